#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>

#include <vector>

namespace fadeout::detail {

/// Fills the ghosts' rows of a covariance factor from their owners. A ghost's pattern is its
/// owner's, less the columns that lie outside this window. Every call is collective.
class GhostRows {
 public:
  explicit GhostRows(const Triangle& factor)
      : factor_(factor),
        pattern_(factor.structure->pattern),
        border_(*factor.structure->border),
        arrived_(border_.number.size()) {}

  /// The columns in coarser levels.
  void fetch_panels(std::size_t level) {
    if (border_.levels.empty()) return;
    fetch(border_.levels[level], [&](Index row, const auto& visit) {
      const Index panel = row / lanes;
      for (Offset k = pattern_.panels.start[panel]; k < pattern_.panels.start[panel + 1]; ++k) {
        if ((pattern_.masks[k] & lane_bit(row % lanes)) != 0)
          visit(pattern_.panels.item[k], factor_.panels[k * lanes + row % lanes]);
      }
    });
  }

  /// The rest, with the pivots.
  void fetch_rows(Index step) {
    if (step == no_step) return;
    fetch(border_.steps[step], [&](Index row, const auto& visit) {
      for (Offset k = pattern_.rows.start[row]; k < pattern_.rows.start[row + 1]; ++k)
        visit(pattern_.rows.item[k], factor_.rows[k]);
    });
    border_.publish(step, factor_.diagonal.data(), 1);
    border_.publish(step, factor_.inverse_diagonal.data(), 1);
  }

 private:
  struct Entry {
    Index number;
    double value;
  };

  /// for_each_entry(row, visit) calls visit(column, value&).
  template <class ForEachEntry>
  void fetch(const Route& route, const ForEachEntry& for_each_entry) {
    route.send_lists<Entry>(
        [&](int /*peer*/, Index row, std::vector<Entry>& entries) {
          for_each_entry(row, [&](Index column, double value) {
            entries.push_back({border_.number[column], value});
          });
        },
        [&](Index row, const Entry* first, const Entry* last) {
          for (; first != last; ++first) {
            const Index slot = border_.shared_slots.find(first->number);
            if (slot != no_row) arrived_[slot] = first->value;
          }
          for_each_entry(row, [&](Index column, double& value) { value = arrived_[column]; });
        });
  }

  const Triangle& factor_;
  const Pattern& pattern_;
  const Border& border_;
  std::vector<double> arrived_;
};

}  // namespace fadeout::detail
