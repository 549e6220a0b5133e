#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/geometry/detail/partition/redistribution.hpp>
#include <fadeout/geometry/detail/partition/subdomain_boxes.hpp>
#include <fadeout/hierarchical/detail/product/kernel_product.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>

#include "boxes/box_product.hpp"
#include "clusters/interpolated_product.hpp"

#include <fmt/core.h>

#include <utility>

namespace fadeout::detail {
namespace {

/// The set-up costs time too, so a plan with more than this share of the exact product's cost gains
/// nothing. Below this size none does.
constexpr double most_cost_share = 0.7;
constexpr Index least_interpolated_size = 2000;

/// The general method holds its worst entry to its tolerance, which is about this many times the
/// root mean square error.
constexpr double worst_entry_factor = 16.0;

}  // namespace

std::string obstacle_note(const KernelMatrix& matrix) {
  if (!matrix.kernel() || data_of(matrix).distance)
    return "interpolation needs a kernel and coordinates, so the product is the exact one";
  return fmt::format(
      "the points have {} coordinates, and interpolation pays for at most {}, so the product is "
      "the exact one",
      matrix.points().columns(), most_interpolated_axes);
}

KernelProduct::KernelProduct(KernelMatrix matrix, std::optional<KernelMatrix> joint)
    : matrix_(std::move(matrix)), joint_(std::move(joint)) {}

void KernelProduct::plan(double entry_tolerance, double usual_looseness, bool forced) {
  give_up({});
  if (!forced && total_rows(matrix_) < least_interpolated_size) return;
  if (!can_interpolate(matrix_)) return give_up(obstacle_note(matrix_));
  const KernelMatrix own = is_distributed(matrix_) ? redistribute_points() : whole();
  std::unique_ptr<ApproximateProduct> planned =
      make_approximate(own, {entry_tolerance, usual_looseness});
  std::unique_ptr<ApproximateProduct> loose;
  if (usual_looseness > 1.0 && !planned->is_adjustable())
    loose = make_approximate(own, {entry_tolerance * usual_looseness});
  if (!forced && (loose ? loose : planned)->cost(usual_looseness) > most_cost_share * cost(1.0))
    return;
  planned->store_entries(usual_looseness);
  approximate_ = std::move(planned);
  loose_ = std::move(loose);
  entry_tolerance_ = entry_tolerance;
  usual_looseness_ = usual_looseness;
}

const ApproximateProduct& KernelProduct::approximate_for(double looseness) const {
  return loose_ && looseness >= usual_looseness_ ? *loose_ : *approximate_;
}

void KernelProduct::give_up(std::string note) {
  approximate_.reset();
  loose_.reset();
  entry_tolerance_ = 0.0;
  note_ = std::move(note);
}

std::vector<std::string> KernelProduct::notes() const {
  if (note_.empty()) return {};
  return {note_};
}

/// The points that this rank works on, among which its targets count.
KernelMatrix KernelProduct::redistribute_points() {
  const ConstMatrixRef points = whole().points();
  Redistribution assigned =
      redistribute(numbering_of(whole()),
                   make_point_set(points, matrix_.kernel()->lengths(),
                                  bounding_box(communicator_of(matrix_), points)),
                   Metric::euclidean);
  assigned_rows_ = std::move(assigned.route);
  return matrix_among(whole(), assigned.number);
}

std::unique_ptr<ApproximateProduct> KernelProduct::make_approximate(const KernelMatrix& own,
                                                                    ProductDemand demand) const {
  const Communicator& comm = communicator_of(matrix_);
  const Kernel& kernel = *matrix_.kernel();
  const bool has_roles = joint_ && !is_distributed(matrix_);
  const Index dimension = matrix_.points().columns();
  const Range all{0, own.size()};
  const Roles roles =
      has_roles ? Roles{{0, matrix_.size()}, {matrix_.size(), own.size()}} : Roles{all, all};
  if (definition_of(kernel).is_stationary()) {
    if (std::optional<BoxFrame> frame = frame_around(comm, own.points(), kernel)) {
      return std::make_unique<BoxProduct>(BoxTree(comm, std::move(*frame), own.points(), roles),
                                          own.points(), kernel, roles, demand);
    }
  }
  const ConstMatrixRef targets =
      has_roles ? ConstMatrixRef::row_major(data_of(own).point(matrix_.size()), rows(), dimension)
                : ConstMatrixRef();
  return std::make_unique<InterpolatedProduct>(
      plan_interactions(has_roles ? matrix_ : own, targets, worst_entry_factor * demand.tolerance,
                        comm),
      kernel, dimension);
}

double KernelProduct::entries() const {
  if (approximate_) return approximate_->entries();
  const double size = total_rows(matrix_);
  return joint_ ? size * (total_rows(*joint_) - size) : size * size / 2;
}

double KernelProduct::cost(double looseness) const {
  return approximate_ ? approximate_for(looseness).cost(looseness)
                      : entry_cost(matrix_) * entries();
}

Matrix KernelProduct::padded(ConstMatrixRef x) const {
  Matrix result(whole().size(), x.columns());
  copy(x, result);
  return result;
}

void KernelProduct::multiply_exactly(std::vector<Index> chosen, ConstMatrixRef x,
                                     MatrixRef y) const {
  if (!joint_) return matrix_.multiply_rows(chosen, x, y);
  for (Index& row : chosen) row += matrix_.size();
  joint_->multiply_rows(chosen, padded(x), y);
}

/// Without the nugget. The last rows are the result.
Matrix KernelProduct::multiply_distributed(ConstMatrixRef x, double looseness) const {
  Matrix block = padded(x);
  if (!approximate_) {
    whole().multiply(block, block);
    return block;
  }
  assigned_rows_.round_trip(block, block, assigned_rows_.arrivals(), [&](MatrixRef own) {
    Matrix result(own.rows(), own.columns());
    approximate_for(looseness).multiply(own, result, looseness);
    copy(result, own);
  });
  return block;
}

void KernelProduct::multiply(ConstMatrixRef x, MatrixRef y, double looseness) const {
  const bool distributed = is_distributed(matrix_);
  if (!approximate_ && !joint_) return matrix_.multiply(x, y);
  if (!approximate_ && !distributed) return multiply_exactly(consecutive(0, rows()), x, y);
  Matrix result = distributed ? multiply_distributed(x, looseness) : Matrix(rows(), x.columns());
  if (!distributed) approximate_for(looseness).multiply(x, result, looseness);
  const Index first = result.rows() - rows();
  const KernelMatrixData& data = data_of(matrix_);
  for_each_part("fadeout::add_nugget", rows(), [&](Index from, Index to) {
    for (Index v = 0; v < x.columns(); ++v) {
      for (Index row = from; row < to; ++row)
        y(row, v) = result(first + row, v) + (joint_ ? 0.0 : data.nugget(row) * x(row, v));
    }
  });
}

}  // namespace fadeout::detail
