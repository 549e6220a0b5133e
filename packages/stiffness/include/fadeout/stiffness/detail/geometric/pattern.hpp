#pragma once

// The pattern of the geometric factor. Fill between a node and a coarser one is kept if they lie
// within rho times the finer one's length scale (Schäfer, Sullivan and Owhadi 2021, section 6.2). A
// symbolic elimination lists only the fill that can arise, which is far less than all such pairs.
// On coarse levels it is nearly all of them, and with the default radii a search takes over.
//
// Invariants: the pattern holds that of the matrix; and a row's columns rise, and are earlier
// slots.

#include <fadeout/geometry/detail/pattern/pattern.hpp>
#include <fadeout/stiffness/detail/geometric/node_order.hpp>
#include <fadeout/stiffness/detail/geometric/source_lists.hpp>

namespace fadeout::detail {

/// Rows are eliminated from the last slot to the first. A row's sources are the later rows that
/// have it as a column.
struct StiffnessPattern {
  /// The entries of the matrix below the diagonal.
  Lists<Index> matrix;
  /// Those, and the fill that lies within each row's radius. Nothing that stays zero is listed,
  /// except in the rows before `whole_balls`.
  Lists<Index> factor;
  /// For each supernode, where each run of its slots starts among the rows of other supernodes.
  Lists<EntryPlace> sources;
  /// The most entries that any supernode's columns hold.
  Offset most_sources = 0;
};

/// Throws an InputError as soon as the factor is seen not to fit in memory at `entry_bytes` an
/// entry. A ghost gets the part of its row that this rank's rows need of it.
StiffnessPattern stiffness_pattern(const ColouredLayout& coloured, const NodeOrder& nodes,
                                   const Graph& graph, double entry_bytes,
                                   const Exchange& exchange);

}  // namespace fadeout::detail
