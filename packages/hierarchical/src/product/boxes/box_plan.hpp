#pragma once

// The fast product of a stationary kernel, by a multipole method on equal boxes. A box's moments
// are the sums of its weights times the terms of the GradedBasis. A translation takes them to the
// coefficients of the field that they cause in another box of the level. It depends only on the
// offset between the two, so one serves all such pairs, and reflections and exchanges of the axes
// leave few distinct ones. See Fong and Darve (2009), and Messner, Bramas, Coulaud and Darve
// (2012).
//
// The plan starts from the root paired with itself. Each pair is translated, summed entry by entry,
// or replaced with the pairs of its children, whichever should cost the least. No distance is
// assumed to be safe: a pair is translated only if its series converges. So a smooth kernel is
// translated even between boxes that touch, and a kink at any distance only causes more splits.
//
// Invariants: the pairs cover each pair of sites once; and of two ranks, one has all pairs between
// them.

#include "product/approximate_product.hpp"
#include "translation.hpp"

#include <vector>

namespace fadeout::detail {

/// One use of a translation.
struct BoxMove {
  Index target;
  Index source;
  unsigned translation : 29;
  /// Of the target. The source takes the opposite.
  Reflection reflection : 3;
};

/// The first is an own box. A pair serves its transpose too.
struct BoxPair {
  Index first;
  Index second;
};

struct LevelPlan {
  std::vector<Translation> translations;
  /// Those of one translation are consecutive.
  std::vector<BoxMove> moves;
  /// The pairs that are summed entry by entry.
  std::vector<BoxPair> direct;
};

/// Grows the tree, and returns a plan for each of its levels.  Collective.
std::vector<LevelPlan> plan_boxes(BoxTree& tree, const Kernel& kernel, Index coordinates,
                                  ProductDemand demand);

}  // namespace fadeout::detail
