#include "error_variance.hpp"

#include <fadeout/comm/detail/column_norms.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// The relative error of a solve's correction, for a sum and for a check. Its square is that of the
/// gain, which may be so many times the variance.
constexpr double sum_correction_error = 1e-3;
constexpr double check_correction_error = 0.02;
constexpr double most_gain = 30.0;
/// The share of the variance by which a product may move it. Plans aim lower by the margin.
constexpr double product_error_share = 1e-3;
constexpr double product_margin = 0.1;
constexpr double first_product_accuracy = 1e-8;
/// Each round gains as many digits as a solve, so these reach rounding.
constexpr int most_variance_rounds = 5;
/// A single target starts from the predictor on so many sites.
constexpr Index starting_sites = 32;

/// Into column `v` of `a`: the target, less its predictor on the sites that it depends on most.
void start_near(const JointSites& joint, Index target, Matrix& a, Index v) {
  const std::vector<Index> own{joint.sites + target};
  a(own[0], v) = 1.0;
  std::vector<Index> near = joint.site_rows();
  const Matrix covariances = joint.blocks.block(near, own);
  const Index count = std::min(starting_sites, joint.sites);
  std::partial_sort(near.begin(), near.begin() + count, near.end(), [&](Index i, Index j) {
    return std::pair(covariances(i), i) > std::pair(covariances(j), j);
  });
  near.resize(count);
  Matrix among = joint.blocks.block(near, near);
  for (Index k = 0; k < count; ++k)
    among(k, k) += std::max(joint.noise[near[k]], least_noise_share * joint.scale);
  if (!cholesky_in_place(among)) return;
  Matrix weights = joint.blocks.block(near, own);
  solve_lower(among, Op::plain, weights);
  solve_lower(among, Op::adjoint, weights);
  for (Index k = 0; k < count; ++k) a(near[k], v) = -weights(k);
}

/// For each column of `a`, which has a row for each joint site.
std::vector<double> error_variances(const Conditioning& conditioning, Matrix a,
                                    double correction_error) {
  const JointSites& joint = conditioning.joint();
  const double tolerance = correction_error * conditioning.resolution();
  std::vector<double> variances(a.columns());
  double accuracy = first_product_accuracy;
  for (int round = 0; round < most_variance_rounds; ++round) {
    auto [image, is_final] = conditioning.multiply(a, accuracy);
    for (Index v = 0; v < a.columns(); ++v) {
      for (Index row = 0; row < joint.sites; ++row) image(row, v) += joint.noise[row] * a(row, v);
    }
    const Matrix residuals = rows_of(image, 0, joint.sites);
    const Matrix corrections = conditioning.solve(residuals, tolerance);
    const Matrix errors = product(a, Op::adjoint, image);
    const Matrix gains = product(residuals, Op::adjoint, corrections);
    const std::vector<double> norms = column_norms({}, a);
    bool cancels = false;
    double needed = 1.0;
    for (Index v = 0; v < a.columns(); ++v) {
      variances[v] = std::max(0.0, errors(v, v) - gains(v, v));
      if (norms[v] == 0.0) continue;
      const double unit = joint.scale * norms[v] * norms[v];
      const double size = variances[v] + least_noise_share * unit;
      cancels = cancels || gains(v, v) > most_gain * size;
      needed = std::min(needed, product_error_share * size / (unit * std::sqrt(a.rows())));
    }
    if (!cancels && (is_final || accuracy <= needed)) break;
    accuracy = std::min(accuracy, product_margin * needed);
    add_block(a, corrections, -1.0);
  }
  return variances;
}

}  // namespace

double variance_of_sum(const Conditioning& conditioning, const Matrix& weights) {
  Matrix a(conditioning.joint().matrix.size(), 1);
  add_block(a, weights, 1.0, conditioning.joint().sites);
  return error_variances(conditioning, std::move(a), sum_correction_error)[0];
}

std::vector<double> variances_by_solves(const Conditioning& conditioning,
                                        const std::vector<Index>& targets) {
  Matrix a(conditioning.joint().matrix.size(), static_cast<Index>(targets.size()));
  for (Index v = 0; v < a.columns(); ++v) start_near(conditioning.joint(), targets[v], a, v);
  return error_variances(conditioning, std::move(a), check_correction_error);
}

}  // namespace fadeout::detail
