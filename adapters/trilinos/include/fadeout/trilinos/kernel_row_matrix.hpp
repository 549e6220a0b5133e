#pragma once

#include <fadeout/covariance/kernel.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/trilinos/detail/dense_shape.hpp>
#include <fadeout/trilinos/types.hpp>

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

namespace fadeout::trilinos {

/// Returns one entry of a symmetric matrix, given its global indices.
using EntryCallback = std::function<double(GlobalOrdinal row, GlobalOrdinal column)>;

/// A dense symmetric matrix with one row for each point, never stored, as a Tpetra matrix. The map
/// of the coordinates is its row, column, domain and range map. On several ranks the constructors,
/// setKernel and apply are collective, and rows cannot be copied.
///
/// `coordinates` has one column for each axis, and is copied. Construction evaluates no entry. Bad
/// input is an InputError, whose rows count the local indices, rank after rank.
class KernelRowMatrix final : public detail::DenseShape<detail::RowMatrixBase> {
 public:
  /// Entry (i, j) is kernel(x_i, x_j), plus the nugget (a variance) where i = j.
  KernelRowMatrix(const MultiVector& coordinates, const Kernel& kernel, double nugget = 0.0);

  /// The same with one nugget for each point, matched by global index.
  KernelRowMatrix(const MultiVector& coordinates, const Kernel& kernel, const Vector& nuggets);

  /// Products come from `product`, whose maps become this matrix's, and entries from `entries`. The
  /// two must describe the same matrix. Coordinates are matched by global index.
  KernelRowMatrix(const Teuchos::RCP<const Operator>& product, const MultiVector& coordinates,
                  const EntryCallback& entries, Threading threading = Threading::serial);

  /// Row k of `matrix` becomes local row k of `map`. Both must lie on the same ranks.
  KernelRowMatrix(const Teuchos::RCP<const Map>& map, KernelMatrix matrix);

  /// Replaces every entry, and the caller's own operator if there is one; the points stay. A
  /// preconditioner sees the change at its next compute(). On an error nothing changes.
  void setKernel(const Kernel& kernel, double nugget);
  void setKernel(const Kernel& kernel, const Vector& nuggets);

  /// The same matrix in local indices, for use with the rest of Fadeout. On several ranks its
  /// products and factors are collective, and take this rank's rows of each vector.
  const KernelMatrix& getKernelMatrix() const { return matrix_; }

  /// y = alpha A x + beta y, exactly, in O(N^2) time. The matrix is symmetric, so every mode is the
  /// same. x may be y, beta = 0 overwrites y, and a zero x or alpha costs no product.
  void apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp mode = Teuchos::NO_TRANS,
             double alpha = 1.0, double beta = 0.0) const override;
  bool hasTransposeApply() const override { return true; }

  /// Each copy evaluates its row. As in Tpetra, a row that is not in the map has no entries.
  void getGlobalRowCopy(GlobalOrdinal row, nonconst_global_inds_host_view_type& indices,
                        nonconst_values_host_view_type& values, std::size_t& count) const override;
  void getLocalRowCopy(LocalOrdinal row, nonconst_local_inds_host_view_type& indices,
                       nonconst_values_host_view_type& values, std::size_t& count) const override;
  using detail::RowMatrixBase::getGlobalRowCopy;
  using detail::RowMatrixBase::getLocalRowCopy;

  void getLocalDiagCopy(Vector& diagonal) const override;
  double getFrobeniusNorm() const override;
  Teuchos::RCP<const RowGraph> getGraph() const override;
  std::string description() const override;
  /// Prints the description on rank 0.
  void describe(Teuchos::FancyOStream& out,
                Teuchos::EVerbosityLevel level = Teuchos::VERB_DEFAULT) const override;

  /// InputErrors: there are no stored rows to view, and scaling one side would break the symmetry.
  void getGlobalRowView(GlobalOrdinal row, global_inds_host_view_type& indices,
                        values_host_view_type& values) const override;
  void getLocalRowView(LocalOrdinal row, local_inds_host_view_type& indices,
                       values_host_view_type& values) const override;
  using detail::RowMatrixBase::getGlobalRowView;
  using detail::RowMatrixBase::getLocalRowView;
  void leftScale(const Vector& scales) override;
  void rightScale(const Vector& scales) override;

 private:
  struct ExactProduct;

  /// Takes a new kernel.
  void reset(KernelMatrix matrix);

  KernelMatrix matrix_;
  /// Of that matrix, or null if the caller supplies the products.
  std::shared_ptr<const ExactProduct> exact_;
  /// Null unless the caller supplies the products.
  Teuchos::RCP<const Operator> product_;
};

}  // namespace fadeout::trilinos
