#pragma once

// A stiffness matrix that has passed its checks, with all that a solver must know of its rows.

#include <fadeout/comm/detail/route.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::detail {

/// How the caller's rows relate to those that are factored. For a process alone they are the same.
struct RowPlaces {
  Numbering numbering;
  /// Both are empty for a process alone. The second copies the owners' rows to their ghosts.
  std::shared_ptr<const SubdomainRows> subdomain;
  std::function<void(MatrixRef)> fill_ghosts;
  /// The leading rows of the subdomain that are this rank's own.
  Index own = 0;

  const Communicator& communicator() const { return numbering.communicator(); }
  Index number_of(Index row) const { return subdomain ? subdomain->number[row] : row; }

  /// Communicator::collectively for work whose errors name rows of the subdomain.
  template <class Work>
  auto on_subdomain(const Work& work) const {
    return collectively_renumbered(
        communicator(), [this](Index row) { return number_of(row); }, work);
  }
};

/// The connected pieces whose rows all sum to zero. The constants on each are a null vector. On
/// several ranks the whole matrix counts as one piece.
struct FloatingPieces {
  /// By own row, no_row outside them. Empty if there is no piece.
  std::vector<Index> piece_of_row;
  std::vector<double> sizes;
};

/// What the StiffnessSystem of a matrix holds: its entries, and for each row its start, kind,
/// diagonal and weight.
inline Offset system_bytes(const SparseMatrix& matrix) {
  constexpr Offset entry_bytes = sizeof(Index) + sizeof(double);
  constexpr Offset row_bytes = sizeof(Offset) + sizeof(RowKind) + 2 * sizeof(double);
  return entry_bytes * matrix.row_start.back() + row_bytes * matrix.rows;
}

struct StiffnessSystem {
  RowPlaces places;
  std::shared_ptr<const SparseMatrix> rows;
  std::vector<RowKind> kinds;
  std::vector<double> diagonal;
  /// The own rows that fix their unknown: Dirichlet rows, and those of the penalty method.
  std::vector<Index> held_rows;
  std::vector<Index> empty_rows;
  /// The number of the first Dirichlet row whose column is not zero.
  std::optional<Index> one_sided_row;
  /// Times these, unknowns are the same at any scaling of the matrix. It is the root of the
  /// diagonal, but no more than the couplings justify, so that a penalty gives a row no weight.
  std::vector<double> weights;
  /// The mean share of a row's couplings, in those units, that is positive.
  double positive_share = 0.0;
  /// The mean of a row's couplings in the units of the diagonals. It is one for an M-matrix, and
  /// large for nearly incompressible material.
  double coupling_weight = 0.0;
  /// False if many rows have negative sums, as when unknowns have been scaled or are derivatives.
  bool has_smooth_constant = true;
  FloatingPieces floating;
  std::vector<std::string> notes;

  /// Whether there are so few positive couplings that it is as good as an M-matrix.
  bool is_like_m_matrix() const { return positive_share < 0.01; }
  /// Whether to group its unknowns into nodes. Those of an M-matrix need no grouping, and blocks
  /// rest on the constants.
  bool may_have_components() const { return !is_like_m_matrix() && has_smooth_constant; }

  /// The caller's, against which residuals are judged, with sorted rows. An empty row has become a
  /// Dirichlet row.
  const SparseMatrix& matrix() const { return *rows; }
  bool is_dirichlet(Index row) const { return kinds[row] == RowKind::dirichlet; }
  Offset bytes() const { return system_bytes(matrix()); }
};

/// For a checked pattern; throws as check_stiffness_values. Without places it is for one process.
StiffnessSystem make_system(SparseMatrix matrix);
StiffnessSystem make_system(SparseMatrix subdomain, RowPlaces places);

/// The same without a copy, for a matrix with sorted rows that outlives the result.
StiffnessSystem borrow_system(const SparseMatrix& matrix);

FloatingPieces find_floating_pieces(const StiffnessSystem& system, const std::vector<char>& floats);

/// Throws a NumericalError if a column of b has an entry in an empty row, or on a floating piece a
/// mean that leaves more than the tolerance of that piece's load.
void require_consistent(const StiffnessSystem& system, ConstMatrixRef b, double tolerance);

/// Subtracts from each column its mean on each floating piece.
void remove_means(const StiffnessSystem& system, MatrixRef vectors);

}  // namespace fadeout::detail
