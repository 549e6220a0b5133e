#pragma once

// Everything that differs between Trilinos versions. The rest of the adapter is written against the
// newest interfaces, and the classes here supply what an older version asks for besides.

#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Trilinos_version.h>
#include <Tpetra_RowGraph.hpp>
#include <Tpetra_RowMatrix.hpp>

#include <cstddef>

namespace fadeout::trilinos::detail {

[[noreturn]] inline void refuse_row_view() {
  throw InputError("a kernel matrix stores no rows to view; ask for a copy of the row");
}

/// Whether AdditiveSchwarz lets a CrsMatrix's subdomain tell which rows it holds. The filter of
/// newer versions keeps that private.
#if __has_include(<Ifpack2_Details_AdditiveSchwarzFilter.hpp>)
inline constexpr bool schwarz_names_its_rows = false;
#else
inline constexpr bool schwarz_names_its_rows = true;
#endif

#if TRILINOS_MAJOR_MINOR_VERSION >= 130400

inline std::size_t local_size(const Map& map) { return map.getLocalNumElements(); }
inline std::size_t local_entries(const RowMatrix& matrix) { return matrix.getLocalNumEntries(); }
inline std::size_t longest_row(const RowMatrix& matrix) {
  return matrix.getLocalMaxNumRowEntries();
}

template <class Base>
using WithLocalCounts = Base;

#else

inline std::size_t local_size(const Map& map) { return map.getNodeNumElements(); }
inline std::size_t local_entries(const RowMatrix& matrix) { return matrix.getNodeNumEntries(); }
inline std::size_t longest_row(const RowMatrix& matrix) { return matrix.getNodeMaxNumRowEntries(); }

template <class Base>
class WithLocalCounts : public Base {
 public:
  virtual std::size_t getLocalNumRows() const = 0;
  virtual std::size_t getLocalNumCols() const = 0;
  virtual std::size_t getLocalNumEntries() const = 0;
  virtual std::size_t getLocalMaxNumRowEntries() const = 0;

  std::size_t getNodeNumRows() const final { return getLocalNumRows(); }
  std::size_t getNodeNumCols() const final { return getLocalNumCols(); }
  std::size_t getNodeNumEntries() const final { return getLocalNumEntries(); }
  std::size_t getNodeMaxNumRowEntries() const final { return getLocalMaxNumRowEntries(); }
};

#endif

#if TRILINOS_MAJOR_VERSION < 14 && defined(TPETRA_ENABLE_DEPRECATED_CODE)

template <class View, class Value>
View as_view(const Teuchos::ArrayView<Value>& array) {
  return View(array.getRawPtr(), static_cast<std::size_t>(array.size()));
}

/// A graph without row views, whose ArrayView overloads call the Kokkos::View ones.
class RowGraphBase : public WithLocalCounts<RowGraph> {
 public:
  using RowGraph::getGlobalRowCopy;
  using RowGraph::getLocalRowCopy;

  void getGlobalRowCopy(GlobalOrdinal row, const Teuchos::ArrayView<GlobalOrdinal>& indices,
                        std::size_t& count) const final {
    auto index_view = as_view<nonconst_global_inds_host_view_type>(indices);
    getGlobalRowCopy(row, index_view, count);
  }
  void getLocalRowCopy(LocalOrdinal row, const Teuchos::ArrayView<LocalOrdinal>& indices,
                       std::size_t& count) const final {
    auto index_view = as_view<nonconst_local_inds_host_view_type>(indices);
    getLocalRowCopy(row, index_view, count);
  }
};

/// The same for a matrix.
class RowMatrixBase : public WithLocalCounts<RowMatrix> {
 public:
  using RowMatrix::getGlobalRowCopy;
  using RowMatrix::getGlobalRowView;
  using RowMatrix::getLocalRowCopy;
  using RowMatrix::getLocalRowView;

  void getGlobalRowCopy(GlobalOrdinal row, const Teuchos::ArrayView<GlobalOrdinal>& indices,
                        const Teuchos::ArrayView<double>& values, std::size_t& count) const final {
    auto index_view = as_view<nonconst_global_inds_host_view_type>(indices);
    auto value_view = as_view<nonconst_values_host_view_type>(values);
    getGlobalRowCopy(row, index_view, value_view, count);
  }
  void getLocalRowCopy(LocalOrdinal row, const Teuchos::ArrayView<LocalOrdinal>& indices,
                       const Teuchos::ArrayView<double>& values, std::size_t& count) const final {
    auto index_view = as_view<nonconst_local_inds_host_view_type>(indices);
    auto value_view = as_view<nonconst_values_host_view_type>(values);
    getLocalRowCopy(row, index_view, value_view, count);
  }
  void getGlobalRowView(GlobalOrdinal /*row*/, Teuchos::ArrayView<const GlobalOrdinal>& /*indices*/,
                        Teuchos::ArrayView<const double>& /*values*/) const final {
    refuse_row_view();
  }
  void getLocalRowView(LocalOrdinal /*row*/, Teuchos::ArrayView<const LocalOrdinal>& /*indices*/,
                       Teuchos::ArrayView<const double>& /*values*/) const final {
    refuse_row_view();
  }
};

#else

using RowGraphBase = WithLocalCounts<RowGraph>;

class RowMatrixBase : public WithLocalCounts<RowMatrix> {
 public:
  /// Overrides a pure method in the versions that have one.
  virtual LocalOrdinal getBlockSize() const { return 1; }
};

#endif

}  // namespace fadeout::trilinos::detail
