#pragma once

#include <Kokkos_Macros.hpp>

namespace fadeout::detail {

/// Raising a diagonal by this power of ten of itself is lost in rounding, so searches for a shift
/// or a nugget that mends the pivots start above it.
inline constexpr int negligible_exponent = -15;

/// Four units in the last place.
inline constexpr double pivot_rounding = 0x1p-50;

/// Entries that were computed in single precision move a pivot by about a tenth of this.
inline constexpr double single_pivot_rounding = 0x1p-20;

/// A pivot fails unless it stands clear of the rounding error in the diagonal entry it came from.
template <class Value = double>
KOKKOS_FORCEINLINE_FUNCTION bool is_sound_pivot(double pivot, double diagonal_entry) {
  constexpr double rounding =
      sizeof(Value) < sizeof(double) ? single_pivot_rounding : pivot_rounding;
  return pivot > 0.0 && pivot > rounding * diagonal_entry;
}

}  // namespace fadeout::detail
