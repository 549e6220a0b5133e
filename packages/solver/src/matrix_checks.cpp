#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/sparse_algebra.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

namespace fadeout::detail {
namespace {

/// The first row that fails the test, or -1.
template <class Test>
Index first_failing_row(const SparseMatrix& matrix, const Test& passes) {
  std::vector<Index> failure(groups_of(rows_in_part, matrix.rows), -1);
  for_each_part("fadeout::check_rows", matrix.rows, [&](Index row, Index last) {
    while (row < last && passes(row)) ++row;
    if (row < last) failure[row / rows_in_part] = row;
  });
  const auto found =
      std::find_if(failure.begin(), failure.end(), [](Index row) { return row >= 0; });
  return found == failure.end() ? -1 : *found;
}

/// The first entry that fails test(row, k), as its row and k, or a row of -1.
template <class Test>
std::pair<Index, Offset> first_failing_entry(const SparseMatrix& matrix, const Test& passes) {
  const auto scan = [&](Index row) {
    Offset k = matrix.row_start[row];
    while (k < matrix.row_start[row + 1] && passes(row, k)) ++k;
    return k;
  };
  const Index row =
      first_failing_row(matrix, [&](Index i) { return scan(i) == matrix.row_start[i + 1]; });
  return {row, row < 0 ? 0 : scan(row)};
}

double entry(const SparseMatrix& matrix, Index row, Index column) {
  const Index* first = matrix.column.data() + matrix.row_start[row];
  Offset count = matrix.row_start[row + 1] - matrix.row_start[row];
  if (count == 0) return 0.0;
  for (; count > 1; count -= count / 2) first += first[count / 2] <= column ? count / 2 : 0;
  return *first == column ? matrix.value[first - matrix.column.data()] : 0.0;
}

/// The common case, at half the look-ups: every entry below the diagonal passes and has its mirror
/// image, and there are no more above it.
template <class Test>
bool lower_triangle_suffices(const SparseMatrix& matrix, const Test& passes) {
  std::vector<Offset> surplus(groups_of(rows_in_part, matrix.rows), 0);
  const Index failure = first_failing_row(matrix, [&](Index i) {
    const Offset last = matrix.row_start[i + 1];
    Offset k = matrix.row_start[i];
    Offset count = 0;
    for (; matrix.column[k] < i; ++k) {
      if (matrix.value[k] == 0.0) continue;
      const double mirrored = entry(matrix, matrix.column[k], i);
      if (!passes(i, k, mirrored)) return false;
      count -= mirrored != 0.0 ? 1 : 0;
    }
    for (++k; k < last; ++k) count += matrix.value[k] != 0.0 ? 1 : 0;
    if (count != 0) surplus[i / rows_in_part] += count;
    return true;
  });
  return failure < 0 && std::accumulate(surplus.begin(), surplus.end(), Offset{0}) == 0;
}

/// Every row must have its diagonal entry.
void check_off_diagonal(const SparseMatrix& matrix, const std::vector<double>& diagonal) {
  const auto agrees = [&](Index i, Offset k, double mirrored) {
    const double value = matrix.value[k];
    const double scale = std::fabs(value) + std::min(diagonal[i], diagonal[matrix.column[k]]);
    return std::fabs(value - mirrored) <= 1e-9 * scale;
  };
  const auto minor_holds = [&](Index i, Offset k) {
    return (matrix.value[k] / diagonal[i]) * matrix.value[k] <=
           (1 + 1e-9) * diagonal[matrix.column[k]];
  };
  const auto is_symmetric = [&](Index i, Offset k) {
    return agrees(i, k, entry(matrix, matrix.column[k], i));
  };
  if (lower_triangle_suffices(matrix, [&](Index i, Offset k, double mirrored) {
        return agrees(i, k, mirrored) && minor_holds(i, k);
      }))
    return;
  const auto [row, k] = first_failing_entry(matrix, [&](Index i, Offset at) {
    return (minor_holds(i, at) && is_symmetric(i, at)) ||
           dirichlet_entry(matrix, matrix.column[at]) != 0.0 || dirichlet_entry(matrix, i) != 0.0;
  });
  if (row < 0) return;
  const Index column = matrix.column[k];
  if (!is_symmetric(row, k)) {
    throw InputError(
        fmt::format("the matrix is not symmetric: rows {} and {} couple with {} one way and {} "
                    "the other; give both triangles of a symmetric matrix",
                    row, column, matrix.value[k], entry(matrix, column, row)),
        {row, column});
  }
  throw NumericalError(
      fmt::format("the matrix is indefinite, not positive definite: rows {} and {} couple "
                  "with {}, too much for their diagonal entries {} and {}; check its "
                  "assembly, or use a solver for indefinite systems",
                  row, column, matrix.value[k], diagonal[row], diagonal[column]),
      {row, column});
}

}  // namespace

void check_square_pattern(const SparseMatrix& matrix) {
  if (matrix.rows != matrix.columns || matrix.rows < 1) {
    throw InputError(fmt::format("the matrix is {} by {}; it must be square, with at least one row",
                                 matrix.rows, matrix.columns));
  }
  check_row_pattern(matrix);
}

void check_row_pattern(const SparseMatrix& matrix) {
  const std::vector<Offset>& start = matrix.row_start;
  if (start.size() != matrix.rows + std::size_t{1} || start.front() != 0 ||
      start.back() != static_cast<Offset>(matrix.column.size()) ||
      !std::is_sorted(start.begin(), start.end())) {
    throw InputError(
        fmt::format("the matrix's row starts must be {} numbers that rise from 0 to its {} entries",
                    matrix.rows + Offset{1}, matrix.column.size()));
  }
  const auto [row, k] = first_failing_entry(matrix, [&](Index /*row*/, Offset at) {
    return matrix.column[at] >= 0 && matrix.column[at] < matrix.columns;
  });
  if (row >= 0) {
    throw InputError(
        fmt::format("row {} has an entry in column {}, outside the matrix's {} columns", row,
                    matrix.column[k], matrix.columns),
        {row});
  }
}

void sort_rows(SparseMatrix& matrix) {
  if (matrix.value.size() != matrix.column.size()) {
    throw InputError(
        fmt::format("the matrix has {} column indices but {} values; give one for each",
                    matrix.column.size(), matrix.value.size()));
  }
  const auto is_sorted = [&](Index row) {
    const auto last = matrix.column.begin() + matrix.row_start[row + 1];
    return std::adjacent_find(matrix.column.begin() + matrix.row_start[row], last,
                              std::greater_equal<>()) == last;
  };
  if (first_failing_row(matrix, is_sorted) >= 0) merge_repeats(matrix);
}

void check_stiffness_values(const SparseMatrix& matrix) {
  const auto [row, k] = first_failing_entry(
      matrix, [&](Index /*row*/, Offset at) { return std::isfinite(matrix.value[at]); });
  if (row >= 0) {
    throw InputError(fmt::format("row {} of the matrix holds {}; every value must be finite", row,
                                 matrix.value[k]),
                     {row});
  }
  std::vector<double> diagonal(matrix.rows);
  const Index bad =
      first_failing_row(matrix, [&](Index i) { return (diagonal[i] = entry(matrix, i, i)) > 0.0; });
  if (bad >= 0) {
    throw NumericalError(
        fmt::format(
            "the matrix is not positive definite: the diagonal entry of row {} is {}, so it "
            "is indefinite or singular; check its assembly and its sign",
            bad, diagonal[bad]),
        {bad});
  }
  check_off_diagonal(matrix, diagonal);
}

double dirichlet_entry(const SparseMatrix& matrix, Index row) {
  double diagonal = 0.0;
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    if (matrix.column[k] == row) {
      diagonal += matrix.value[k];
    } else if (matrix.value[k] != 0.0) {
      return 0.0;
    }
  }
  return diagonal;
}

void residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x, MatrixRef r) {
  parallel_for_each(HostExecutionSpace{}, "fadeout::residual", matrix.rows, [&](Offset row) {
    for (Index v = 0; v < b.columns(); ++v) {
      // Extended, so that the residual measures the solution and not its own rounding.
      long double sum = b(static_cast<Index>(row), v);
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        sum -= static_cast<long double>(matrix.value[k]) * x(matrix.column[k], v);
      }
      r(static_cast<Index>(row), v) = static_cast<double>(sum);
    }
  });
}

std::vector<double> column_norms(ConstMatrixRef x) {
  std::vector<double> norms;
  for (Index v = 0; v < x.columns(); ++v) {
    long double sum = 0;
    for (Index row = 0; row < x.rows(); ++row)
      sum += static_cast<long double>(x(row, v)) * x(row, v);
    norms.push_back(static_cast<double>(std::sqrt(sum)));
  }
  return norms;
}

double worst_ratio(const std::vector<double>& residuals, const std::vector<double>& norms) {
  double worst = 0.0;
  for (std::size_t v = 0; v < norms.size(); ++v) {
    if (std::isnan(residuals[v])) return residuals[v];
    if (residuals[v] > 0.0) worst = std::max(worst, residuals[v] / norms[v]);
  }
  return worst;
}

double relative_residual(const SparseMatrix& matrix, ConstMatrixRef b, ConstMatrixRef x) {
  std::vector<double> r(matrix.rows);
  std::vector<double> residuals;
  for (Index v = 0; v < b.columns(); ++v) {
    residual(matrix, b.column_range(v, 1), x.column_range(v, 1), r);
    residuals.push_back(column_norms(r)[0]);
  }
  return worst_ratio(residuals, column_norms(b));
}

}  // namespace fadeout::detail
