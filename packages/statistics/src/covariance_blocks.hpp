#pragma once

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/covariance/detail/entries.hpp>

#include <vector>

namespace fadeout::detail {

/// Exact blocks of a kernel matrix without its nugget, on the host.
class CovarianceBlocks {
 public:
  explicit CovarianceBlocks(const KernelMatrix& matrix);

  /// Its sites are the matrix's rows.
  const Entries& entries() const { return source_.entries(); }

  Matrix block(const std::vector<Index>& rows, const std::vector<Index>& columns) const;

  /// That block times x. It is never stored.
  Matrix multiply(const std::vector<Index>& rows, const std::vector<Index>& columns,
                  const Matrix& x) const;

 private:
  EntrySource source_;
};

}  // namespace fadeout::detail
