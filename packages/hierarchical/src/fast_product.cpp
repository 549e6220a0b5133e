#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/shared_matrix.hpp>
#include <fadeout/geometry/detail/territories.hpp>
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
  /// On several ranks, from the caller's rows of `whole` to those that are interpolated here.
  Route claimed = {};

  const Team& team() const { return team_of(matrix); }
  const KernelMatrix& whole() const { return joint ? *joint : matrix; }
  Index rows() const { return joint ? joint->size() - matrix.size() : matrix.size(); }

  double exact_entries() const {
    const double size = total_rows(matrix);
    return joint ? size * (total_rows(*joint) - size) : size * size / 2;
  }

  ConstMatrixRef targets() const {
    if (!joint || is_shared(matrix)) return {};
    return ConstMatrixRef::row_major(data_of(*joint).point(matrix.size()), rows(),
                                     matrix.points().columns());
  }

  /// The points that this rank interpolates. On several ranks targets count among them.
  KernelMatrix claim_points() {
    if (!is_shared(matrix)) return matrix;
    const ConstMatrixRef points = whole().points();
    Claim claim =
        claim_rows(data_of(whole()).numbering,
                   make_point_set(points, matrix.kernel()->lengths(), bounding_box(team(), points)),
                   Metric::euclidean);
    claimed = std::move(claim.route);
    return matrix_among(whole(), claim.number);
  }

  Matrix padded(ConstMatrixRef x) const {
    Matrix result(whole().size(), x.columns());
    copy(x, result);
    return result;
  }

  void multiply_exactly(std::vector<Index> chosen, ConstMatrixRef x, MatrixRef y) const {
    if (!joint) return matrix.multiply_rows(chosen, x, y);
    for (Index& row : chosen) row += matrix.size();
    joint->multiply_rows(chosen, padded(x), y);
  }

  /// Without the nugget. The last rows are the result.
  Matrix multiply_shared(ConstMatrixRef x) const {
    Matrix block = padded(x);
    if (!interpolated) {
      whole().multiply(block, block);
      return block;
    }
    claimed.round_trip(block, block, claimed.arrivals(), [&](MatrixRef own) {
      Matrix result(own.rows(), own.columns());
      interpolated->multiply(own, result);
      copy(result, own);
    });
    return block;
  }

  void multiply(ConstMatrixRef x, MatrixRef y) const {
    if (!interpolated && !joint) return matrix.multiply(x, y);
    if (!interpolated && !is_shared(matrix)) return multiply_exactly(consecutive(0, rows()), x, y);
    Matrix result = is_shared(matrix) ? multiply_shared(x) : Matrix(rows(), x.columns());
    if (!is_shared(matrix)) interpolated->multiply(x, result);
    const Index first = result.rows() - rows();
    for (Index v = 0; v < x.columns(); ++v) {
      for (Index row = 0; row < rows(); ++row)
        y(row, v) =
            result(first + row, v) + (joint ? 0.0 : data_of(matrix).nugget(row) * x(row, v));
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

double root_mean_square(const Team& team, const std::vector<double>& values) {
  const double norm =
      std::accumulate(values.begin(), values.end(), 0.0,
                      [](double sum, double value) { return std::hypot(sum, value); });
  return team.norms({norm})[0] / std::sqrt(team.sum(static_cast<double>(values.size())));
}

/// The reason why the product must be exact, or nothing.
std::string obstacle_to(const KernelMatrix& matrix) {
  if (!matrix.kernel() || data_of(matrix).distance)
    return "interpolation needs a kernel and coordinates";
  if (matrix.points().columns() <= most_interpolated_axes) return {};
  return fmt::format("the points have {} coordinates, and interpolation pays for at most {}",
                     matrix.points().columns(), most_interpolated_axes);
}

/// Lowers the entries' tolerance until sampled rows meet the demand. Returns the reason if they
/// never do, which is empty where the exact product is merely cheaper.
std::string calibrate(FastProductState& state, const Demand& demand) {
  const KernelMatrix& matrix = state.matrix;
  const Team& team = state.team();
  const double size = total_rows(matrix);
  const double probe_size = root_mean_square(team, demand.probe);
  const std::vector<Index> rows = spread_rows(team, state.rows(), 512, 1);
  std::vector<double> exact(rows.size());
  state.multiply_exactly(rows, demand.probe, exact);
  const double scale = root_mean_square(team, exact);
  const double allowed =
      std::max(demand.relative * scale, demand.absolute / std::sqrt(team.sum(state.rows())));

  // The errors of entries add up at random, and most are far below the worst.
  // A solution has next to no part along the smooth functions in which those errors lie.
  const double slack = demand.relative > 0.0 ? 8.0 : 50.0;
  double tolerance = slack * allowed / (probe_size * std::sqrt(size) + 1e-300);
  double previous = std::numeric_limits<double>::infinity();
  std::vector<double> product(state.rows());
  const KernelMatrix own = state.claim_points();
  for (int attempt = 0; attempt < 6; ++attempt) {
    const InteractionPlan plan = plan_interactions(own, state.targets(), tolerance, team);
    if (!demand.forced && plan.entries > 0.7 * state.exact_entries()) return {};
    state.interpolated.emplace(plan, *matrix.kernel(), matrix.points().columns());
    state.multiply(demand.probe, product);
    std::vector<double> errors(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) errors[k] = product[rows[k]] - exact[k];
    const double error = root_mean_square(team, errors);
    // No product can do better than its own rounding.
    const double rounding = 0x1p-51 * matrix.kernel()->variance() * probe_size * std::sqrt(size);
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
  const std::optional<InputError> error = team_of(matrix).input_error_of([&] {
    if (reason.empty()) reason = calibrate(*state, demand);
  });
  // Rows beyond the points are nodes of a grid.
  if (error && error->rows().empty()) throw InputError(*error);
  if (error) reason = "the kernel is not finite everywhere between the points";
  if (state->report.interpolates) return state;
  state->interpolated.reset();
  state->report.entries = state->exact_entries();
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
  for (Index row = 0; row < matrix.size(); ++row)
    probe[row] = RandomStream(0, 0xf).normal(data_of(matrix).numbering.first() + row);
  return build(matrix, std::move(joint), {probe, tolerance, 0.0, true});
}

KernelMatrix with_targets(const KernelMatrix& matrix, ConstMatrixRef targets) {
  const Index dimension = matrix.points().columns();
  if (!matrix.kernel() || data_of(matrix).distance)
    throw InputError("targets need a matrix with a kernel and coordinates");
  if (team_of(matrix).total(targets.rows()) < 1 || targets.columns() != dimension) {
    throw InputError(fmt::format(
        "there are {} targets with {} coordinates each; give at least one, with {} like the points",
        targets.rows(), targets.columns(), dimension));
  }
  require_finite(targets, "the targets");
  std::vector<double> all = data_of(matrix).coordinates;
  all.resize(all.size() + Offset{targets.rows()} * dimension);
  copy(targets, MatrixRef::row_major(all.data() + Offset{matrix.size()} * dimension, targets.rows(),
                                     dimension));
  return kernel_matrix_on(
      team_of(matrix),
      ConstMatrixRef::row_major(all.data(), matrix.size() + targets.rows(), dimension),
      *matrix.kernel(), 0.0);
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

std::vector<Index> spread_rows(const Team& team, Index size, Index count, std::uint64_t seed) {
  const Offset total = std::max<Offset>(team.total(size), 1);
  return spread_rows(
      size, static_cast<Index>(std::min<Offset>(size, (Offset{count} * size + total - 1) / total)),
      seed);
}

FastProduct product_for_solve(const KernelMatrix& matrix, const std::vector<double>& guess,
                              double allowed, bool forced) {
  // Below this the check alone would cost a good part of the exact products.
  constexpr Index least_size = 3000;
  if (!forced && total_rows(matrix) < least_size)
    return Access::wrap<FastProduct>(
        std::make_shared<const FastProductState>(FastProductState{matrix, {}, {}, {}}));
  return Access::wrap<FastProduct>(build(matrix, {}, {guess, 0.0, allowed, forced}));
}

}  // namespace detail

FastProduct::FastProduct(std::shared_ptr<const detail::FastProductState> state)
    : state_(std::move(state)) {}

FastProduct::FastProduct(const KernelMatrix& matrix, double tolerance)
    : state_(detail::team_of(matrix).together(
          [&] { return detail::build_for_any(matrix, {}, tolerance); })) {}

FastProduct::FastProduct(const KernelMatrix& matrix, ConstMatrixRef targets, double tolerance)
    : state_(detail::team_of(matrix).together([&] {
        return detail::build_for_any(matrix, detail::with_targets(matrix, targets), tolerance);
      })) {}

Index FastProduct::rows() const { return state_->rows(); }
Index FastProduct::columns() const { return state_->matrix.size(); }
const FastProductReport& FastProduct::report() const { return state_->report; }

void FastProduct::multiply(ConstMatrixRef x, MatrixRef y) const {
  detail::data_of(state_->matrix).numbering.together([&] {
    if (x.rows() != columns() || y.rows() != rows() || x.columns() != y.columns()) {
      throw InputError(
          fmt::format("a matrix of {} by {} cannot take an input of {} by {} to an output of {} by "
                      "{}; make the sizes match",
                      rows(), columns(), x.rows(), x.columns(), y.rows(), y.columns()));
    }
    detail::require_finite(x, "the input vector");
  });
  state_->team().together([&] { state_->multiply(x, y); });
}

}  // namespace fadeout
