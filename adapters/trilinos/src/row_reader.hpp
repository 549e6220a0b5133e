#pragma once

#include <fadeout/core/errors.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/types.hpp>

#include "maps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace fadeout::trilinos::detail {

/// A RowCallback over any dense RowMatrix, in the local indices of its domain map. A factorization
/// asks for each row several times in succession, so the last row is kept: a reader serves one
/// thread, and only until the matrix changes.
class RowReader {
 public:
  explicit RowReader(Teuchos::RCP<const RowMatrix> matrix)
      : matrix_(std::move(matrix)),
        map_(vector_map(*matrix_)),
        rows_(positions_in(*matrix_->getRowMap(), *map_, "its row map")),
        columns_(columns_in(*map_, *matrix_->getColMap())),
        copied_indices_("fadeout::row indices", longest_row(*matrix_)),
        copied_values_("fadeout::row values", longest_row(*matrix_)),
        values_(rows_.size()),
        present_(rows_.size()) {}

  void operator()(Index row, const Index* columns, Index count, double* values) {
    if (row != loaded_) load(row);
    for (Index k = 0; k < count; ++k) {
      if (present_[columns[k]] == 0) refuse_missing(row, columns[k]);
      values[k] = values_[columns[k]];
    }
  }

 private:
  static constexpr Index no_row = -1;

  void load(Index row) {
    std::size_t count = 0;
    matrix_->getLocalRowCopy(rows_[row], copied_indices_, copied_values_, count);
    std::fill(values_.begin(), values_.end(), 0.0);
    std::fill(present_.begin(), present_.end(), 0);
    for (std::size_t k = 0; k < count; ++k) {
      // In Tpetra, entries that repeat a column add up.
      const Index column = columns_[copied_indices_[k]];
      values_[column] += copied_values_[k];
      present_[column] = 1;
    }
    loaded_ = row;
  }

  [[noreturn]] void refuse_missing(Index row, Index column) const {
    throw InputError(
        fmt::format("the matrix has no entry in global row {} and column {}; store every entry of "
                    "both triangles of a kernel matrix, or set \"fadeout: matrix type\" to "
                    "\"stiffness\"",
                    map_->getGlobalElement(row), map_->getGlobalElement(column)),
        {row, column});
  }

  Teuchos::RCP<const RowMatrix> matrix_;
  Teuchos::RCP<const Map> map_;
  /// From our numbering to the row map's, and from the column map's to ours.
  std::vector<LocalOrdinal> rows_;
  std::vector<Index> columns_;
  RowMatrix::nonconst_local_inds_host_view_type copied_indices_;
  RowMatrix::nonconst_values_host_view_type copied_values_;
  Index loaded_ = no_row;
  std::vector<double> values_;
  std::vector<char> present_;
};

}  // namespace fadeout::trilinos::detail
