#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/numbering.hpp>

#include <vector>

namespace fadeout::cli {

/// The rows of a problem, dealt evenly to the ranks. The first rank reads and writes all files.
/// Every call is collective.
class RowShares {
 public:
  RowShares() = default;

  /// The first rank's arguments count. Runs of `unit` rows stay together.
  RowShares(const detail::Team& team, Index total, Index unit = 1);

  const detail::Numbering& numbering() const { return numbering_; }
  const detail::Team& team() const { return numbering_.team(); }
  bool has_files() const { return team().rank() == 0; }

  /// This rank's rows of what the first rank has, which is `width` values a row.
  std::vector<double> share(std::vector<double> whole, Index width = 1) const;

  /// All rows on the first rank, and none on the others.
  DenseMatrix<double> collect(ConstMatrixRef own) const;

 private:
  detail::Numbering numbering_;
};

}  // namespace fadeout::cli
