// With Theta = L L^T, a = Theta^-1 r, and probes Z whose expected Z Z^T is the identity,
//
//   gradient(j) = the sum over all entries of (a a^T - Theta^-1) D(j), over 2,
//   information(j, l) = the expected inner product of L^-1 D(j) L^-T Z with that for l, over 2.
//
// The gradient takes one inverse in all. An exact information would take two such products for each
// parameter, and it only scales the steps and the standard errors.

#include <fadeout/cholesky/detail/pivot.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/statistics/detail/score.hpp>

#include "covariance_blocks.hpp"
#include "derivative_blocks.hpp"
#include "draws.hpp"
#include "regression.hpp"

#include <cmath>
#include <numeric>

namespace fadeout::detail {
namespace {

/// The relative error of a trace is at most the root of two over this number. Up to twice as many
/// rows, the columns of the identity serve, and are exact.
constexpr Index information_probes = 128;

/// Writes eight rows of the sum of a direction's parts, as far as the diagonal, and their mirror.
struct FillDerivative {
  DerivativeBlocks derivatives;
  Index direction;
  ConstSpan<Index> sites;
  Index size;
  double* matrix;
  Scratch<double> work;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index panel, Worker worker) const {
    const Index first = panel * lanes;
    const Index last = first + lanes < size ? first + lanes : size;
    const PanelRequest request{&sites[first], sites.data(), last};
    double* const block = work.of(worker);
    derivatives.prepare<Pack>(request, block, Offset{last} * lanes);
    derivatives.block<Pack>(direction, request, block, Offset{last} * lanes);
    for (Offset k = 0; k < last; ++k) {
      for (Offset row = first; row < last; ++row) {
        matrix[k * size + row] = block[k * lanes + row - first];
        matrix[row * size + k] = block[k * lanes + row - first];
      }
    }
  }
};

/// The derivative along a direction, without its multiple of Theta.
void fill_derivative(const DerivativeBlocks& blocks, Index direction, double identity,
                     Matrix& out) {
  const ExecutionSpace space;
  const Index size = out.rows();
  const Array<Index> sites = to_device(padded_identity(size, 0));
  Workspace memory;
  const auto work =
      memory.add<double>("derivative rows", Offset{size} * lanes * blocks.work_arrays());
  const HostArray<double> on_host(out.data(), Offset{size} * size);
  const Array<double> values =
      loops_run_on_host ? to_device(on_host) : allocate<double>("derivative", length(on_host));
  parallel_for_simd(
      space, Loop{"fadeout::fill_derivative", {0, groups_of(lanes, size)}}.with(memory.size()),
      FillDerivative{blocks, direction, sites, size, values.data(), work});
  copy_array(on_host, values);
  for (Index i = 0; i < size; ++i) out(i, i) += identity;
}

double inner_product(const Matrix& a, const Matrix& b) {
  return std::transform_reduce(a.data(), a.data() + Offset{a.rows()} * a.columns(), b.data(), 0.0);
}

Matrix trace_probes(Index size) {
  if (size <= 2 * information_probes) return identity<double>(size);
  Matrix probes(size, information_probes);
  add_block(probes, normal_draws(size, 0, information_probes, 0, information_stream),
            1 / std::sqrt(information_probes));
  return probes;
}

/// Empty if a pivot fails.
std::optional<Matrix> dense_cholesky(const KernelMatrix& matrix) {
  const std::vector<Index> rows = consecutive(0, matrix.size());
  Matrix lower = CovarianceBlocks(matrix).block(rows, rows);
  std::vector<double> diagonal(matrix.size());
  for (const Index i : rows) diagonal[i] = lower(i, i) += data_of(matrix).nugget(i);
  if (!cholesky_in_place(lower)) return std::nullopt;
  for (const Index i : rows) {
    if (!is_sound_pivot(lower(i, i) * lower(i, i), diagonal[i])) return std::nullopt;
  }
  return lower;
}

}  // namespace

std::optional<Score> dense_score(const KernelMatrix& matrix, const Matrix& columns,
                                 const Derivatives& derivatives) {
  const Index size = matrix.size();
  require_memory("a fit by the dense formulas",
                 1.0 * dense_score_copies * sizeof(double) * size * size, "use the default method");
  const std::optional<Matrix> lower = dense_cholesky(matrix);
  if (!lower) return std::nullopt;
  double logdet = 0.0;
  for (Index i = 0; i < size; ++i) logdet += 2 * std::log((*lower)(i, i));
  Matrix whitened = columns;
  solve_lower(*lower, Op::plain, whitened);
  const TrendEstimate trend(product(whitened, Op::adjoint, whitened));
  Matrix solved = product(whitened, trend.contrast);
  solve_lower(*lower, Op::adjoint, solved);
  Matrix weights = *lower;
  invert_from_cholesky(weights);
  add_product(weights, -1.0, solved, Op::plain, solved, Op::adjoint);

  const Matrix probes = trace_probes(size);
  Matrix spread = probes;
  solve_lower(*lower, Op::adjoint, spread);
  const DerivativeSource source(matrix.points(), padded_identity(size, no_row), derivatives);
  const auto count = static_cast<Index>(derivatives.directions.size());
  Score result{trend.loglik(size, logdet), {count, 1}, {count, count}};
  Matrix change(size, size);
  std::vector<Matrix> images;
  for (Index j = 0; j < count; ++j) {
    const Direction& direction = derivatives.directions[j];
    fill_derivative(source.blocks(), j, direction.identity, change);
    result.gradient(j) =
        (direction.whole * (trend.misfit - size) - inner_product(weights, change)) / 2;
    Matrix& image = images.emplace_back(product(change, spread));
    solve_lower(*lower, Op::plain, image);
    add_block(image, probes, direction.whole);
    for (Index l = 0; l <= j; ++l) {
      result.information(j, l) = inner_product(image, images[l]) / 2;
      result.information(l, j) = result.information(j, l);
    }
  }
  return result;
}

}  // namespace fadeout::detail
