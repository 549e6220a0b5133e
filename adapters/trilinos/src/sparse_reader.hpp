#pragma once

// Copies a Tpetra matrix into compressed rows, numbered as its domain map is.

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/types.hpp>

#include "maps.hpp"

#include <Tpetra_BlockCrsMatrix.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <cstddef>
#include <type_traits>
#include <vector>

namespace fadeout::trilinos::detail {

enum class Content { pattern, values };

using BlockMatrix = Tpetra::BlockCrsMatrix<double>;

/// A BlockCrsMatrix counts its rows and columns in nodes, and its domain and range in unknowns.
inline Index block_size(const RowMatrix& matrix) {
  const auto* const blocks = dynamic_cast<const BlockMatrix*>(&matrix);
  return blocks ? blocks->getBlockSize() : 1;
}

/// Calls visit(columns, values, count) for each of `rows` in turn. A column has a block of values.
template <class Visit>
void for_each_row(const RowMatrix& matrix, const std::vector<LocalOrdinal>& rows,
                  const Visit& visit) {
  // Asking a CrsMatrix for its rows one by one costs more than copying them.
  const auto* const stored = dynamic_cast<const CrsMatrix*>(&matrix);
  if (stored && stored->isStorageOptimized()) {
    const auto local = stored->getLocalMatrixHost();
    for (const LocalOrdinal row : rows) {
      const std::size_t first = local.graph.row_map[row];
      visit(local.graph.entries.data() + first, local.values.data() + first,
            local.graph.row_map[row + 1] - first);
    }
    return;
  }
  RowMatrix::nonconst_local_inds_host_view_type columns("fadeout::row indices",
                                                        longest_row(matrix));
  RowMatrix::nonconst_values_host_view_type values(
      "fadeout::row values", longest_row(matrix) * block_size(matrix) * block_size(matrix));
  for (const LocalOrdinal row : rows) {
    std::size_t count = 0;
    matrix.getLocalRowCopy(row, columns, values, count);
    visit(columns.data(), values.data(), count);
  }
}

/// The numbers of the unknowns of these nodes.
inline std::vector<Index> unknowns_of(const std::vector<Index>& nodes, Index block) {
  std::vector<Index> unknowns;
  for (const Index node : nodes) {
    for (Index k = 0; k < block; ++k) unknowns.push_back(node * block + k);
  }
  return unknowns;
}

/// Appends the rows of one node, which has a square block of values for each of `nodes`.
inline void append_block_row(const std::vector<Index>& nodes, const double* values, Index block,
                             Content content, SparseMatrix& result) {
  constexpr bool is_by_rows =
      std::is_same_v<BlockMatrix::little_block_type::array_layout, Kokkos::LayoutRight>;
  for (Index i = 0; i < block; ++i) {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const double* const square = values + k * block * block;
      for (Index j = 0; j < block; ++j) {
        result.column.push_back(nodes[k] * block + j);
        if (content == Content::values)
          result.value.push_back(square[is_by_rows ? i * block + j : j * block + i]);
      }
    }
    result.row_start.push_back(static_cast<Offset>(result.column.size()));
  }
}

/// Collective.
inline SparseMatrix read_sparse(const RowMatrix& matrix, Content content) {
  if (dynamic_cast<const KernelRowMatrix*>(&matrix)) {
    throw InputError(
        "a KernelRowMatrix is dense, and the stiffness factor is for sparse matrices; leave "
        R"("fadeout: matrix type" at "auto", which gives it the kernel factor)");
  }
  const Teuchos::RCP<const Map> unknowns = vector_map(matrix);
  require_filled(matrix);
  const Index block = block_size(matrix);
  // The map in which the matrix counts its rows and columns.
  const Teuchos::RCP<const Map> map =
      block == 1 ? unknowns : dynamic_cast<const BlockMatrix&>(matrix).getCrsGraph().getDomainMap();
  const Numbering numbering = numbering_of(*map);
  const Numbering of_unknowns = block == 1 ? numbering : numbering_of(*unknowns);
  const Map& row_map = *matrix.getRowMap();
  // The row map may give a row to another rank than the domain map does, or share it among several.
  const bool rows_travel = numbering.is_distributed() && !row_map.isSameAs(*map);
  const std::vector<LocalOrdinal> rows =
      rows_travel ? adapter::consecutive(0, static_cast<Index>(local_size(row_map)))
                  : local_positions_in(row_map, *map, "its row map");
  const std::vector<Index> our_column = lines_in(*map, numbering, *matrix.getColMap(), "column");

  SparseMatrix result;
  result.rows = static_cast<Index>(rows.size()) * block;
  result.columns = of_unknowns.total();
  result.row_start.reserve(static_cast<std::size_t>(result.rows) + 1);
  result.column.reserve(local_entries(matrix) * block * block);
  if (content == Content::values) result.value.reserve(result.column.capacity());
  std::vector<Index> nodes;
  for_each_row(matrix, rows,
               [&](const LocalOrdinal* columns, const double* values, std::size_t count) {
                 nodes.clear();
                 std::vector<Index>& numbers = block == 1 ? result.column : nodes;
                 // The check is for Ifpack2's filters, which pass on indices from column maps they
                 // do not have.
                 for (std::size_t k = 0; k < count; ++k) {
                   if (static_cast<std::size_t>(columns[k]) >= our_column.size()) {
                     throw InputError(fmt::format(
                         "row {} has an entry outside the matrix's column map; it must be square",
                         result.row_start.size() - 1));
                   }
                   numbers.push_back(our_column[columns[k]]);
                 }
                 if (block > 1) return append_block_row(nodes, values, block, content, result);
                 if (content == Content::values)
                   result.value.insert(result.value.end(), values, values + count);
                 result.row_start.push_back(static_cast<Offset>(result.column.size()));
               });
  if (!rows_travel) return result;
  return adapter::rows_at_home(
      of_unknowns, unknowns_of(lines_in(*map, numbering, row_map, "row"), block), result);
}

}  // namespace fadeout::trilinos::detail
