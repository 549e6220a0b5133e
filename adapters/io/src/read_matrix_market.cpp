#include "market_file.hpp"
#include "text.hpp"

#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/io/matrix_market.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace fadeout::io {
namespace {

using detail::MarketFile;

void add_repeat(double& sum, double value, Index row, Index column, const std::string& source) {
  sum += value;
  if (std::isfinite(sum)) return;
  throw InputError(fmt::format("{}: the entries in row {}, column {} sum to infinity; scale them",
                               source, row + 1, column + 1));
}

/// The sort is stable, so that an entry and its mirror image are summed in the same order.
void merge_repeats(SparseMatrix& matrix, const std::string& source) {
  const auto by_column = [](const auto& a, const auto& b) { return a.first < b.first; };
  std::vector<std::pair<Index, double>> entries;
  Offset kept = 0;
  for (Index row = 0; row < matrix.rows; ++row) {
    entries.clear();
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      entries.emplace_back(matrix.column[k], matrix.value[k]);
    }
    if (!std::is_sorted(entries.begin(), entries.end(), by_column)) {
      std::stable_sort(entries.begin(), entries.end(), by_column);
    }
    matrix.row_start[row] = kept;
    for (const auto& [column, value] : entries) {
      if (kept > matrix.row_start[row] && matrix.column[kept - 1] == column) {
        add_repeat(matrix.value[kept - 1], value, row, column, source);
      } else {
        matrix.column[kept] = column;
        matrix.value[kept++] = value;
      }
    }
  }
  matrix.row_start.back() = kept;
  matrix.column.resize(kept);
  matrix.value.resize(kept);
}

SparseMatrix to_sparse(const MarketFile& file, const std::string& source) {
  SparseMatrix matrix{file.rows, file.columns, std::vector<Offset>(file.rows + Offset{1}), {}, {}};
  std::vector<Offset>& start = matrix.row_start;
  file.for_each([&](Index row, Index /*column*/, double /*value*/) { ++start[row + 1]; });
  std::partial_sum(start.begin(), start.end(), start.begin());
  matrix.column.resize(start.back());
  matrix.value.resize(start.back());
  std::vector<Offset> next = start;
  file.for_each([&](Index row, Index column, double value) {
    matrix.column[next[row]] = column;
    matrix.value[next[row]++] = value;
  });
  merge_repeats(matrix, source);
  return matrix;
}

Table to_table(const MarketFile& file, std::size_t bytes, const std::string& source) {
  // A column's own record weighs about as much as 16 cells.
  const double cells = (file.rows + 16.0) * file.columns;
  if (detail::is_absurd(cells, bytes)) {
    throw InputError(fmt::format(
        "{}, line {}: {} by {} is too large for a table; check that this is the right file", source,
        file.size_line, file.rows, file.columns));
  }
  fadeout::detail::require_memory(source, sizeof(double) * cells, "use fewer columns");
  std::vector<Column> columns(file.columns);
  for (Column& column : columns) column.values.resize(file.rows);
  file.for_each([&](Index row, Index column, double value) {
    add_repeat(columns[column].values[row], value, row, column, source);
  });
  // A row is spread over the file, so all of them point to the line above the entries.
  return {source, std::move(columns), std::vector<Offset>(file.rows, file.size_line), {}};
}

}  // namespace

SparseMatrix parse_matrix_market(std::string_view text, const std::string& source) {
  return to_sparse(detail::parse_market_file(text, source), source);
}

SparseMatrix read_matrix_market(const std::string& path) {
  // In two steps, so that the text is freed before the matrix is built.
  const MarketFile file = detail::parse_market_file(detail::read_bytes(path), path);
  return to_sparse(file, path);
}

Table read_table_or_matrix(const std::string& path) {
  std::string bytes = detail::read_bytes(path);
  if (!detail::has_market_banner(bytes)) return parse_table(std::move(bytes), path);
  return to_table(detail::parse_market_file(bytes, path), bytes.size(), path);
}

}  // namespace fadeout::io
