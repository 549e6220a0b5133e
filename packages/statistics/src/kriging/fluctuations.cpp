#include "fluctuations.hpp"

#include <fadeout/solver/detail/factor_costs.hpp>

#include "budget.hpp"
#include "draws.hpp"

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// Exact draws are worth this many times the cost of the inverse factor.
constexpr double exact_draws_worth = 4.0;
/// If half the neighbours change the typical deviation of a row, given those before it, by more
/// than this share, the inverse factor spreads its draws too widely.
constexpr double most_spread_doubt = 0.03;
/// The error of a draw, as a share of the deviation.
constexpr double draw_error_share = 1e-3;
/// So many draws are made at a time, which bounds the memory.
constexpr Index draws_at_once = 64;

std::shared_ptr<const JointFactor> dense_root(const JointSites& joint) {
  FactorOptions options;
  options.method = Method::dense;
  try {
    return std::make_shared<const JointFactor>(joint, options, least_dense_noise_share);
  } catch (const NumericalError&) {
    return std::make_shared<const JointFactor>(joint, options);
  }
}

std::shared_ptr<const JointFactor> factor_to_draw_with(const Conditioning& conditioning,
                                                       bool must_be_dense) {
  if (conditioning.stand_in()) return conditioning.stand_in();
  const JointSites& joint = conditioning.joint();
  const KernelMatrix& matrix = joint.matrix;
  const double sparse =
      inverse_factor_cost(matrix, expected_neighbours(matrix, Purpose::inference));
  const double dense = dense_factor_cost(matrix);
  if (must_be_dense || dense < exact_draws_worth * sparse) return dense_root(joint);
  FactorOptions options;
  options.method = Method::inverse;
  auto root = std::make_shared<const JointFactor>(joint, options);
  if (dense > affordable_cost) return root;
  options.neighbors = *root->factor.report().neighbors / 2;
  const double change = JointFactor(joint, options).factor.logdet() - root->factor.logdet();
  return std::fabs(change) / (2 * matrix.size()) > most_spread_doubt ? dense_root(joint) : root;
}

}  // namespace

Matrix fluctuations(const Conditioning& conditioning, bool must_be_dense, Index count,
                    std::uint64_t seed) {
  const JointSites& joint = conditioning.joint();
  const std::shared_ptr<const JointFactor> root = factor_to_draw_with(conditioning, must_be_dense);
  // Solves with the true kernel would cost more, and could not make the draws truer than the root.
  std::optional<Conditioning> cheaper;
  if (!conditioning.is_dense() && !conditioning.stand_in())
    cheaper.emplace(joint, conditioning.factor(), root);
  const Index size = joint.matrix.size();
  Matrix errors(joint.targets, count);
  for (Index first = 0; first < count; first += draws_at_once) {
    const Index width = std::min(draws_at_once, count - first);
    Matrix draws = normal_draws(size, first, width, seed, process_stream);
    root->factor.multiply_root(draws, draws);
    const Matrix noise = normal_draws(size, first, width, seed, noise_stream);
    for (Index v = 0; v < width; ++v) {
      for (Index row = 0; row < size; ++row)
        draws(row, v) +=
            std::sqrt(std::max(0.0, joint.noise[row] - root->trace[row])) * noise(row, v);
    }
    const Smoothed predicted =
        smooth(cheaper ? *cheaper : conditioning, rows_of(draws, 0, joint.sites), draw_error_share);
    add_block(errors, rows_of(draws, joint.sites, joint.targets), 1.0, 0, first);
    add_block(errors, predicted.at_targets, -1.0, 0, first);
  }
  return errors;
}

}  // namespace fadeout::detail
