#pragma once

#include "cell_tree.hpp"

#include <vector>

namespace fadeout::detail {

struct CoverVariances {
  /// One for each row of the list.
  std::vector<double> values;
  /// For each group, whether its cover holds a tight cell.
  std::vector<char> is_tight;
};

/// The exact variances of joint sites, given `size` cells that cover the observations. Each group
/// is a run of `rows`, and shares one cover and its dense factor.
CoverVariances krige_from_covers(const JointSites& joint, const PointSet& points,
                                 const CellTree& tree, const std::vector<Index>& rows,
                                 const std::vector<Range>& groups, Index size);

}  // namespace fadeout::detail
