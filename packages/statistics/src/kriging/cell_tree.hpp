#pragma once

// The observations at every resolution. A cell stands for its sites by one observation at the most
// central of them, whose precision is the sum of theirs. A cell is halved across its longest side,
// until it has one site, or the process varies too little within it for the noise to let that show.

#include <fadeout/core/detail/indices.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include "joint_sites.hpp"

#include <vector>

namespace fadeout::detail {

/// The bounding box of some points of a list, with an interval for each axis.
void bound_points(const PointSet& points, const Index* first, const Index* last, Interval* box);

/// Half of its diagonal.
double radius_of(const Interval* box, Index dimension);

/// Rearranges points that are not all the same about the middle of their box's longest side, and
/// returns where the upper half starts. Neither half is empty.
Index* halve_points(const PointSet& points, Index* first, Index* last, const Interval* box);

class CellTree {
 public:
  struct Cell {
    /// The first of its two halves, or no_row.
    Index halves = no_row;
    Index leaves = 1;
    Index site = 0;
    double precision = 0.0;
    /// That of its box, or more if it is tight.
    double radius = 0.0;
    /// Whether it can be halved, and is far smaller than the space that it has to itself.
    bool is_tight = false;
  };

  /// A cell that may be halved, and how much that should matter.
  struct Candidate {
    double urgency;
    Index cell;
  };

  /// `points` are the joint sites in the units of the kernel's lengths.
  CellTree(const JointSites& joint, const PointSet& points);

  const Cell& cell(Index k) const { return cells_[k]; }
  Index leaves() const { return cells_[0].leaves; }

  /// Whether more than so many leaves lie within `reach` of the middle of the box.
  bool is_crowded(const Interval* box, double reach, Index most) const;

  /// At most `size` cells that together hold every site once, and are the finer the nearer they lie
  /// to the box. `waiting` is scratch.
  void cover(const Interval* box, Index size, std::vector<Candidate>& waiting,
             std::vector<Index>& chosen) const;

 private:
  const Interval* box_of(Index k) const { return &boxes_[Offset{k} * dimension_]; }
  Index count_within(Index k, const Interval* box, double reach, Index most) const;

  Index dimension_;
  std::vector<Cell> cells_;
  std::vector<Interval> boxes_;
};

}  // namespace fadeout::detail
