#pragma once

// All that a round of elimination knows of other ranks. A level's columns are its own nodes and
// then its ghosts, and ranks name a node by the number that it had on the first level. On one rank
// nothing here does anything.

#include <fadeout/comm/detail/route.hpp>

#include <unordered_map>
#include <vector>

#include "rows.hpp"

namespace fadeout::detail::algebraic {

/// The columns of the next level, as they become known.
class NextColumns {
 public:
  NextColumns(const Numbering& numbering, Index own, Index most_ghosts)
      : numbering_(numbering), own_(own) {
    number.reserve(Offset{own} + most_ghosts);
    root.reserve(Offset{own} + most_ghosts);
    number.resize(own);
    root.resize(own);
  }

  Index own() const { return own_; }
  Index size() const { return static_cast<Index>(number.size()); }

  /// Of a node that another rank has named. Own nodes keep their order from level to level.
  Index column_of(Index node_number, float node_root) {
    if (numbering_.is_own(node_number)) {
      return static_cast<Index>(std::lower_bound(number.data(), number.data() + own_, node_number) -
                                number.data());
    }
    const auto [known, is_new] = ghosts_.try_emplace(node_number, size());
    if (is_new) {
      number.push_back(node_number);
      root.push_back(node_root);
    }
    return known->second;
  }

  std::vector<Index> number;
  /// The root of each one's stiffness before the round.
  std::vector<float> root;

 private:
  const Numbering& numbering_;
  Index own_;
  std::unordered_map<Index, Index> ghosts_;
};

/// Leads from a level's own nodes to their ghosts. Every call is collective.
class Halo {
 public:
  explicit Halo(const Numbering& numbering) : numbering_(numbering) {}

  bool is_single_rank() const { return !numbering_.is_distributed(); }
  const Numbering& numbering() const { return numbering_; }
  Offset total(Offset count) const { return numbering_.communicator().total(count); }
  /// Those that a row has as a column. The others get no values.
  const std::vector<Index>& ghosts() const { return ghosts_; }

  /// Turns to a level with these rows, and these numbers for its columns.
  template <Index Block>
  void connect(const Row<Block>* rows, Index own, const std::vector<Index>& number) {
    if (is_single_rank()) return;

    std::vector<char> is_reached(number.size() - own, 0);
    for (Index node = 0; node < own; ++node) {
      for (const Entry<Block>& entry : rows[node]) {
        if (entry.column >= own) is_reached[entry.column - own] = 1;
      }
    }
    column_of_item_.resize(numbering_.own());
    for (Index node = 0; node < own; ++node)
      column_of_item_[number[node] - numbering_.first()] = node;
    ghosts_.clear();
    std::vector<Index> wanted;
    for (auto ghost = own; ghost < static_cast<Index>(number.size()); ++ghost) {
      if (is_reached[ghost - own] == 0) continue;
      ghosts_.push_back(ghost);
      column_of_item_.push_back(ghost);
      wanted.push_back(number[ghost]);
    }
    route_ = Route::pull(numbering_, wanted, numbering_.own()).renamed(column_of_item_);
  }

  /// Copies a value for each own node to its ghosts.
  template <class T>
  void update(T* values) const {
    if (!is_single_rank()) route_.fetch(values, values);
  }

  /// The same for rows over the next level's columns. row_of(node) points to a node's row, or is
  /// null if it has none.
  template <Index Block, class RowOf>
  void update_rows(const RowOf& row_of, NextColumns& next, RowStore<Block>& store) const {
    if (is_single_rank()) return;
    struct Sent {
      Entry<Block> entry;
      float root;
      bool is_lifeline;
    };
    route_.send_lists<Sent>(
        [&](int /*peer*/, Index node, std::vector<Sent>& list) {
          const Row<Block>* const row = row_of(node);
          for (Index k = 0; row && k < row->size; ++k) {
            const Index column = row->first[k].column;
            list.push_back({row->first[k], next.root[column], k < row->lifelines});
            list.back().entry.column = next.number[column];
          }
        },
        [&](Index ghost, const Sent* first, const Sent* last) {
          Row<Block>* const row = row_of(ghost);
          if (!row) return;
          Entry<Block>* const entries = store.reserve(0, last - first);
          Index lifelines = 0;
          for (Offset k = 0; k < last - first; ++k) {
            entries[k] = first[k].entry;
            entries[k].column = next.column_of(first[k].entry.column, first[k].root);
            lifelines += first[k].is_lifeline ? 1 : 0;
          }
          *row = store.commit(0, static_cast<Index>(last - first), lifelines);
        });
  }

 private:
  const Numbering& numbering_;
  Route route_;
  std::vector<Index> ghosts_;
  std::vector<Index> column_of_item_;
};

}  // namespace fadeout::detail::algebraic
