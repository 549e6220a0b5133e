#include "repeated_sites.hpp"

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace fadeout::detail {

RepeatedSites::RepeatedSites(const KernelMatrix& matrix) {
  const KernelMatrixData& data = matrix.data();
  Offset cells = 2;
  while (cells < 2 * Offset{data.size}) cells *= 2;
  const auto home = allocate_host<Offset>("site hashes", data.size);
  parallel_for_each(HostExecutionSpace{}, "fadeout::hash_sites", data.size, [&](Offset row) {
    std::uint64_t hash = 0;
    for (Index axis = 0; axis < data.dimension; ++axis) {
      // Adding zero makes -0 and +0 one coordinate.
      hash = scramble(hash + bits_of(data.point(static_cast<Index>(row))[axis] + 0.0) + 1);
    }
    home[row] = static_cast<Offset>(hash >> 1U) & (cells - 1);
  });

  constexpr Index look_ahead = 16;
  const auto table = filled(HostExecutionSpace{}, "site table", cells, Index{-1});
  std::map<Index, std::vector<Index>> later_rows;
  for (Index row = 0; row < data.size; ++row) {
    if (row + look_ahead < data.size) __builtin_prefetch(&table[home[row + look_ahead]]);
    const double* point = data.point(row);
    Offset cell = home[row];
    while (table[cell] >= 0 &&
           !std::equal(point, point + data.dimension, data.point(table[cell]))) {
      cell = (cell + 1) & (cells - 1);
    }
    if (table[cell] < 0) {
      table[cell] = row;
    } else {
      later_rows[table[cell]].push_back(row);
    }
  }
  for (auto& [first, rows] : later_rows) {
    rows.insert(rows.begin(), first);
    groups_.push_back(std::move(rows));
  }
}

void RepeatedSites::require_nugget(const KernelMatrix& matrix) const {
  const auto is_singular = [&](Index a, Index b) {
    return matrix.entry(a, b) == matrix.entry(a, a) && matrix.entry(a, b) == matrix.entry(b, b);
  };
  for (const std::vector<Index>& rows : groups_) {
    Index bare = -1;
    for (const Index row : rows) {
      if (matrix.data().nugget(row) > 0.0) continue;
      if (bare >= 0 && is_singular(bare, row)) {
        throw InputError(fmt::format("rows {} and {} are the same point, which makes the matrix "
                                     "singular; add a nugget, or remove one of them",
                                     bare, row),
                         {bare, row});
      }
      bare = row;
    }
  }
}

}  // namespace fadeout::detail
