#pragma once

// A tree whose boxes on one level are equal cubes, in units of the kernel's lengths. It grows level
// by level, where the planner asks. All ranks cut space alike, and each has the boxes that hold its
// own points. It also keeps ghosts: outlines of those boxes of other ranks that it pairs with its
// own.
//
// Invariant: the sites of a box are one run, which a later split only rearranges.

#include <fadeout/comm/detail/route.hpp>

#include "graded_basis.hpp"

#include <optional>
#include <vector>

namespace fadeout::detail {

using Position = std::array<double, most_interpolated_axes>;

/// The root box. An axis along which all points agree is left out.
struct BoxFrame {
  /// The caller's axis for each of the tree's.
  std::vector<Index> axes;
  /// In the caller's units.
  Position corner{};
  Position sides{};

  Index dimension() const { return static_cast<Index>(axes.size()); }
};

/// Empty if the points span too many lengths, or too few, for a double. Collective.
std::optional<BoxFrame> frame_around(const Communicator& comm, ConstMatrixRef points,
                                     const Kernel& kernel);

/// The rows that take part in a product. Without separate targets both are all.
struct Roles {
  Range sources;
  Range targets;
};

/// What a rank tells others of a box.
struct BoxOutline {
  /// Its place on its level, on the rank that owns it.
  Index place = 0;
  Index sites = 0;
  /// Rows, of which several may share a site.
  Index sources = 0;
  Index targets = 0;
  /// Bit a is set for the upper half of its parent along axis a.
  unsigned octant = 0;
  /// The children of its parent.
  Index family = 1;
};

struct TreeBox : BoxOutline {
  int owner = 0;
  Index parent = 0;
  Range children;
  /// A ghost has this only once its sites have been imported.
  Index first_site = 0;
  /// The sum of the two is exact, so that a small box far from the origin loses no digit.
  Position centre{};
  Position centre_remainder{};

  Range site_range() const { return {first_site, first_site + sites}; }
};

struct TreeLevel {
  /// The own boxes, and then the ghosts by rising owner.
  std::vector<TreeBox> boxes;
  Index own = 0;
};

/// A mark for each box of a level.
using BoxMarks = std::vector<bool>;

class BoxTree {
 public:
  /// Rows with equal coordinates become one site. The first level has a ghost for each other rank
  /// that has points. Collective, as is every call that changes the tree.
  BoxTree(const Communicator& comm, BoxFrame frame, ConstMatrixRef points, Roles roles);

  const Communicator& communicator() const { return comm_; }
  const BoxFrame& frame() const { return frame_; }
  const std::vector<TreeLevel>& levels() const { return levels_; }

  /// Adds a level with the children of the boxes that any rank has marked on the last.
  void split(BoxMarks marks);

  /// The route from own boxes to the marked ghosts of them. Marks the boxes that others ask for.
  Route route_to_ghosts(Index level, BoxMarks& marks) const;

  /// Numbers the sites of the marked ghosts after the own ones, and returns the route to them.
  Route import_sites(const std::vector<BoxMarks>& marks);

  /// For each own site one of its rows, and for each row its site.
  std::vector<Index> row_of_site() const;
  std::vector<Index> site_of_row() const;

  /// Where a site lies within a box that holds it, from -1 to 1.
  double local_coordinate(Index site, const TreeBox& box, Index level, Index axis) const;

 private:
  struct Site {
    Position position;
    Index row;
    Index sources;
    Index targets;
  };
  using Children = std::array<BoxOutline, all_axes + 1>;

  void merge_equal_points(ConstMatrixRef points, Roles roles);
  Children sort_into_octants(const TreeBox& box);
  TreeBox child_of(const TreeBox& parent, const BoxOutline& outline) const;
  ListsByRank<Index> ask_owners(Index level, BoxMarks& marks) const;

  Communicator comm_;
  BoxFrame frame_;
  std::vector<Site> sites_;
  std::vector<Site> spare_sites_;
  /// For each row the first with its coordinates.
  std::vector<Index> first_equal_;
  std::vector<TreeLevel> levels_;
};

}  // namespace fadeout::detail
