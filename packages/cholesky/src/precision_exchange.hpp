#pragma once

#include <fadeout/cholesky/detail/panel_triangle.hpp>

#include <set>
#include <vector>

namespace fadeout::detail {

/// For precision_ichol: hands finished panels to the ranks that own one of their columns, which add
/// their terms to those rows of the Schur complement.
class ForeignUpdates {
 public:
  ForeignUpdates(const PanelTriangle<double>& inverse, const PanelTriangle<double>& factor)
      : pattern_(*inverse.pattern),
        border_(*pattern_.border),
        inverse_(inverse),
        factor_(factor),
        arrived_(border_.number.size(), nullptr) {
    for (Index s = 0; !border_.number.empty() && s < length(pattern_.supernodes); ++s)
      supernode_of_panel_.resize(pattern_.supernodes[s].last, s);
  }

  /// Takes note of staged supernodes that are finished.
  void add(Range staged) {
    for (Index k = staged.first; !border_.number.empty() && k < staged.last; ++k) {
      const Range panels = pattern_.supernodes[pattern_.staged[k]];
      for (Index p = panels.first; p < panels.last; ++p) pack(p);
    }
  }

  /// Collective.
  void exchange() {
    for (const auto& parcel : border_.team().deliver(std::exchange(leaving_, {}))) {
      for (const Column& column : parcel.second) {
        const Index slot =
            column.number == no_row ? no_row : border_.shared_slots.find(column.number);
        if (slot != no_row) {
          arrived_[slot] = &column;
          slots_.push_back(slot);
        }
        if (column.number == no_row) apply_panel();
      }
    }
  }

 private:
  /// Of U and of M. A panel ends with one whose number is no_row.
  struct Column {
    Index number;
    double inverse[lanes];
    double factor[lanes];
  };

  Index column_of(Index panel, Index k) const {
    return factor_.reach_of(supernode_of_panel_[panel])[factor_.panel(panel).places[k]];
  }

  void pack(Index panel) {
    const Index count = factor_.panel(panel).count - lanes;
    std::set<int> peers;
    for (Index k = 0; k < count; ++k) {
      const int owner = border_.owner[column_of(panel, k)];
      if (owner >= 0 && owner != border_.team().rank()) peers.insert(owner);
    }
    for (const int peer : peers) {
      std::vector<Column>& list = leaving_[peer];
      for (Index k = 0; k < count; ++k) {
        Column column{border_.number[column_of(panel, k)], {}, {}};
        std::copy_n(inverse_.panel(panel).values + k * lanes, lanes, column.inverse);
        std::copy_n(factor_.panel(panel).values + k * lanes, lanes, column.factor);
        if (column.number != no_row) list.push_back(column);
      }
      list.push_back({no_row, {}, {}});
    }
  }

  void apply_panel() {
    for (const Index row : slots_) {
      if (!border_.is_own(row)) continue;
      const Column& own = *arrived_[row];
      const auto target = factor_.panel(row / lanes);
      for (Index k = 0; k <= target.count - lanes + row % lanes; ++k) {
        const Column* const other = arrived_[column_of(row / lanes, k)];
        for (Index i = 0; other != nullptr && i < lanes; ++i)
          target.values[k * lanes + row % lanes] +=
              own.inverse[i] * other->inverse[i] - own.factor[i] * other->factor[i];
      }
    }
    for (const Index slot : std::exchange(slots_, {})) arrived_[slot] = nullptr;
  }

  const PanelPattern& pattern_;
  const Border& border_;
  PanelTriangleRef<const double> inverse_;
  PanelTriangleRef<double> factor_;
  std::vector<Index> supernode_of_panel_;
  Parcels<Column> leaving_;
  /// The columns of the panel in hand, by slot, and those slots.
  std::vector<const Column*> arrived_;
  std::vector<Index> slots_;
};

}  // namespace fadeout::detail
