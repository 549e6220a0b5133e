#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/hierarchical/detail/product/kernel_product.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>
#include <fadeout/hierarchical/fast_product.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace fadeout {
namespace detail {

struct FastProductState {
  KernelProduct product;
  FastProductReport report;
};

namespace {

/// The rows on which a product is checked. They measure its error to a few per cent, and cost as
/// many rows of the exact product.
constexpr Index checked_rows = 512;
/// Those must show less than this share of the allowed error, which leaves room for other rows and
/// other vectors.
constexpr double accepted_share = 0.4;

/// The first plan aims at this share of the allowed error.
constexpr double first_aim = 0.2;

/// Each further attempt aims at this share of the allowed error, and lowers the tolerance by a
/// factor between these two. All attempts together can span every digit of a double.
constexpr double retry_aim = 0.1;
constexpr double gentlest_retry = 0.1;
constexpr double steepest_retry = 1e-4;
constexpr int most_attempts = 6;

/// An attempt has stalled if its error is above this share of the last one's, and within this many
/// times the rounding of the product itself.
constexpr double stalled_share = 0.5;
constexpr double rounding_margin = 8.0;

/// Streams of random numbers.
constexpr std::uint64_t spread_rows_stream = 0xd;
constexpr std::uint64_t probe_stream = 0xf;

/// What a product is held to.
struct Demand {
  const std::vector<double>& probe;
  /// On the 2-norm of the error: the larger of these, of which the first is a share of the product.
  double relative;
  double absolute;
};

double root_mean_square(const Communicator& comm, const std::vector<double>& values) {
  const double norm =
      std::accumulate(values.begin(), values.end(), 0.0,
                      [](double sum, double value) { return std::hypot(sum, value); });
  return comm.norms({norm})[0] / std::sqrt(comm.sum(static_cast<double>(values.size())));
}

/// Lowers the entries' tolerance until sampled rows meet the demand, and returns their relative
/// error.
double calibrate(KernelProduct& product, const Demand& demand) {
  const KernelMatrix& matrix = product.matrix();
  const Communicator& comm = communicator_of(matrix);
  if (!can_interpolate(matrix)) {
    product.plan(0.0, 1.0, true);
    return 0.0;
  }
  // The errors of entries add up at random.
  const double probe_norm = root_mean_square(comm, demand.probe) * std::sqrt(total_rows(matrix));
  const std::vector<Index> rows = spread_rows(comm, product.rows(), checked_rows, 1);
  std::vector<double> exact(rows.size());
  product.multiply_exactly(rows, demand.probe, exact);
  const double scale = root_mean_square(comm, exact);
  const double allowed =
      std::max(demand.relative * scale, demand.absolute / std::sqrt(comm.sum(product.rows())));
  // No product can do better than its own rounding.
  const double rounding = 0x1p-51 * matrix.kernel()->variance() * probe_norm;

  double tolerance = first_aim * allowed / (probe_norm + 1e-300);
  double previous = std::numeric_limits<double>::infinity();
  std::vector<double> image(product.rows());
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    product.plan(tolerance, 1.0, true);
    product.multiply(demand.probe, image);
    std::vector<double> errors(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) errors[k] = image[rows[k]] - exact[k];
    const double error = root_mean_square(comm, errors);
    const bool stalled = error > stalled_share * previous && error <= rounding_margin * rounding;
    if (error <= accepted_share * allowed || stalled) return error > 0.0 ? error / scale : 0.0;
    tolerance *= std::clamp(retry_aim * allowed / error, steepest_retry, gentlest_retry);
    previous = error;
  }
  product.give_up(
      "the kernel is not smooth enough between distant points to be interpolated to this "
      "tolerance, so the product is the exact one");
  return 0.0;
}

std::shared_ptr<const FastProductState> build(KernelProduct product, const Demand& demand) {
  double measured = 0.0;
  const std::optional<InputError> error = communicator_of(product.matrix()).input_error_of([&] {
    measured = calibrate(product, demand);
  });
  // Rows beyond the points are nodes of a grid.
  if (error && error->rows().empty()) throw InputError(*error);
  if (error)
    product.give_up(
        "the kernel is not finite everywhere between the points, so the product is the exact one");
  FastProductReport report{product.interpolates(), measured, product.entries(), product.notes()};
  return std::make_shared<const FastProductState>(
      FastProductState{std::move(product), std::move(report)});
}

std::shared_ptr<const FastProductState> build_for_any(const KernelMatrix& matrix,
                                                      std::optional<KernelMatrix> joint,
                                                      double tolerance) {
  if (!(tolerance >= 1e-14 && tolerance <= 0.1))
    throw InputError(
        fmt::format("the product's tolerance is {}; it must lie between 1e-14 and 0.1", tolerance));
  std::vector<double> probe(matrix.size());
  for (Index row = 0; row < matrix.size(); ++row)
    probe[row] = RandomStream(0, probe_stream).normal(data_of(matrix).numbering.first() + row);
  return build(KernelProduct(matrix, std::move(joint)), {probe, tolerance, 0.0});
}

KernelMatrix with_targets(const KernelMatrix& matrix, ConstMatrixRef targets) {
  const Index dimension = matrix.points().columns();
  if (!matrix.kernel() || data_of(matrix).distance)
    throw InputError("targets need a matrix with a kernel and coordinates");
  if (communicator_of(matrix).total(targets.rows()) < 1 || targets.columns() != dimension) {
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
      communicator_of(matrix),
      ConstMatrixRef::row_major(all.data(), matrix.size() + targets.rows(), dimension),
      *matrix.kernel(), 0.0);
}

}  // namespace

