#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>

#include "apply.hpp"
#include "block.hpp"
#include "dense_graph.hpp"
#include "maps.hpp"

#include <fmt/core.h>
#include <Tpetra_Vector.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::trilinos {
namespace {

Teuchos::RCP<const Map> checked(const Teuchos::RCP<const Map>& map) {
  if (map.is_null()) throw InputError("the map of the points is null; give one");
  return map;
}

Teuchos::RCP<const Map> map_of(const Teuchos::RCP<const Operator>& product) {
  if (product.is_null()) throw InputError("the operator is null; give the one that multiplies");
  return detail::vector_map(*product);
}

detail::Block read_points(const MultiVector& coordinates, const Map& map) {
  return detail::read_matched(coordinates, map, "the multivector of coordinates");
}

detail::Block read_nuggets(const Vector& nuggets, const Map& map) {
  return detail::read_matched(nuggets, map, "the vector of nuggets");
}

/// Threads call the result, so it holds a plain table in place of the reference-counted map.
RowCallback in_local_indices(EntryCallback entries, std::vector<GlobalOrdinal> global) {
  return [entries = std::move(entries), global = std::move(global)](Index row, const Index* columns,
                                                                    Index count, double* values) {
    for (Index k = 0; k < count; ++k) values[k] = entries(global[row], global[columns[k]]);
  };
}

/// `nuggets` is one number, or a column.
template <class Nuggets>
KernelMatrix matrix_on(const Map& map, ConstMatrixRef points, const Kernel& kernel,
                       const Nuggets& nuggets) {
  return detail::naming_global_rows(map, [&] {
    return adapter::kernel_matrix_on(detail::communicator_of(map), points, kernel, nuggets);
  });
}

KernelMatrix matrix_on(const Map& map, const MultiVector& coordinates, const Kernel& kernel,
                       const Vector& nuggets) {
  const detail::Block points = read_points(coordinates, map);
  return matrix_on(map, points.ref(), kernel, read_nuggets(nuggets, map).ref());
}

KernelMatrix matrix_of_entries(const Map& map, const MultiVector& coordinates,
                               const EntryCallback& entries, Threading threading) {
  return detail::naming_global_rows(map, [&] {
    if (!entries) throw InputError("the entry callback is empty; give a function");
    const std::vector<GlobalOrdinal> own = detail::global_indices(map);
    const auto among = [=](const detail::Numbering& numbering, const std::vector<Index>& numbers) {
      return in_local_indices(entries, detail::indices_of(own, numbering, numbers));
    };
    return adapter::kernel_matrix_on(detail::communicator_of(map),
                                     read_points(coordinates, map).ref(),
                                     in_local_indices(entries, own), among, threading);
  });
}

void copy_values(const KernelMatrix& matrix, Index row, std::size_t count,
                 const RowMatrix::nonconst_values_host_view_type& values) {
  detail::require_room(values.extent(0), count);
  for (std::size_t k = 0; k < count; ++k) values[k] = matrix.entry(row, static_cast<Index>(k));
}

[[noreturn]] void refuse_scaling() {
  throw InputError(
      "a kernel matrix cannot be scaled on one side, since it must stay symmetric; put the scaling "
      "in its kernel");
}

}  // namespace

struct KernelRowMatrix::ExactProduct : adapter::ResidentProduct {
  using adapter::ResidentProduct::ResidentProduct;
};

KernelRowMatrix::KernelRowMatrix(const MultiVector& coordinates, const Kernel& kernel,
                                 double nugget)
    : DenseShape(checked(coordinates.getMap())),
      matrix_(
          matrix_on(*getRowMap(), read_points(coordinates, *getRowMap()).ref(), kernel, nugget)),
      exact_(std::make_shared<ExactProduct>(matrix_)) {}

KernelRowMatrix::KernelRowMatrix(const MultiVector& coordinates, const Kernel& kernel,
                                 const Vector& nuggets)
    : DenseShape(checked(coordinates.getMap())),
      matrix_(matrix_on(*getRowMap(), coordinates, kernel, nuggets)),
      exact_(std::make_shared<ExactProduct>(matrix_)) {}

KernelRowMatrix::KernelRowMatrix(const Teuchos::RCP<const Operator>& product,
                                 const MultiVector& coordinates, const EntryCallback& entries,
                                 Threading threading)
    : DenseShape(map_of(product)),
      matrix_(matrix_of_entries(*getRowMap(), coordinates, entries, threading)),
      product_(product) {}

KernelRowMatrix::KernelRowMatrix(const Teuchos::RCP<const Map>& map, KernelMatrix matrix)
    : DenseShape(checked(map)),
      matrix_(std::move(matrix)),
      exact_(std::make_shared<ExactProduct>(matrix_)) {
  const detail::Communicator communicator = detail::communicator_of(*map);
  communicator.collectively([&] {
    if (communicator.size() != adapter::communicator_of(matrix_).size()) {
      throw InputError(fmt::format(
          "the map lies on {} ranks, but the matrix on {}; build it from coordinates on that map",
          communicator.size(), adapter::communicator_of(matrix_).size()));
    }
    detail::require_same_size(matrix_.size(), getLocalNumRows(), "the map");
  });
}

