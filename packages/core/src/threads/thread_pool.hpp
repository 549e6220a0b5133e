#pragma once

// The threads of the parallel loop, where Kokkos has none.
//
// An OpenMP region ends in a barrier that every thread must reach, and its threads spin for
// milliseconds. Beside other busy processes each of thousands of short loops then waits for a time
// slice. Here the caller only offers its work, starts on it at once, and at the end withdraws the
// offers that no helper has taken. It waits for no helper that did not get a core in time.

#include <functional>

namespace fadeout::detail {

/// Runs work(0) on this thread, and work(k) for 0 < k < workers on each helper that is ready before
/// that returns. So any one call must be able to do all the work. None may throw. The helpers serve
/// one caller at a time, and any other works alone.
void share_with_helpers(int workers, const std::function<void(int)>& work);

}  // namespace fadeout::detail
