#include "covariance_blocks.hpp"

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <algorithm>
#include <array>

namespace fadeout::detail {
namespace {

/// Eight rows by this many columns stay in the fastest cache.
constexpr Index tile_columns = 256;

/// Writes eight rows of a block, or of its product with x if that is not null.
struct BlockRows {
  const Entries& entries;
  const std::vector<Index>& rows;
  const std::vector<Index>& columns;
  const Matrix* x;
  Matrix& result;

  template <class Pack>
  void run(Index panel, int /*worker*/) const {
    const Index first = panel * lanes;
    const Index real = std::min(lanes, result.rows() - first);
    std::array<Index, lanes> own{};
    for (Index lane = 0; lane < lanes; ++lane) own[lane] = rows[first + std::min(lane, real - 1)];
    double tile[tile_columns * lanes];
    const auto size = static_cast<Index>(columns.size());
    for (Index start = 0; start < size; start += tile_columns) {
      const Index count = std::min(tile_columns, size - start);
      entries.panel<Pack>({own.data(), &columns[start], count}, tile);
      for (Index k = 0; x == nullptr && k < count; ++k)
        std::copy_n(tile + Offset{k} * lanes, real, &result(first, start + k));
      for (Index v = 0; x != nullptr && v < x->columns(); ++v) {
        const double* const weights = &(*x)(start, v);
        Pack sum(0.0);
        for (Offset k = 0; k < count; ++k)
          sum = sum.plus_product(Pack::load(tile + k * lanes), Pack(weights[k]));
        double sums[lanes];
        sum.store(sums);
        for (Index lane = 0; lane < real; ++lane) result(first + lane, v) += sums[lane];
      }
    }
  }
};

Matrix block_or_product(const Entries& entries, const std::vector<Index>& rows,
                        const std::vector<Index>& columns, const Matrix* x) {
  Matrix result(static_cast<Index>(rows.size()),
                x != nullptr ? x->columns() : static_cast<Index>(columns.size()));
  parallel_for_simd(HostExecutionSpace{},
                    {"fadeout::covariance_block", {0, groups_of(lanes, result.rows())}},
                    BlockRows{entries, rows, columns, x, result});
  return result;
}

}  // namespace

CovarianceBlocks::CovarianceBlocks(const KernelMatrix& matrix)
    : source_(matrix, padded_identity(matrix.size(), no_row), Readers::host) {}

Matrix CovarianceBlocks::block(const std::vector<Index>& rows,
                               const std::vector<Index>& columns) const {
  return block_or_product(entries(), rows, columns, nullptr);
}

Matrix CovarianceBlocks::multiply(const std::vector<Index>& rows, const std::vector<Index>& columns,
                                  const Matrix& x) const {
  FADEOUT_ASSERT(x.rows() == static_cast<Index>(columns.size()));
  return block_or_product(entries(), rows, columns, &x);
}

}  // namespace fadeout::detail
