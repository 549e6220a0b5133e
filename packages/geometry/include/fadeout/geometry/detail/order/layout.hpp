#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/order/ordering.hpp>
#include <fadeout/geometry/detail/point_set.hpp>
#include <fadeout/geometry/detail/search/search_tree.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// The most in a supernode: enough rows to share most of their columns, and few enough for those to
/// stay in cache.
inline constexpr Index supernode_panels = 32;

/// Where the rows of a factor are stored.
///
/// A level is a run of consecutive ordinals, hence of like length scales. Within a level, rows lie
/// in spatial order, and a row's place is its slot. Eight consecutive slots are a panel, with one
/// vector lane each. A supernode is a compact group of panels that one thread takes at a time.
/// Slots only arrange storage: elimination follows the ordinals.
struct Layout {
  struct Level {
    Range panels;
    Range supernodes;

    KOKKOS_INLINE_FUNCTION Range slots() const {
      return {panels.first * lanes, panels.last * lanes};
    }
  };

  struct Supernode {
    Range panels;
    Index level;
    /// Its node in the search tree.
    Index node;
  };

  /// The number of rows. Up to seven more slots fill the last panel; their point is no_row.
  Index size = 0;
  std::vector<Level> levels;
  Array<Level> device_levels;
  Array<Supernode> supernodes;
  HostArray<Index> point_of_slot;
  Array<Index> ordinal_of_slot;
  Array<Index> slot_of_ordinal;

  Index panel_count() const { return groups_of(lanes, size); }
  Index slot_count() const { return panel_count() * lanes; }
  Range all_supernodes() const { return {0, static_cast<Index>(length(supernodes))}; }
  Offset bytes() const {
    return bytes_of(supernodes, point_of_slot, ordinal_of_slot, slot_of_ordinal);
  }
};

/// The panels of one superstep: the rank's own, and then those of ghosts. Either may be none.
struct Section {
  Range own;
  Range foreign;
};

/// A layout, and a search tree over its slots with one run for each level.
struct SearchableLayout {
  Layout layout;
  SearchTree tree;
};

/// Cuts the order into levels of whole panels, each of which multiplies the number of points by
/// about `growth`.
std::vector<Range> cut_levels(const Ordering& order, double growth);

/// The same for `size` points of which only the length scale at each ordinal is known.
using ScaleByOrdinal = std::function<double(Index)>;
std::vector<Range> cut_levels(Index size, const ScaleByOrdinal& scale, double growth);

SearchableLayout make_layout(const PointSet& points, const Ordering& order,
                             const std::vector<Range>& level_panels);

/// For each slot, in the form in which SearchTree::node_maxima finds the least. A slot without a
/// row comes after all others.
HostArray<double> negated_ordinals(const Layout& layout);

}  // namespace fadeout::detail
