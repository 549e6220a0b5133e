#pragma once

#include <fadeout/covariance/kernel_matrix.hpp>

#include <vector>

namespace fadeout::detail {

/// The rows that share their point with another.
class RepeatedSites {
 public:
  explicit RepeatedSites(const KernelMatrix& matrix);

  /// Throws an InputError if two of them have no nugget, which makes their rows equal.
  void require_nugget(const KernelMatrix& matrix) const;

 private:
  /// For each repeated point, its rows in increasing order.
  std::vector<std::vector<Index>> groups_;
};

}  // namespace fadeout::detail
