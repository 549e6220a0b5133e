#pragma once

// What a sample of the rows says of a matrix.

#include <fadeout/core/detail/random.hpp>
#include <fadeout/stiffness/detail/stiffness_system.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace fadeout::detail {

/// Enough rows to know a share to about a hundredth, or all of them.
template <class Visit>
void for_each_sampled_row(Index rows, const Visit& visit) {
  constexpr Index most = 2048;
  for (Index k = 0; k < std::min(rows, most); ++k)
    visit(rows <= most ? k : RandomStream(0).index(k, rows));
}

/// The shares of the coupled rows on all ranks that pass each of some tests. Collective.
template <std::size_t Count, class Tests>
std::array<double, Count> shares_of_rows(const StiffnessSystem& system, const Tests& tests) {
  std::vector<double> counts(Count + 1, 0.0);
  double sampled = 0.0;
  for_each_sampled_row(system.places.own, [&](Index row) {
    sampled += 1.0;
    if (system.kinds[row] != RowKind::coupled) return;
    const std::array<bool, Count> passed = tests(row);
    for (std::size_t k = 0; k < Count; ++k) counts[k] += passed[k] ? 1.0 : 0.0;
    counts.back() += 1.0;
  });
  for (double& count : counts) count *= system.places.own / std::max(sampled, 1.0);
  system.places.communicator().reduce(Reduction::sum, counts);
  std::array<double, Count> shares{};
  for (std::size_t k = 0; k < Count; ++k) shares[k] = counts[k] / std::max(counts.back(), 1.0);
  return shares;
}

}  // namespace fadeout::detail
