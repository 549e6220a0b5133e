#pragma once

// The part of a product that is summed entry by entry. A block has the sites of one box as columns,
// and as rows those of all boxes that it is paired with, eight to a panel. So small boxes waste few
// lanes. Each entry serves its transpose too, and every vector.
//
// Loose products may read the entries from memory, as 32-bit multiples of one step. That is the
// size of a float, with a hundredth of its error.
//
// Invariant: the tasks of a round share no site, and the rounds fix the order of every sum.

#include <fadeout/covariance/detail/tile_product.hpp>

#include "box_plan.hpp"

#include <cstdint>
#include <vector>

namespace fadeout::detail {

class NearField {
 public:
  /// `sites` has a row for each site, those of ghosts included.
  NearField(const BoxTree& tree, const std::vector<LevelPlan>& plans, const KernelMatrix& sites);

  double entries() const { return entries_; }
  double stored_entries() const { return static_cast<double>(length(stored_)); }

  /// Keeps the entries of as many blocks as fit.
  void store(double bytes);

  /// The root mean square error of a stored entry.
  double storage_error() const;

  void add_product(const Vectors& vectors, bool reads_stored) const;

 private:
  struct Block {
    Range columns;
    /// Rows among these are the box's own, whose transposes the block holds already.
    Range box;
    Offset first_row;
    Index rows;
    /// Negative unless the block is stored.
    Offset first_stored = -1;

    Offset entries() const { return Offset{groups_of(lanes, rows)} * lanes * columns.size(); }
  };

  struct StoreTasks;
  struct MultiplyTasks;

  void add_blocks(const std::vector<TreeBox>& boxes, std::vector<BoxPair> pairs);
  void schedule();
  template <class Pack>
  void compute_panel(const Block& block, Offset first_row, double* values) const;

  /// 0, 1, 2 and so on, to a pack beyond the last site.
  HostArray<Index> sites_;
  EntrySource source_;
  double step_;
  std::vector<Index> rows_;
  std::vector<Block> blocks_;
  std::vector<Range> tasks_;
  std::vector<Range> rounds_;
  double entries_ = 0.0;
  HostArray<std::int32_t> stored_;
};

}  // namespace fadeout::detail
