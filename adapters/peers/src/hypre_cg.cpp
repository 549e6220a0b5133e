#include "hypre_cg.hpp"

#include "timed_solve.hpp"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace fadeout::peers {
namespace {

struct CgStep {
  /// r^T M^-1 r before the step, which stands for the energy of the error.
  double energy = 0.0;
  double length = 0.0;
};

/// That of the Lanczos matrix of the steps, which approaches that of M^-1 A from above.
double least_ritz_value(const std::vector<CgStep>& steps) {
  if (steps.empty()) return 1.0;
  std::vector<double> diagonal = {1.0 / steps[0].length};
  std::vector<double> beside(steps.size());
  for (std::size_t k = 1; k < steps.size(); ++k) {
    const double ratio = steps[k].energy / steps[k - 1].energy;
    diagonal.push_back(1.0 / steps[k].length + ratio / steps[k - 1].length);
    beside[k - 1] = std::sqrt(ratio) / steps[k - 1].length;
  }
  int failure = 0;
  Teuchos::LAPACK<int, double>().STEQR('N', static_cast<int>(diagonal.size()), diagonal.data(),
                                       beside.data(), nullptr, 1, nullptr, &failure);
  // The largest is about one, so LAPACK cannot tell a smaller one than this from zero.
  constexpr double least_resolved = std::numeric_limits<double>::epsilon();
  return failure == 0 ? std::max(diagonal.front(), least_resolved) : least_resolved;
}

}  // namespace

HypreCg::HypreCg(const HypreSession& session, const HypreMatrix& matrix, const HypreCycle& cycle)
    : matrix_(matrix), cycle_(cycle), direction_(session), work_(session) {}

adapter::Round HypreCg::run(HypreVector& residual, HypreVector& x, const adapter::Aim& aim,
                            Index column) {
  x.set_zero();
  double squares = residual.dot(residual);
  const double wanted_squares = squares * std::pow(aim.residual[column], 2);
  std::vector<CgStep> steps;
  bool is_reached = aim.reduction(column) >= 1.0;
  while (!is_reached && static_cast<int>(steps.size()) < aim.iterations) {
    cycle_.apply(residual, work_);
    const double energy = residual.dot(work_);
    if (!steps.empty()) work_.add_scaled(energy / steps.back().energy, direction_);
    std::swap(direction_, work_);
    matrix_.multiply(direction_, work_);
    const double length = energy / direction_.dot(work_);
    if (!(energy > 0.0 && length > 0.0 && std::isfinite(length))) refuse_breakdown("BoomerAMG");
    steps.push_back({energy, length});
    x.add_scaled(length, direction_);
    residual.add_scaled(-length, work_);

    const double earlier_squares = std::exchange(squares, residual.dot(residual));
    // Measuring the new energy would take a cycle, so it is taken to fall as the residual did.
    const double energy_left = energy / steps.front().energy * (squares / earlier_squares);
    is_reached = squares <= wanted_squares && energy_left <= std::pow(aim.error[column], 2);
  }
  return {is_reached ? adapter::Ending::reached : adapter::Ending::iteration_limit,
          static_cast<int>(steps.size()), least_ritz_value(steps)};
}

}  // namespace fadeout::peers
