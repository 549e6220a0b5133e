#include <fadeout/cholesky/detail/inverse/inverse_factor.hpp>
#include <fadeout/cholesky/detail/inverse/shifted_precision.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>

#include <utility>

namespace fadeout::detail {
namespace {

/// The second factor is stable if so many steps lower a random residual by this factor.
constexpr int stability_steps = 16;
constexpr double stability_reduction = 1e-4;

struct AddWeighted {
  const double* weight;
  const double* x;
  double* y;
  double keep;
  Index width;

  KOKKOS_INLINE_FUNCTION void operator()(Offset row) const {
    for (Offset k = row * width; k < (row + 1) * width; ++k)
      y[k] = keep * y[k] + weight[row] * x[k];
  }
};

}  // namespace

void add_weighted(const Array<double>& weight, const Array<double>& x, double keep,
                  const Array<double>& y, Index width) {
  parallel_for_each(ExecutionSpace{}, "fadeout::add_weighted", length(weight),
                    AddWeighted{weight.data(), x.data(), y.data(), keep, width});
}

ShiftedPrecision::ShiftedPrecision(PanelTriangle<double> inverse, const Array<double>& shift)
    : inverse_(std::move(inverse)),
      shift_(shift),
      second_(precision_ichol(ExecutionSpace{}, inverse_, shift)) {}

CgSystem ShiftedPrecision::system(Index width) const {
  return {width,
          [this, width](const Array<double>& from, Array<double>& to) {
            multiply_gram(ExecutionSpace{}, inverse_, from, to, width);
            add_weighted(shift_, from, 1.0, to, width);
          },
          [this, width](Array<double>& z) {
            apply_step(ExecutionSpace{}, second_, Step::solve_transpose, z, width);
            apply_step(ExecutionSpace{}, second_, Step::solve, z, width);
          },
          inverse_.pattern->exchange->global_sum()};
}

bool ShiftedPrecision::is_stable() const {
  const ExecutionSpace space;
  const auto noise = allocate_host<double>("probe", length(shift_));
  for (Offset k = 0; k < length(noise); ++k) noise[k] = RandomStream(0).uniform(k) - 0.5;
  const Exchange& exchange = *inverse_.pattern->exchange;
  exchange.fill_foreign(noise.data(), 1);
  Array<double> probe = to_device(noise);
  apply_step(space, inverse_, Step::multiply_transpose, probe, 1);
  const double target = stability_reduction *
                        std::sqrt(column_dots(space, probe, probe, 1, exchange.global_sum())[0]);
  return conjugate_gradient(space, system(1), probe, {target}, stability_steps).outcome ==
         CgResult::Outcome::converged;
}

void ShiftedPrecision::solve(Array<double>& block, Index width) const {
  solve_to_rounding(ExecutionSpace{}, system(width), block);
}

}  // namespace fadeout::detail
