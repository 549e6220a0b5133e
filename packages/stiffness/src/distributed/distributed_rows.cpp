#include <fadeout/comm/detail/number_table.hpp>
#include <fadeout/comm/detail/route.hpp>
#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_rows.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::detail {
namespace {

struct NumberedEntry {
  Index column;
  double value;
};

/// Sends rows along a route. `column_of` gives a column's new index, or no_row to leave it out.
template <class ColumnOf>
SparseMatrix send_rows(const Route& route, const SparseMatrix& rows, Index count,
                       const ColumnOf& column_of) {
  std::vector<double> lengths(rows.rows);
  std::vector<double> room(count, 0.0);
  for (Index row = 0; row < rows.rows; ++row)
    lengths[row] = static_cast<double>(rows.row_start[row + 1] - rows.row_start[row]);
  route.reversed().add_back(lengths.data(), room.data());
  SparseMatrix result;
  result.rows = count;
  for (const double length : room)
    result.row_start.push_back(result.row_start.back() + static_cast<Offset>(length));
  const bool has_values = route.communicator().all(rows.value.size() == rows.column.size());
  result.column.resize(result.row_start.back());
  result.value.resize(has_values ? result.row_start.back() : 0);

  std::vector<Offset> next = result.row_start;
  route.send_lists<NumberedEntry>(
      [&](int /*peer*/, Index row, std::vector<NumberedEntry>& entries) {
        for (Offset k = rows.row_start[row]; k < rows.row_start[row + 1]; ++k)
          entries.push_back({rows.column[k], has_values ? rows.value[k] : 0.0});
      },
      [&](Index row, const NumberedEntry* first, const NumberedEntry* last) {
        for (; first != last; ++first) {
          result.column[next[row]] = column_of(first->column);
          if (has_values) result.value[next[row]] = first->value;
          next[row] += result.column[next[row]] != no_row ? 1 : 0;
        }
      });

  Offset kept = 0;
  for (Index row = 0; row < count; ++row) {
    for (Offset k = std::exchange(result.row_start[row], kept); k < next[row]; ++k, ++kept) {
      result.column[kept] = result.column[k];
      if (has_values) result.value[kept] = result.value[k];
    }
  }
  result.row_start.back() = kept;
  result.column.resize(kept);
  result.value.resize(has_values ? kept : 0);
  return result;
}

}  // namespace

SparseMatrix submatrix_among(const Numbering& numbering, const SparseMatrix& rows,
                             const std::vector<Index>& numbers) {
  const auto size = static_cast<Index>(numbers.size());
  const NumberTable table(numbers);
  SparseMatrix result = send_rows(Route::pull(numbering, numbers), rows, size,
                                  [&](Index number) { return table.find(number); });
  result.columns = size;
  return result;
}

SparseMatrix rows_at_home(const Numbering& numbering, const std::vector<Index>& numbers,
                          const SparseMatrix& rows) {
  SparseMatrix result = send_rows(Route::pull(numbering, numbers).reversed(), rows, numbering.own(),
                                  [](Index number) { return number; });
  result.columns = numbering.total();
  return result;
}

double distributed_residual(const Numbering& numbering, const SparseMatrix& rows, ConstMatrixRef b,
                            ConstMatrixRef x) {
  if (!numbering.is_distributed()) return relative_residual(rows, b, x);
  std::vector<Index> foreign;
  SparseMatrix local = rows;
  for (Index& column : local.column) {
    const bool is_own = numbering.is_own(column);
    if (!is_own) foreign.push_back(column);
    column = is_own ? column - numbering.first()
                    : numbering.own() + static_cast<Index>(foreign.size()) - 1;
  }
  const Index width = x.columns();
  std::vector<double> known(Offset{x.rows()} * width);
  copy(x, MatrixRef::row_major(known.data(), x.rows(), width));
  Route::pull(numbering, foreign, x.rows()).extend(known, width);
  DenseMatrix<double> r(b.rows(), width);
  residual(local, b,
           ConstMatrixRef::row_major(known.data(), static_cast<Index>(known.size() / width), width),
           r);
  return worst_ratio(numbering.communicator().norms(column_norms(r)),
                     numbering.communicator().norms(column_norms(b)));
}

}  // namespace fadeout::detail
