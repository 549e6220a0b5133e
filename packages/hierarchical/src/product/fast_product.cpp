#include <fadeout/comm/detail/column_norms.hpp>
#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/algebra/dense_algebra.hpp>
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
/// The error of a tight cluster follows the sum of its weights, which one vector may well miss.
constexpr Index checked_probes = 4;
/// A product counts as varying by at least this share of its size. About as few vectors cancel
/// more.
constexpr double least_varying_share = 1e-3;
/// The checks must show less than this share of the allowed error, which leaves room for other rows
/// and other vectors.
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

/// What a product is held to, on each probe.
struct Demand {
  ConstMatrixRef probes;
  /// On the 2-norm of the error: the larger of these, of which the first is a share of the product.
  double relative;
  double absolute;
};

/// Of the entries of each column, over all ranks.
std::vector<double> root_mean_squares(const Communicator& comm, ConstMatrixRef columns) {
  std::vector<double> sizes = column_norms(comm, columns);
  const double rows = comm.sum(columns.rows());
  for (double& size : sizes) size /= std::sqrt(rows);
  return sizes;
}

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The size of a product that nearly every random vector reaches. A long kernel's product is mostly
/// a constant, which is small whenever the vector's entries happen to cancel.
double dependable_size(const Communicator& comm, Matrix images) {
  const double whole = mean_of(root_mean_squares(comm, images));
  const double rows = comm.sum(images.rows());
  for (Index v = 0; v < images.columns(); ++v) {
    double sum = 0.0;
    for (Index k = 0; k < images.rows(); ++k) sum += images(k, v) / rows;
    sum = comm.sum(sum);
    for (Index k = 0; k < images.rows(); ++k) images(k, v) -= sum;
  }
  return std::max(mean_of(root_mean_squares(comm, images)), least_varying_share * whole);
}

/// Lowers the entries' tolerance until sampled rows meet the demand, and returns their relative
/// error. If the product then interpolates, `images` holds those of the probes.
double calibrate(KernelProduct& product, const Demand& demand, Matrix& images) {
  const KernelMatrix& matrix = product.matrix();
  const Communicator& comm = communicator_of(matrix);
  if (!can_interpolate(matrix)) {
    product.give_up(obstacle_note(matrix));
    return 0.0;
  }
  // The errors of entries add up at random.
  const double probe_norm = mean_of(column_norms(comm, demand.probes));
  const std::vector<Index> rows = spread_rows(comm, product.rows(), checked_rows, 1);
  Matrix exact(static_cast<Index>(rows.size()), demand.probes.columns());
  product.multiply_exactly(rows, demand.probes, exact);
  const double scale = mean_of(root_mean_squares(comm, exact));
  const double allowed = std::max(demand.relative * dependable_size(comm, exact),
                                  demand.absolute / std::sqrt(comm.sum(product.rows())));
  // No product can do better than its own rounding.
  const double rounding = 0x1p-51 * matrix.kernel()->variance() * probe_norm;
  const double accepted = std::max(accepted_share * allowed, 0x1p-50 * scale);

  double tolerance = first_aim * allowed / (probe_norm + 1e-300);
  double previous = std::numeric_limits<double>::infinity();
  images = Matrix(product.rows(), exact.columns());
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    product.plan(tolerance, 1.0, true);
    product.multiply(demand.probes, images);
    Matrix errors = exact;
    for (Index v = 0; v < errors.columns(); ++v) {
      for (Index k = 0; k < errors.rows(); ++k) errors(k, v) -= images(rows[k], v);
    }
    const std::vector<double> sizes = root_mean_squares(comm, errors);
    const double error = *std::max_element(sizes.begin(), sizes.end());
    const bool stalled = error > stalled_share * previous && error <= rounding_margin * rounding;
    if (error <= accepted || stalled) return error > 0.0 ? error / scale : 0.0;
    tolerance *= std::clamp(retry_aim * allowed / error, steepest_retry, gentlest_retry);
    previous = error;
  }
  product.give_up(
      "the kernel is not smooth enough between distant points to be interpolated to this "
      "tolerance, so the product is the exact one");
  return 0.0;
}

std::shared_ptr<const FastProductState> build(KernelProduct product, const Demand& demand,
                                              Matrix& images) {
  double measured = 0.0;
  const std::optional<InputError> error = communicator_of(product.matrix()).input_error_of([&] {
    measured = calibrate(product, demand, images);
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
  Matrix probes(matrix.size(), checked_probes);
  for (Index row = 0; row < matrix.size(); ++row) {
    const Offset first = Offset{checked_probes} * (numbering_of(matrix).first() + row);
    for (Index v = 0; v < checked_probes; ++v)
      probes(row, v) = RandomStream(0, probe_stream).normal(first + v);
  }
  Matrix images;
  return build(KernelProduct(matrix, std::move(joint)), {probes, tolerance, 0.0}, images);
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
  Matrix images;
  return Access::wrap<FastProduct>(build(KernelProduct(matrix), {guess, 0.0, allowed}, images));
}

DenseMatrix<double> multiply_at_targets(const KernelMatrix& matrix, ConstMatrixRef targets,
                                        ConstMatrixRef x, double allowed) {
  Matrix images;
  const auto state =
      build(KernelProduct(matrix, with_targets(matrix, targets)), {x, 0.0, allowed}, images);
  if (state->product.interpolates()) return images;
  images = Matrix(targets.rows(), x.columns());
  state->product.multiply(x, images);
  return images;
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
