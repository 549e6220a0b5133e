#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/hierarchical/detail/product_for_solve.hpp>
#include <fadeout/hierarchical/fast_product.hpp>

#include "interpolated_product.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace fadeout {
namespace detail {

struct FastProductState {
  KernelMatrix matrix;
  /// With targets: the matrix's points and then those, without a nugget.
  std::optional<KernelMatrix> joint;
  std::optional<InterpolatedProduct> interpolated;
  FastProductReport report;

  Index rows() const { return joint ? joint->size() - matrix.size() : matrix.size(); }

  ConstMatrixRef targets() const {
    if (!joint) return {};
    return ConstMatrixRef::row_major(joint->data().point(matrix.size()), rows(),
                                     matrix.points().columns());
  }

  void multiply_exactly(std::vector<Index> chosen, ConstMatrixRef x, MatrixRef y) const {
    if (!joint) return matrix.multiply_rows(chosen, x, y);
    Matrix padded(joint->size(), x.columns());
    copy(x, padded);
    for (Index& row : chosen) row += matrix.size();
    joint->multiply_rows(chosen, padded, y);
  }

  void multiply(ConstMatrixRef x, MatrixRef y) const {
    if (!interpolated && !joint) return matrix.multiply(x, y);
    if (!interpolated) return multiply_exactly(spread_rows(rows(), rows(), 0), x, y);
    Matrix result(rows(), x.columns());
    interpolated->multiply(x, result);
    for (Index v = 0; v < x.columns(); ++v) {
      for (Index row = 0; row < rows(); ++row)
        y(row, v) = result(row, v) + (joint ? 0.0 : matrix.data().nugget(row) * x(row, v));
    }
  }
};

namespace {

/// What a product is held to.
struct Demand {
  const std::vector<double>& probe;
  /// On the 2-norm of the error: the larger of these, of which the first is a share of the product.
  double relative;
  double absolute;
  bool forced;
};

double root_mean_square(const std::vector<double>& values) {
  const double norm =
      std::accumulate(values.begin(), values.end(), 0.0,
                      [](double sum, double value) { return std::hypot(sum, value); });
  return norm / std::sqrt(static_cast<double>(values.size()));
}

/// The reason why the product must be exact, or nothing.
std::string obstacle_to(const KernelMatrix& matrix) {
  if (!matrix.kernel() || matrix.data().distance)
    return "interpolation needs a kernel and coordinates";
  if (matrix.points().columns() <= most_interpolated_axes) return {};
  return fmt::format("the points have {} coordinates, and interpolation pays for at most {}",
                     matrix.points().columns(), most_interpolated_axes);
}

/// Lowers the entries' tolerance until sampled rows meet the demand. Returns the reason if they
/// never do, which is empty where the exact product is merely cheaper.
std::string calibrate(FastProductState& state, const Demand& demand) {
  const KernelMatrix& matrix = state.matrix;
  const double size = matrix.size();
  const double exact_entries = state.joint ? size * state.rows() : size * size / 2;
  const std::vector<Index> rows = spread_rows(state.rows(), std::min(state.rows(), 512), 1);
  std::vector<double> exact(rows.size());
  state.multiply_exactly(rows, demand.probe, exact);
  const double scale = root_mean_square(exact);
  const double allowed =
      std::max(demand.relative * scale, demand.absolute / std::sqrt(state.rows()));

  // The errors of entries add up at random, and most are far below the worst.
  // A solution has next to no part along the smooth functions in which those errors lie.
  const double slack = demand.relative > 0.0 ? 8.0 : 50.0;
  double tolerance = slack * allowed / (root_mean_square(demand.probe) * std::sqrt(size) + 1e-300);
  double previous = std::numeric_limits<double>::infinity();
  std::vector<double> product(state.rows());
  for (int attempt = 0; attempt < 6; ++attempt) {
    const InteractionPlan plan = plan_interactions(matrix, state.targets(), tolerance);
    if (!demand.forced && plan.entries > 0.7 * exact_entries) return {};
    state.interpolated.emplace(plan, *matrix.kernel(), matrix.points().columns());
    state.multiply(demand.probe, product);
    std::vector<double> errors(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) errors[k] = product[rows[k]] - exact[k];
    const double error = root_mean_square(errors);
    // No product can do better than its own rounding.
    const double rounding =
        0x1p-51 * matrix.kernel()->variance() * root_mean_square(demand.probe) * std::sqrt(size);
    const bool stalled = error > 0.4 * allowed && error > 0.5 * previous && error <= 8 * rounding;
    // The exact product rounds less, which is worth its time up to this size.
    if (stalled && !demand.forced && size <= 1e5) return {};
    if (error <= 0.4 * allowed || stalled) {
      state.report = {true, error > 0.0 ? error / scale : 0.0, plan.entries, {}};
      return {};
    }
    tolerance *= std::clamp(0.1 * allowed / error, 1e-4, 0.1);
    previous = error;
  }
  return "the kernel is not smooth enough between distant points to be interpolated to this "
         "tolerance";
}

std::shared_ptr<const FastProductState> build(const KernelMatrix& matrix,
                                              std::optional<KernelMatrix> joint,
                                              const Demand& demand) {
  auto state =
      std::make_shared<FastProductState>(FastProductState{matrix, std::move(joint), {}, {}});
  std::string reason = obstacle_to(matrix);
  try {
    if (reason.empty()) reason = calibrate(*state, demand);
  } catch (const InputError& error) {
    // Rows beyond the points are nodes of a grid.
    if (error.rows().empty()) throw;
    reason = "the kernel is not finite everywhere between the points";
  }
  if (state->report.interpolates) return state;
  state->interpolated.reset();
  const double size = matrix.size();
  state->report.entries = state->joint ? size * state->rows() : size * size / 2;
  if (!reason.empty()) state->report.notes.push_back(reason + ", so the product is the exact one");
  return state;
}

std::shared_ptr<const FastProductState> build_for_any(const KernelMatrix& matrix,
                                                      std::optional<KernelMatrix> joint,
                                                      double tolerance) {
  if (!(tolerance >= 1e-14 && tolerance <= 0.1))
    throw InputError(
        fmt::format("the product's tolerance is {}; it must lie between 1e-14 and 0.1", tolerance));
  std::vector<double> probe(matrix.size());
  for (Index row = 0; row < matrix.size(); ++row) probe[row] = RandomStream(0, 0xf).normal(row);
  return build(matrix, std::move(joint), {probe, tolerance, 0.0, true});
}

KernelMatrix with_targets(const KernelMatrix& matrix, ConstMatrixRef targets) {
  const Index dimension = matrix.points().columns();
  if (!matrix.kernel() || matrix.data().distance)
    throw InputError("targets need a matrix with a kernel and coordinates");
  if (targets.columns() != dimension || targets.rows() < 1) {
    throw InputError(fmt::format(
        "there are {} targets with {} coordinates each; give at least one, with {} like the points",
        targets.rows(), targets.columns(), dimension));
  }
  require_finite(targets, "the targets");
  std::vector<double> all = matrix.data().coordinates;
  all.resize(all.size() + Offset{targets.rows()} * dimension);
  copy(targets, MatrixRef::row_major(all.data() + Offset{matrix.size()} * dimension, targets.rows(),
                                     dimension));
  return {ConstMatrixRef::row_major(all.data(), matrix.size() + targets.rows(), dimension),
          *matrix.kernel()};
}

}  // namespace

std::vector<Index> spread_rows(Index size, Index count, std::uint64_t seed) {
  std::vector<Index> rows(count);
  for (Offset k = 0; k < count; ++k) {
    const auto first = static_cast<Index>(k * size / count);
    rows[k] = first +
              RandomStream(seed, 0xd).index(k, static_cast<Index>((k + 1) * size / count) - first);
  }
  return rows;
}

FastProduct product_for_solve(const KernelMatrix& matrix, const std::vector<double>& guess,
                              double allowed, bool forced) {
  // Below this the check alone would cost a good part of the exact products.
  constexpr Index least_size = 3000;
  if (!forced && matrix.size() < least_size)
    return FastProduct(
        std::make_shared<const FastProductState>(FastProductState{matrix, {}, {}, {}}));
  return FastProduct(build(matrix, {}, {guess, 0.0, allowed, forced}));
}

}  // namespace detail

FastProduct::FastProduct(std::shared_ptr<const detail::FastProductState> state)
    : state_(std::move(state)) {}

FastProduct::FastProduct(const KernelMatrix& matrix, double tolerance)
    : state_(detail::build_for_any(matrix, {}, tolerance)) {}

FastProduct::FastProduct(const KernelMatrix& matrix, ConstMatrixRef targets, double tolerance)
    : state_(detail::build_for_any(matrix, detail::with_targets(matrix, targets), tolerance)) {}

Index FastProduct::rows() const { return state_->rows(); }
Index FastProduct::columns() const { return state_->matrix.size(); }
const FastProductReport& FastProduct::report() const { return state_->report; }

void FastProduct::multiply(ConstMatrixRef x, MatrixRef y) const {
  if (x.rows() != columns() || y.rows() != rows() || x.columns() != y.columns()) {
    throw InputError(
        fmt::format("a matrix of {} by {} cannot take an input of {} by {} to an output of {} by "
                    "{}; make the sizes match",
                    rows(), columns(), x.rows(), x.columns(), y.rows(), y.columns()));
  }
  detail::require_finite(x, "the input vector");
  state_->multiply(x, y);
}

}  // namespace fadeout
