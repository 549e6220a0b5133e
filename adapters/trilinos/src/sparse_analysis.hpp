#pragma once

#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include "block.hpp"
#include "parameters.hpp"

#include <cstdint>
#include <optional>

namespace fadeout::trilinos::detail {

/// What the settings say of a matrix's rows, in the local indices of its domain map.
struct Placement {
  /// One for each row, one for each node, or none.
  Block points{0, 0};
  /// One row for each row, or none.
  Block null_space{0, 0};
  StiffnessOptions options;
  /// Whether there were coordinates or a null space, but no way to tell which row has which.
  bool dropped_coordinates = false;
};

/// Collective, and for an overlapping subdomain with coordinates over the ranks of the whole.
Placement place_rows(const RowMatrix& matrix, const Settings& settings);

struct SparseFactor {
  StiffnessFactor factor;
  /// Its local indices are the factor's numbering.
  Teuchos::RCP<const Map> map;
  /// The first Dirichlet row whose column is not zero, which makes A differ from its transpose.
  std::optional<Index> one_sided_row;
};

/// A StiffnessAnalysis that reads Tpetra matrices.
class SparseAnalysis {
 public:
  SparseAnalysis(const RowMatrix& matrix, const Placement& placement);

  /// Whether the matrix has the analyzed map and pattern. Collective.
  bool fits(const RowMatrix& matrix) const;

  /// The matrix must have the analyzed pattern.
  SparseFactor factorize(const RowMatrix& matrix) const;

 private:
  Teuchos::RCP<const Map> map_;
  std::uint64_t fingerprint_ = 0;
  StiffnessAnalysis analysis_;
};

}  // namespace fadeout::trilinos::detail
