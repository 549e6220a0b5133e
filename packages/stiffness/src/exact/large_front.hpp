#pragma once

// The dense work of a front that is too large for one panel, through BLAS. It is cut into strips by
// its size alone, so the result is the same whether one thread takes them all or not.

#include <fadeout/stiffness/detail/fronts.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// Runs work(strip) for strips that cover the range.
void for_each_strip(Range range, bool threaded, const std::function<void(Range)>& work);

/// Factors the columns in place. `pivots` is as for factor_panel.
void factor_large_front(const Front& front, double* columns, double* pivots, bool threaded,
                        std::vector<double>& scratch);

/// Some columns of what panel_update gives.
void large_front_update(const Front& front, const double* columns, Range strip, double* update);

}  // namespace fadeout::detail
