#pragma once

// Kriging variances from a few hundred cells (cell_tree.hpp) that cover all observations: single
// sites near the target, and ever larger cells farther out. Each result is the exact variance for
// observations that were moved to the central site of their cell. So it lies between zero and the
// prior's, however smooth the kernel and however fine the targets. Where noise is slight it is the
// variance given a subset of the sites, which can only be too large.
//
// Nearby targets share one cover and its dense factor. A target's cover doubles until its deviation
// has settled.

#include "cell_tree.hpp"

#include <vector>

namespace fadeout::detail {

class LocalVariances {
 public:
  /// Settles every target, as far as that costs less than `budget`.
  LocalVariances(const JointSites& joint, double budget);

  /// Doubles every cover once more, and goes on as before. False if none could grow.
  bool widen();

  const std::vector<double>& values() const { return values_; }
  /// At most so many targets that settled worst, from different groups.
  std::vector<Index> most_doubted(Index count) const;
  Index unsettled() const;

 private:
  bool settle(bool doubles_all);
  bool evaluate(std::vector<Index> rows, Index size);
  std::vector<Range> group(std::vector<Index>& rows, Index size) const;

  const JointSites& joint_;
  PointSet points_;
  CellTree tree_;
  /// The cells of the first cover, and of the least that settles a target if it holds a tight cell.
  Index first_cover_;
  Index tight_cover_;
  double budget_;
  std::vector<double> values_;
  /// By what share each deviation may still change, and did so at the last doubling.
  std::vector<double> doubts_;
  std::vector<double> changes_;
  /// The cells of each target's last cover.
  std::vector<Index> sizes_;
};

/// By what share the root of a variance differs from that of a better one.
double deviation_error(const JointSites& joint, double variance, double better);

}  // namespace fadeout::detail
