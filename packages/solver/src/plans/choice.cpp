// Fills in what the options leave open, and makes the plan that they then describe.

#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "plan.hpp"

namespace fadeout::detail {
namespace {

/// The pivots of ichol hold for the exponential kernel, nu = 0.5, and begin to fail by nu = 1. In
/// more dimensions than this its pattern, which grows as rho to that power, fills in.
constexpr double smoothest_for_ichol = 0.75;
constexpr Index most_ichol_dimensions = 3;

class DensePlan final : public Plan {
 public:
  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.method = Method::dense;
    return dense_root(matrix, report.seconds);
  }
};

/// Adds to another plan's report why it was chosen.
class ExplainedPlan final : public Plan {
 public:
  ExplainedPlan(std::unique_ptr<const Plan> plan, std::string reason)
      : plan_(std::move(plan)), reason_(std::move(reason)) {}

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.notes.push_back(reason_);
    return plan_->factorize(matrix, report);
  }

 private:
  std::unique_ptr<const Plan> plan_;
  std::string reason_;
};

/// Incomplete Cholesky is the more accurate for its cost, but it breaks down on smooth kernels.
bool suits_ichol(const KernelMatrix& matrix) {
  return smoothness_of(matrix).value_or(1.0) < smoothest_for_ichol &&
         matrix.points().columns() <= most_ichol_dimensions;
}

}  // namespace

bool leaves_all_open(const FactorOptions& options) {
  return options.method == Method::automatic && options.basis == Basis::points && !options.rho &&
         !options.neighbors && !options.target_error && !options.interpolation_order &&
         options.order.empty() && options.boundary_distance.empty() &&
         options.artificial_points.size() == 0 &&
         options.nugget_strategy == NuggetStrategy::automatic &&
         options.precision != Precision::single_precision;
}

std::string choose_method(const KernelMatrix& matrix, FactorOptions& options) {
  if (!options.rho) options.failed_pivot = FailedPivot::recover;
  const auto inverse = [&](const char* reason) {
    options.method = Method::inverse;
    return fmt::format("auto chose inverse, {}", reason);
  };
  if (options.neighbors) return inverse("the method that takes neighbors");
  if (options.nugget_strategy == NuggetStrategy::split) return inverse("which the split needs");
  if (options.rho) return "auto chose ichol, the most accurate method at a given rho";
  if (options.purpose == Purpose::preconditioner && !options.target_error)
    return inverse("the fastest preconditioner, which cannot break down");
  if (options.purpose == Purpose::inference && !options.target_error)
    return inverse("the most accurate for a likelihood");
  if (suits_ichol(matrix)) return "auto chose ichol, which suits a rough kernel in few dimensions";
  return inverse("since ichol may break down or fill in on this kernel and these points");
}

std::optional<double> smoothness_of(const KernelMatrix& matrix) {
  return matrix.kernel() ? definition_of(*matrix.kernel()).smoothness : std::nullopt;
}

std::unique_ptr<Plan> plan_method(const KernelMatrix& matrix, const FactorOptions& options,
                                  PhaseTimes& times, const std::optional<SolveWork>& work) {
  if (options.method == Method::dense) return std::make_unique<DensePlan>();
  if (options.method == Method::lowrank) return plan_lowrank(options);
  if (options.target_error) return plan_target_error(options);
  if (options.basis == Basis::haar) return plan_haar(matrix, options, times);
  if (options.nugget_strategy == NuggetStrategy::added || options.artificial_points.size() > 0)
    return plan_iterated(matrix, options, true, times);
  if (options.method == Method::inverse) return plan_inverse(matrix, options, times, work);
  return plan_incomplete_cholesky(matrix, options, times);
}

std::unique_ptr<Plan> plan_for(const KernelMatrix& matrix, FactorOptions options, PhaseTimes& times,
                               const std::optional<SolveWork>& work) {
  if (options.method != Method::automatic || options.basis == Basis::haar)
    return plan_method(matrix, options, times, work);
  if (options.interpolation_order) {
    options.method = Method::lowrank;
    return plan_lowrank(options);
  }
  const std::optional<double> compressed =
      leaves_all_open(options) && !data_of(matrix).numbering.is_distributed()
          ? lowrank_cost(matrix, options.purpose)
          : std::nullopt;
  if (compressed && dense_factor_cost(matrix) < *compressed) {
    return std::make_unique<ExplainedPlan>(
        std::make_unique<DensePlan>(),
        "auto chose dense, which is cheaper than a compression for so few points");
  }
  if (compressed) {
    return std::make_unique<ExplainedPlan>(
        plan_lowrank(options),
        "auto chose lowrank, since this kernel is smooth across the whole domain");
  }
  std::string reason = choose_method(matrix, options);
  return std::make_unique<ExplainedPlan>(plan_method(matrix, options, times, work),
                                         std::move(reason));
}

}  // namespace fadeout::detail