void KernelRowMatrix::reset(KernelMatrix matrix) {
  exact_ = std::make_shared<ExactProduct>(matrix);
  matrix_ = std::move(matrix);
  product_.reset();
}

void KernelRowMatrix::setKernel(const Kernel& kernel, double nugget) {
  reset(matrix_on(*getRowMap(), matrix_.points(), kernel, nugget));
}

void KernelRowMatrix::setKernel(const Kernel& kernel, const Vector& nuggets) {
  reset(
      matrix_on(*getRowMap(), matrix_.points(), kernel, read_nuggets(nuggets, *getRowMap()).ref()));
}

void KernelRowMatrix::apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp /*mode*/,
                            double alpha, double beta) const {
  detail::apply_operator(*getRowMap(), x, y, alpha, beta, [&](MatrixRef block) {
    if (exact_) return exact_->multiply(block);
    // The caller's operator is asked only for the plain product, which is all that many offer.
    MultiVector product(getRangeMap(), x.getNumVectors());
    product_->apply(x, product);
    detail::for_each_run(std::as_const(product), [&](Index first, ConstMatrixRef run) {
      adapter::copy_on_device(run, block.column_range(first, run.columns()));
    });
  });
}

void KernelRowMatrix::getGlobalRowCopy(GlobalOrdinal row,
                                       nonconst_global_inds_host_view_type& indices,
                                       nonconst_values_host_view_type& values,
                                       std::size_t& count) const {
  detail::DenseGraph(getRowMap()).getGlobalRowCopy(row, indices, count);
  copy_values(matrix_, getRowMap()->getLocalElement(row), count, values);
}

void KernelRowMatrix::getLocalRowCopy(LocalOrdinal row, nonconst_local_inds_host_view_type& indices,
                                      nonconst_values_host_view_type& values,
                                      std::size_t& count) const {
  detail::DenseGraph(getRowMap()).getLocalRowCopy(row, indices, count);
  copy_values(matrix_, row, count, values);
}

void KernelRowMatrix::getLocalDiagCopy(Vector& diagonal) const {
  if (diagonal.getLocalLength() != getLocalNumRows()) {
    throw InputError(fmt::format(
        "the matrix has {} rows, but the vector for its diagonal has {}; make the sizes match",
        getLocalNumRows(), diagonal.getLocalLength()));
  }
  const Teuchos::ArrayRCP<double> values = diagonal.getDataNonConst();
  for (Index row = 0; row < matrix_.size(); ++row) values[row] = matrix_.entry(row, row);
}

double KernelRowMatrix::getFrobeniusNorm() const {
  detail::require_whole_rows(*getRowMap());
  // Sums are relative to the largest diagonal entry, which bounds every entry of a positive
  // definite matrix, so that no square overflows or underflows.
  double scale = 0.0;
  for (Index row = 0; row < matrix_.size(); ++row) {
    scale = std::max(scale, std::abs(matrix_.entry(row, row)));
  }
  if (scale == 0.0) scale = 1.0;
  double sum = 0.0;
  for (Index row = 0; row < matrix_.size(); ++row) {
    double row_sum = 0.0;
    for (Index column = 0; column <= row; ++column) {
      const double value = matrix_.entry(row, column) / scale;
      row_sum += (column == row ? 1.0 : 2.0) * value * value;
    }
    sum += row_sum;
  }
  return scale * std::sqrt(sum);
}

Teuchos::RCP<const RowGraph> KernelRowMatrix::getGraph() const {
  return Teuchos::rcp(new detail::DenseGraph(getRowMap()));
}

std::string KernelRowMatrix::description() const {
  const std::optional<Kernel>& kernel = matrix_.kernel();
  return fmt::format(R"("Fadeout::KernelRowMatrix": {{Points: {}, Dimension: {}, Entries: {}}})",
                     getGlobalNumRows(), matrix_.points().columns(),
                     kernel ? kernel->description() : "callback");
}

void KernelRowMatrix::describe(Teuchos::FancyOStream& out, Teuchos::EVerbosityLevel level) const {
  if (detail::prints(*getComm(), level)) out << description() << '\n';
}

void KernelRowMatrix::getGlobalRowView(GlobalOrdinal /*row*/,
                                       global_inds_host_view_type& /*indices*/,
                                       values_host_view_type& /*values*/) const {
  detail::refuse_row_view();
}

void KernelRowMatrix::getLocalRowView(LocalOrdinal /*row*/, local_inds_host_view_type& /*indices*/,
                                      values_host_view_type& /*values*/) const {
  detail::refuse_row_view();
}

void KernelRowMatrix::leftScale(const Vector& /*scales*/) { refuse_scaling(); }
void KernelRowMatrix::rightScale(const Vector& /*scales*/) { refuse_scaling(); }

}  // namespace fadeout::trilinos
