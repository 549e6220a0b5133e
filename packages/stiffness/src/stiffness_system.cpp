#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/detail/stiffness_system.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace fadeout::detail {
namespace {

/// A diagonal this many times the rest of its row is a penalty.
constexpr double least_penalty = 1e10;
/// The same in the units of the diagonals, where a penalty row's neighbours count for more.
constexpr double least_scaled_penalty = 1e-3 * least_penalty;
/// A row sums to zero if its sum is below this share of its entries: the rounding of an assembly.
constexpr double zero_sum_share = 1e-12;

/// A row sum is negative below this share of the diagonal. With many such rows the constant is not
/// smooth. Some arise beside a support, where positive couplings were removed, so the share that is
/// allowed grows with those.
constexpr double negative_row_share = 0.01;
constexpr double least_negative_rows = 0.001;
constexpr double most_negative_rows = 0.1;

/// Sums over rows.
struct RowTotals {
  double positive_share = 0.0;
  double coupling_weight = 0.0;
  double negative_rows = 0.0;
  double rows = 0.0;
};

void set_means(StiffnessSystem& system, const std::vector<RowTotals>& parts) {
  std::vector<double> sums(4, 0.0);
  for (const RowTotals& part : parts)
    add_scaled(sums, 1.0,
               {part.positive_share, part.coupling_weight, part.negative_rows, part.rows});
  system.places.communicator().reduce(Reduction::sum, sums);
  const double rows = std::max(sums[3], 1.0);
  system.positive_share = sums[0] / rows;
  system.coupling_weight = sums[1] / rows;
  system.has_smooth_constant =
      sums[2] / rows <=
      std::min(least_negative_rows + 3 * system.positive_share, most_negative_rows);
}

/// Sets the kinds, the weights and the means. Returns whether each row sums to zero.
std::vector<char> survey_rows(StiffnessSystem& system) {
  const SparseMatrix& matrix = system.matrix();
  std::vector<double> inverse_root(matrix.rows);
  parallel_for_each(HostExecutionSpace{}, "fadeout::roots", matrix.rows,
                    [&](Offset row) { inverse_root[row] = 1.0 / std::sqrt(system.diagonal[row]); });
  system.kinds.resize(matrix.rows);
  system.weights.resize(matrix.rows);
  std::vector<char> floats(matrix.rows);
  std::vector<RowTotals> parts(groups_of(rows_in_part, matrix.rows));
  for_each_part("fadeout::survey_rows", matrix.rows, [&](Index first, Index last) {
    RowTotals totals;
    for (Index row = first; row < last; ++row) {
      double sum = 0.0;
      double beside = 0.0;
      double scaled = 0.0;
      double signed_scaled = 0.0;
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        const double value = matrix.column[k] == row ? 0.0 : matrix.value[k];
        sum += value;
        beside += std::fabs(value);
        scaled += std::fabs(value) * inverse_root[matrix.column[k]];
        signed_scaled += value * inverse_root[matrix.column[k]];
      }
      const double diagonal = system.diagonal[row];
      // An unknown in other units passes the first test too, and a soft cell in stiff material the
      // second.
      const bool is_pinned =
          diagonal > least_penalty * beside && diagonal > least_scaled_penalty * scaled * scaled;
      const RowKind kind = is_pinned ? RowKind::pinned : RowKind::coupled;
      system.kinds[row] = beside == 0.0 ? RowKind::dirichlet : kind;
      system.weights[row] = std::min(diagonal * inverse_root[row], scaled);
      floats[row] = std::fabs(diagonal + sum) <= zero_sum_share * (diagonal + beside) ? 1 : 0;
      if (row >= system.places.own || scaled == 0.0) continue;
      totals.positive_share += 0.5 * (1.0 + signed_scaled / scaled);
      totals.coupling_weight += scaled * inverse_root[row];
      totals.negative_rows += diagonal + sum < -negative_row_share * diagonal ? 1.0 : 0.0;
      totals.rows += 1.0;
    }
    parts[first / rows_in_part] = totals;
  });
  set_means(system, parts);
  return floats;
}

