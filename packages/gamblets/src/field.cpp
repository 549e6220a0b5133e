// Draws of a Gaussian field whose precision is a stiffness matrix A. With a factor A ~ M^T M, the
// matrix S = M^-T A M^-1 is near the identity. For a vector z of independent standard normal
// numbers,
//
//   x = M^-1 S^(-1/2) z
//
// has the covariance M^-1 S^-1 M^-T = A^-1. That holds for any invertible M, so the error of the
// factor is not in the draws. It only decides how many steps Lanczos' method needs for S^(-1/2) z.

#include <fadeout/core/detail/access.hpp>
#include <fadeout/gamblets/field.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include <fmt/core.h>

#include "lanczos.hpp"

namespace fadeout {
namespace {

/// Any number serves that differs from the streams of other draws with the same seed. Another one
/// would change the draws of every seed.
constexpr std::uint64_t field_stream = 0x200;
/// The check of memory allows for this many vectors beside the draws, mostly Lanczos' basis. More
/// would refuse draws that fit, and fewer would admit some that run out of memory.
constexpr double field_work_vectors = 100.0;

}  // namespace

DenseMatrix<double> sample(const StiffnessFactor& factor, Index count, std::uint64_t seed) {
  using detail::Vector;
  const detail::StiffnessFactorState& state = detail::Access::state(factor);
  const detail::StiffnessSystem& system = state.system();
  if (system.places.subdomain) throw InputError("draws of a field need one MPI rank; use one");
  if (count < 1)
    throw InputError(fmt::format("the number of draws is {}; it must be at least 1", count));
  detail::require_memory("the draws", sizeof(double) * (count + field_work_vectors) * factor.size(),
                         "ask for fewer at a time");
  const detail::StiffnessFactorState::Factors factors = state.settled();
  if (!system.floating.sizes.empty() || (factors.exact && factors.exact->is_singular)) {
    throw NumericalError(
        "the matrix is singular, so it is the precision of no field; add a mass term "
        "or a Dirichlet row");
  }
  const auto solved = [&](detail::Step step, Vector x) {
    if (factors.incomplete) {
      detail::apply_steps(*factors.incomplete, {step}, x, x);
    } else {
      // The exact factor is A = L L^T, so M is L^T.
      const detail::SweepDirection sweep = step == detail::Step::solve
                                               ? detail::SweepDirection::backward
                                               : detail::SweepDirection::forward;
      detail::exact_sweeps(factors.exact->factor, {sweep}, x, x);
    }
    return x;
  };
  const detail::LinearMap whitened = [&](const Vector& z) {
    return solved(detail::Step::solve_transpose,
                  detail::product(system.matrix(), solved(detail::Step::solve, z)));
  };

  const detail::RandomStream random(seed, field_stream);
  DenseMatrix<double> draws(factor.size(), count);
  Vector noise(factor.size());
  for (Index v = 0; v < count; ++v) {
    for (Index row = 0; row < factor.size(); ++row)
      noise[row] = random.normal(Offset{v} * factor.size() + row);
    for (const Index row : system.held_rows) {
      if (system.kinds[row] == detail::RowKind::dirichlet) noise[row] = 0.0;
    }
    detail::copy(solved(detail::Step::solve, detail::inverse_root_times(whitened, noise)),
                 MatrixRef::column_major(&draws(0, v), draws.rows(), 1));
  }
  return draws;
}

}  // namespace fadeout
