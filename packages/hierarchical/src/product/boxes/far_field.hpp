#pragma once

// The translated part of a product: moments go up the tree, across each level, and down again as
// fields. A level keeps only the terms that its own translations need, or that the fields of
// coarser levels have on boxes so small.
//
// Invariants: a task writes only its own boxes, and the way down is the transpose of the way up.

#include <fadeout/core/detail/spare_array.hpp>

#include "box_plan.hpp"

#include <vector>

namespace fadeout::detail {

struct Expansions;

class FarField {
 public:
  /// Takes the translations and moves of the plans. Collective, as is every call.
  FarField(const BoxTree& tree, std::vector<LevelPlan>& plans);

  /// y += the far part of K x, with `looseness` times the planned error. Both have a value for each
  /// own site, and x runs on for a pack.
  void add_product(const double* x, double* y, double looseness) const;

  /// On this rank, in multiply-adds.
  double cost(double looseness) const;

 private:
  /// An own box that has an expansion.
  struct ExpandedBox {
    Index place;
    Index parent;
    unsigned octant;
    Range sites;
    /// Empty for a leaf.
    Range children;
  };

  struct Level {
    /// With the ghosts.
    Index box_count = 0;
    std::vector<ExpandedBox> boxes;
    std::vector<Translation> translations;
    std::vector<double> uses;
    /// By the task of their target.
    std::vector<BoxMove> moves;
    /// A bound on the terms of each degree in coarser levels' fields, over their tolerance.
    std::vector<double> inherited;
    Route to_ghosts;
  };

  struct MoveTask {
    Index level;
    Offset first;
    Offset last;
  };

  /// The part of each translation, and the packs of each expansion, at one looseness.
  struct LevelSizes {
    std::vector<TranslationSize> translations;
    Index packs = 0;
  };

  struct Pass;
  template <bool Upward>
  struct SweepLevel;
  struct TranslateTasks;

  void list_boxes(const BoxTree& tree, const std::vector<BoxMarks>& translating);
  void sort_moves(Index level, const std::vector<BoxMove>& moves);
  void bound_inherited_terms();
  std::vector<LevelSizes> sizes_for(double looseness) const;

  Communicator comm_;
  const GradedBasis& basis_;
  std::vector<Level> levels_;
  std::vector<MoveTask> tasks_;
  std::array<std::vector<double>, most_interpolated_axes> places_;
  mutable HostSpareArray expansions_;
};

}  // namespace fadeout::detail