std::vector<Index> spread_rows(Index size, Index count, std::uint64_t seed) {
  std::vector<Index> rows(count);
  for (Offset k = 0; k < count; ++k) {
    const auto first = static_cast<Index>(k * size / count);
    rows[k] = first + RandomStream(seed, spread_rows_stream)
                          .index(k, static_cast<Index>((k + 1) * size / count) - first);
  }
  return rows;
}

std::vector<Index> spread_rows(const Communicator& comm, Index size, Index count,
                               std::uint64_t seed) {
  const Offset total = std::max<Offset>(comm.total(size), 1);
  return spread_rows(
      size, static_cast<Index>(std::min<Offset>(size, (Offset{count} * size + total - 1) / total)),
      seed);
}

FastProduct product_for_solve(const KernelMatrix& matrix, const std::vector<double>& guess,
                              double allowed) {
  return Access::wrap<FastProduct>(build(KernelProduct(matrix), {guess, 0.0, allowed}));
}

}  // namespace detail

FastProduct::FastProduct(std::shared_ptr<const detail::FastProductState> state)
    : state_(std::move(state)) {}

FastProduct::FastProduct(const KernelMatrix& matrix, double tolerance)
    : state_(detail::communicator_of(matrix).collectively(
          [&] { return detail::build_for_any(matrix, {}, tolerance); })) {}

FastProduct::FastProduct(const KernelMatrix& matrix, ConstMatrixRef targets, double tolerance)
    : state_(detail::communicator_of(matrix).collectively([&] {
        return detail::build_for_any(matrix, detail::with_targets(matrix, targets), tolerance);
      })) {}

Index FastProduct::rows() const { return state_->product.rows(); }
Index FastProduct::columns() const { return state_->product.matrix().size(); }
const FastProductReport& FastProduct::report() const { return state_->report; }

void FastProduct::multiply(ConstMatrixRef x, MatrixRef y) const {
  const detail::Numbering& numbering = detail::numbering_of(state_->product.matrix());
  numbering.collectively([&] {
    if (x.rows() != columns() || y.rows() != rows() || x.columns() != y.columns()) {
      throw InputError(
          fmt::format("a matrix of {} by {} cannot take an input of {} by {} to an output of {} by "
                      "{}; make the sizes match",
                      rows(), columns(), x.rows(), x.columns(), y.rows(), y.columns()));
    }
    detail::require_finite(x, "the input vector");
  });
  numbering.communicator().collectively([&] { state_->product.multiply(x, y); });
}

}  // namespace fadeout
