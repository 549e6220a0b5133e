#pragma once

#include <fadeout/triangle/detail/triangle.hpp>

#include <vector>

namespace fadeout::detail {

/// Fills the ghosts' rows of a covariance factor from their owners. A ghost's pattern is its
/// owner's, less the columns that lie outside this subdomain. Every call is collective.
template <class Value>
class GhostRows {
 public:
  explicit GhostRows(const BasicTriangle<Value>& factor)
      : factor_(factor),
        pattern_(factor.structure->pattern),
        exchange_(*factor.structure->exchange),
        arrived_(exchange_.foreign_slots().empty() ? 0 : factor.structure->layout->slot_count()) {}

  /// The columns in coarser levels.
  void fetch_panels(std::size_t level) {
    const auto entries_of = [&](Index row, const auto& visit) {
      const Index panel = row / lanes;
      for (Offset k = pattern_.panels.start[panel]; k < pattern_.panels.start[panel + 1]; ++k) {
        if ((pattern_.masks[k] & lane_bit(row % lanes)) != 0)
          visit(pattern_.panels.item[k], factor_.panels[k * lanes + row % lanes]);
      }
    };
    exchange_.send_level_rows<Value>(level, entries_of, [&](Index row, const auto& entries) {
      store(row, entries, entries_of);
    });
  }

  /// The rest, with the pivots.
  void fetch_rows(Index superstep) {
    const auto entries_of = [&](Index row, const auto& visit) {
      for (Offset k = pattern_.rows.start[row]; k < pattern_.rows.start[row + 1]; ++k)
        visit(pattern_.rows.item[k], factor_.rows[k]);
    };
    exchange_.send_superstep_rows<Value>(
        superstep, Recipients::every_ghost, entries_of,
        [&](Index row, const auto& entries) { store(row, entries, entries_of); });
    exchange_.publish(superstep, factor_.diagonal.data(), 1);
    exchange_.publish(superstep, factor_.inverse_diagonal.data(), 1);
  }

 private:
  /// Puts what arrived for a row into its entries, which entries_of visits by reference.
  template <class EntriesOf>
  void store(Index row, const std::vector<ArrivedEntry<Value>>& entries,
             const EntriesOf& entries_of) {
    for (const auto& [column, value] : entries) arrived_[column] = value;
    entries_of(row, [&](Index column, Value& value) { value = arrived_[column]; });
  }

  const BasicTriangle<Value>& factor_;
  const Pattern& pattern_;
  const Exchange& exchange_;
  /// By slot.
  std::vector<Value> arrived_;
};

}  // namespace fadeout::detail
