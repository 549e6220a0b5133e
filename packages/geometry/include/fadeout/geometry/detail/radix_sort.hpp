#pragma once

#include <fadeout/core/types.hpp>

#include <Kokkos_Macros.hpp>

namespace fadeout::detail {

/// Sorts keys in [0, limit) from inside a kernel. `spare` has room for as many.
KOKKOS_INLINE_FUNCTION void radix_sort(Index* keys, Index count, Index limit, Index* spare) {
  constexpr int digit_bits = 8;
  constexpr Index digits = 1 << digit_bits;
  Index* from = keys;
  Index* to = spare;
  for (int shift = 0; (Offset{limit} - 1) >> shift > 0; shift += digit_bits) {
    Index next[digits + 1] = {};
    for (Index i = 0; i < count; ++i) ++next[((from[i] >> shift) & (digits - 1)) + 1];
    for (Index digit = 0; digit < digits; ++digit) next[digit + 1] += next[digit];
    for (Index i = 0; i < count; ++i) to[next[(from[i] >> shift) & (digits - 1)]++] = from[i];
    Index* const sorted = to;
    to = from;
    from = sorted;
  }
  if (from == keys) return;
  for (Index i = 0; i < count; ++i) keys[i] = from[i];
}

}  // namespace fadeout::detail
