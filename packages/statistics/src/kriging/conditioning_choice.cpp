#include "conditioning_choice.hpp"

#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>

#include "budget.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// The solves for the means and for the check of the variances each have several columns. Together
/// they cost about so many exact products, or with their plans so many fast ones of a single
/// column.
constexpr double exact_kriging_products = 60.0;
constexpr double fast_kriging_products = 300.0;
constexpr double kriging_digits = 6.0;
/// The joint inverse factor, its solves and the measure of its error cost about so many factors.
constexpr double joint_kriging_factors = 10.0;

/// Whether the options name nothing but the joint inverse factor.
bool suits_joint_factor(const FactorOptions& options) {
  return (options.method == Method::automatic || options.method == Method::inverse) &&
         !options.target_error && !options.interpolation_order && options.order.empty() &&
         options.boundary_distance.empty() && options.artificial_points.size() == 0 &&
         options.precision != Precision::single_precision && options.basis == Basis::points &&
         (options.nugget_strategy == NuggetStrategy::automatic ||
          options.nugget_strategy == NuggetStrategy::split);
}

double true_solves_cost(const JointSites& joint, const KernelMatrix& observed) {
  const Purpose purpose = Purpose::preconditioner;
  const double factor =
      lowrank_cost(observed, purpose)
          .value_or(inverse_factor_cost(observed, expected_neighbours(observed, purpose)));
  const double to_targets =
      can_interpolate(observed) ? 0.0 : entry_cost(observed) * joint.sites * joint.targets;
  return factor + to_targets +
         std::min(exact_kriging_products * exact_product_cost(observed),
                  fast_kriging_products * expected_product_cost(observed, kriging_digits));
}

FactorOptions by_method(Method method, FactorOptions options = {}) {
  options.method = method;
  return options;
}

std::unique_ptr<const Conditioning> by_joint_factor(const JointSites& joint,
                                                    const FactorOptions& options,
                                                    std::optional<Factor> preconditioner) {
  return std::make_unique<const Conditioning>(
      joint, std::move(preconditioner),
      std::make_shared<const JointFactor>(joint, by_method(Method::inverse, options)));
}

enum class Solves { dense, iterated, by_stand_in };

Solves automatic_solves(const JointSites& joint) {
  const KernelMatrix observed = joint.observed();
  const double iterated = true_solves_cost(joint, observed);
  const double sparse =
      joint_kriging_factors *
      inverse_factor_cost(joint.matrix, expected_neighbours(observed, Purpose::inference));
  if (dense_factor_cost(observed) < std::min(iterated, affordable_cost + sparse))
    return Solves::dense;
  return iterated < affordable_cost + sparse ? Solves::iterated : Solves::by_stand_in;
}

std::unique_ptr<const Conditioning> automatic_conditioning(const JointSites& joint) {
  const Solves solves = automatic_solves(joint);
  if (solves == Solves::by_stand_in) return by_joint_factor(joint, {}, std::nullopt);
  if (solves == Solves::iterated) return std::make_unique<const Conditioning>(joint, std::nullopt);
  return std::make_unique<const Conditioning>(
      joint, factorize(joint.observed(), by_method(Method::dense)));
}

}  // namespace

double first_noise_share(const JointSites& joint, const FactorOptions& options) {
  const bool matters = joint.least_noise() < least_noise_share * joint.scale;
  return matters && leaves_all_open(options) && automatic_solves(joint) == Solves::dense
             ? least_dense_noise_share
             : least_noise_share;
}

std::unique_ptr<const Conditioning> choose_conditioning(const JointSites& joint,
                                                        const FactorOptions& options,
                                                        FactorReport& report) {
  std::unique_ptr<const Conditioning> chosen;
  if (leaves_all_open(options)) {
    chosen = automatic_conditioning(joint);
  } else if (suits_joint_factor(options)) {
    chosen = by_joint_factor(joint, options,
                             factorize(joint.observed(), by_method(Method::inverse, options)));
  } else {
    chosen = std::make_unique<const Conditioning>(joint, factorize(joint.observed(), options));
  }
  report = chosen->stand_in() ? chosen->stand_in()->factor.report() : chosen->factor().report();
  if (chosen->is_dense() && leaves_all_open(options)) {
    report.notes.emplace_back("auto chose dense, the cheapest for so few sites");
  } else if (!chosen->is_dense() && !chosen->stand_in()) {
    report.notes.push_back(
        fmt::format("the means come from solves with the true kernel, which {} preconditions",
                    to_string(report.method)));
  }
  return chosen;
}

std::unique_ptr<const Conditioning> coarser_conditioning(const Conditioning& conditioning) {
  FactorOptions options;
  options.neighbors = *conditioning.stand_in()->factor.report().neighbors / 2;
  return by_joint_factor(conditioning.joint(), options, conditioning.factor());
}

}  // namespace fadeout::detail
