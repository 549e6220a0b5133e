#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/solver/detail/factor_internals.hpp>
#include <fadeout/solver/detail/stiffness_extras.hpp>
#include <fadeout/statistics/detail/precision_draws.hpp>
#include <fadeout/statistics/sampling.hpp>

#include "draws.hpp"

#include <fmt/core.h>

namespace fadeout {

detail::Matrix detail::normal_draws(Index rows, Index first, Index count, std::uint64_t seed,
                                    std::uint64_t stream) {
  FADEOUT_ASSERT(rows >= 0 && first >= 0 && count >= 0);
  const RandomStream random(seed, first_statistics_stream + stream);
  Matrix draws(rows, count);
  parallel_for_each(HostExecutionSpace{}, "fadeout::draw", Offset{rows} * count,
                    [&](Offset k) { draws.data()[k] = random.normal(Offset{first} * rows + k); });
  return draws;
}

void detail::require_draws_fit(Index rows, Index count) {
  if (count < 1)
    throw InputError(fmt::format("the number of draws is {}; it must be at least 1", count));
  require_memory("the draws", 2.0 * sizeof(double) * rows * count, "ask for fewer at a time");
}

DenseMatrix<double> detail::sample_with_precision(const StiffnessFactor& factor, Index count,
                                                  std::uint64_t seed) {
  require_draws_fit(factor.size(), count);
  DenseMatrix<double> draws = normal_draws(factor.size(), 0, count, seed, 0);
  solve_with_exact_transpose(factor, draws);
  return draws;
}

DenseMatrix<double> sample(const Factor& factor, Index count, std::uint64_t seed) {
  const detail::Numbering& numbering = detail::numbering_of(factor);
  return numbering.communicator().collectively([&] {
    detail::require_draws_fit(factor.size(), count);
    // Each rank has a stream of its own.
    DenseMatrix<double> draws = detail::normal_draws(
        factor.size(), 0, count, seed,
        static_cast<std::uint64_t>(numbering.communicator().rank()) * detail::streams_per_rank);
    factor.multiply_root(draws, draws);
    return draws;
  });
}

}  // namespace fadeout