/// A ghost's row is cut off at the edge of the subdomain, so its owner must judge.
void take_kinds_from_owners(StiffnessSystem& system) {
  std::vector<RowKind>& kinds = system.kinds;
  std::vector<double> codes(kinds.size());
  std::transform(kinds.begin(), kinds.end(), codes.begin(),
                 [](RowKind kind) { return static_cast<double>(kind); });
  system.places.fill_ghosts(codes);
  std::transform(codes.begin(), codes.end(), kinds.begin(),
                 [](double code) { return static_cast<RowKind>(std::lround(code)); });
}

void find_held_rows(StiffnessSystem& system) {
  const RowPlaces& places = system.places;
  const SparseMatrix& matrix = system.matrix();
  for (Index row = 0; row < places.own; ++row) {
    if (system.kinds[row] != RowKind::coupled) system.held_rows.push_back(row);
  }
  if (!places.communicator().any(!system.held_rows.empty())) return;
  constexpr Index none = std::numeric_limits<Index>::max();
  Index first = none;
  for (Index row = 0; row < places.own; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index column = matrix.column[k];
      if (system.kinds[column] == RowKind::dirichlet && column != row && matrix.value[k] != 0.0)
        first = std::min(first, places.number_of(column));
    }
  }
  first = static_cast<Index>(places.communicator().min(first));
  if (first != none) system.one_sided_row = first;
}

void write_notes(StiffnessSystem& system, bool is_nearly_symmetric) {
  const Communicator& comm = system.places.communicator();
  if (comm.any(is_nearly_symmetric)) {
    system.notes.emplace_back(
        "the matrix is symmetric only to about single precision; it is solved as it stands");
  }
  if (const Offset empty = comm.total(static_cast<Offset>(system.empty_rows.size())); empty > 0) {
    system.notes.push_back(fmt::format(
        "the matrix is empty in {} of its rows, whose unknowns are set to zero", empty));
  }
  if (system.one_sided_row && comm.is_single_rank() && has_one_triangle(system.matrix())) {
    system.notes.emplace_back(
        "the matrix is triangular, and is solved as it stands; if it is one half of a symmetric "
        "matrix, give both");
  }
  if (!system.floating.sizes.empty()) {
    system.notes.push_back(fmt::format(
        "the matrix is singular: on {} of its connected pieces the rows sum to zero, so "
        "a solution is fixed there only up to a constant",
        system.floating.sizes.size()));
  }
}

void examine(StiffnessSystem& system) {
  CheckedValues checked = check_stiffness_values(system.matrix());
  system.diagonal = std::move(checked.diagonal);
  const std::vector<char> floats = survey_rows(system);
  if (system.places.subdomain) take_kinds_from_owners(system);
  find_held_rows(system);
  system.floating = find_floating_pieces(system, floats);
  write_notes(system, checked.is_nearly_symmetric);
}

SparseMatrix with_unit_diagonal(const SparseMatrix& matrix, const std::vector<Index>& rows) {
  return build_rows(matrix.rows, matrix.columns, [&](Index row, RowAccumulator& sum) {
    sum.add_row(1.0, matrix, row);
    if (std::binary_search(rows.begin(), rows.end(), row)) sum.add(row, 1.0);
  });
}

}  // namespace

StiffnessSystem make_system(SparseMatrix matrix) {
  RowPlaces places;
  places.own = matrix.rows;
  return make_system(std::move(matrix), std::move(places));
}

StiffnessSystem make_system(SparseMatrix subdomain, RowPlaces places) {
  StiffnessSystem system;
  system.places = std::move(places);
  sort_rows(subdomain);
  system.empty_rows = empty_rows(subdomain);
  std::vector<Index>& empty = system.empty_rows;
  if (!empty.empty()) subdomain = with_unit_diagonal(subdomain, empty);
  empty.erase(std::lower_bound(empty.begin(), empty.end(), system.places.own), empty.end());
  system.rows = std::make_shared<const SparseMatrix>(std::move(subdomain));
  examine(system);
  return system;
}

StiffnessSystem borrow_system(const SparseMatrix& matrix) {
  if (!empty_rows(matrix).empty()) return make_system(matrix);
  StiffnessSystem system;
  system.places.own = matrix.rows;
  system.rows = {std::shared_ptr<const SparseMatrix>(), &matrix};
  examine(system);
  return system;
}

}  // namespace fadeout::detail
