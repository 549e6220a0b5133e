#pragma once

#include <Kokkos_Macros.hpp>

namespace fadeout::detail {

/// A pivot fails unless it stands clear of the rounding error in the diagonal entry it came from.
KOKKOS_FORCEINLINE_FUNCTION bool is_sound_pivot(double pivot, double diagonal_entry) {
  return pivot > 0.0 && pivot > 0x1p-50 * diagonal_entry;
}

}  // namespace fadeout::detail
