#pragma once

// The nodes of the algebraic factor, and the smooth vectors that it keeps on its coarse levels.

#include <fadeout/stiffness/detail/stiffness_system.hpp>

#include <vector>

namespace fadeout::detail {

/// The most smooth vectors beyond the constants: as many as a body has rotations.
constexpr Index turn_count(Index block) { return block * (block - 1) / 2; }

/// What the caller knows of the unknowns, beyond the matrix. Any of it may be empty.
struct Hints {
  /// On several ranks one point for each own row, and on one rank as for StiffnessAnalysis.
  ConstMatrixRef coordinates;
  /// One row for each own row.
  ConstMatrixRef near_null_space;
  /// For each own row. The unknowns at one point are ordered by them.
  const std::vector<Offset>& labels;
  /// Always set on several ranks.
  std::optional<Index> unknowns_per_node;
};

/// Own nodes come first, with neighbours close together, and then the ghosts.
struct NodeLayout {
  Index block = 1;
  Index unknowns_per_site = 1;
  /// Of the nodes.
  Numbering numbering;
  std::vector<Index> ghost_numbers;
  /// `block` rows for each own node, with no_row for an unknown that it lacks.
  std::vector<Index> rows;
  /// For each row of the system, its node times `block` plus its place there.
  std::vector<Index> place_of_row;
  /// For each own node `block` rows of turn_count(block) values. Zero where no turn is known.
  std::vector<double> turns;
  Index known_turns = 0;

  Index own() const { return numbering.own(); }
  Index count() const { return own() + static_cast<Index>(ghost_numbers.size()); }
  Index number_of(Index node) const {
    return node < own() ? numbering.first() + node : ghost_numbers[node - own()];
  }
  Offset bytes() const {
    return static_cast<Offset>(sizeof(Index) * (rows.size() + place_of_row.size()) +
                               sizeof(double) * turns.size());
  }
};

/// Collective.
NodeLayout lay_out_nodes(const StiffnessSystem& system, const Hints& hints);

/// Sets the turns of a layout with several unknowns a node: from the near null space if there is
/// one, or else from the coordinates if the matrix is that of an elastic body. Collective.
void find_turns(NodeLayout& layout, const StiffnessSystem& system, const Hints& hints);

/// For one unknown a node, the vector of least energy as far as it is known, for each row of the
/// system. Empty if that is the constant. Collective.
std::vector<double> smooth_vector(const StiffnessSystem& system, const Hints& hints);

}  // namespace fadeout::detail
