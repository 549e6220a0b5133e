#include "variances.hpp"

#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>

#include "budget.hpp"
#include "error_variance.hpp"
#include "local_variances.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// The dense formulas take so many targets at a time.
constexpr Index dense_variance_targets = 1024;
/// About what local variances cost for each target and each site, if they settle early. Exact ones
/// are preferred up to that.
constexpr double local_target_cost = 1e5;
constexpr double local_site_cost = 1e6;
/// Solves check so many targets that settled worst, the least certain one, and the one in the
/// middle of the list. Each costs about as much as a column of the trend.
constexpr Index doubted_targets = 2;
/// The error of a checked deviation that is accepted. Those that were not checked may be off by
/// more, so it is well below what the manual promises, which is the second share.
constexpr double accepted_deviation_error = 0.08;
constexpr double promised_deviation_error = 0.15;

std::vector<double> dense_variances(const JointSites& joint, const Factor& factor) {
  std::vector<double> variances(joint.prior.begin() + joint.sites, joint.prior.end());
  for (Index first = 0; first < joint.targets; first += dense_variance_targets) {
    const Index count = std::min(dense_variance_targets, joint.targets - first);
    Matrix whitened = joint.blocks.block(
        joint.site_rows(), consecutive(joint.sites + first, joint.sites + first + count));
    factor.solve_root(whitened, whitened);
    for (Index k = 0; k < count; ++k) {
      const double* const column = &whitened(0, k);
      const double explained = std::transform_reduce(column, column + joint.sites, column, 0.0);
      variances[first + k] = std::max(0.0, variances[first + k] - explained);
    }
  }
  return variances;
}

std::vector<Index> targets_to_check(const LocalVariances& local) {
  const std::vector<double>& values = local.values();
  std::vector<Index> chosen = local.most_doubted(doubted_targets);
  chosen.push_back(
      static_cast<Index>(std::max_element(values.begin(), values.end()) - values.begin()));
  chosen.push_back(static_cast<Index>(values.size() / 2));
  std::sort(chosen.begin(), chosen.end());
  chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
  return chosen;
}

VarianceCheck describe_check(const Conditioning& conditioning, Index checked, double error,
                             Index unsettled) {
  const KernelMatrix& matrix = conditioning.joint().matrix;
  VarianceCheck check{checked, error};
  check.notes.push_back(
      fmt::format("at {} {} the deviations are within {:.2g}% of those from solves with the {}",
                  checked, checked == 1 ? "target" : "targets", 100 * error,
                  conditioning.stand_in() ? "inverse factor" : "true kernel"));
  if (error > promised_deviation_error || (unsettled > 0 && error > accepted_deviation_error)) {
    check.notes.emplace_back(
        "nearby sites do not settle the deviations, so they are inaccurate, and as a rule too "
        "large; use the method dense on fewer sites, or fewer targets at a time");
  } else if (definition_of(*matrix.kernel()).smoothness > very_smooth_nu ||
             matrix.points().columns() > 3) {
    check.notes.emplace_back(
        "with so smooth a kernel, or so many coordinates, far sites matter, and other deviations "
        "can be a third too large; the method dense is exact");
  } else if (unsettled > 0) {
    check.notes.push_back(
        fmt::format("the deviations at {} of the targets had not settled when the work was "
                    "stopped, so they may be off by more",
                    unsettled));
  }
  return check;
}

}  // namespace

CheckedVariances target_variances(const Conditioning& conditioning, bool must_be_dense) {
  const JointSites& joint = conditioning.joint();
  const double dense = (conditioning.is_dense() ? 0.0 : dense_factor_cost(joint.observed())) +
                       (joint.sites / 2.0 + entry_cost(joint.matrix)) * joint.sites * joint.targets;
  const auto by_dense_formulas = [&] {
    FactorOptions options;
    options.method = Method::dense;
    return dense_variances(joint, conditioning.is_dense() ? conditioning.factor()
                                                          : factorize(joint.observed(), options));
  };
  const double usual = local_target_cost * joint.targets + local_site_cost * joint.sites;
  if (must_be_dense || dense < usual) return {by_dense_formulas(), {}};

  LocalVariances local(joint, std::min(dense, affordable_cost + usual));
  const std::vector<Index> checked = targets_to_check(local);
  const std::vector<double> truth = variances_by_solves(conditioning, checked);
  const auto worst_error = [&] {
    double worst = 0.0;
    for (std::size_t k = 0; k < checked.size(); ++k)
      worst = std::max(worst, deviation_error(joint, local.values()[checked[k]], truth[k]));
    return worst;
  };
  while (worst_error() > accepted_deviation_error && local.widen()) {
  }
  if ((worst_error() > accepted_deviation_error || local.unsettled() > 0) &&
      dense < affordable_cost + usual) {
    return {by_dense_formulas(),
            {0,
             0.0,
             {"nearby sites did not settle the deviations, so they come from the dense formulas"}}};
  }
  return {local.values(), describe_check(conditioning, static_cast<Index>(checked.size()),
                                         worst_error(), local.unsettled())};
}

}  // namespace fadeout::detail
