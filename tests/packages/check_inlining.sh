#!/usr/bin/env bash
# GCC now and then leaves an operation of a pack out of line, and the loop around it then takes
# three times as long. KOKKOS_FORCEINLINE_FUNCTION on the caller mends that.
# Usage: check_inlining.sh NM FAULTY_LIBRARY [PACKAGE_FOLDER PACKAGE_LIBRARY]...
set -euo pipefail

readonly nm=$1 faulty=$2
shift 2
readonly pack_classes=(Avx2Pack Avx2Quad Avx2Singles Avx512Pack Avx512Singles)
readonly entry_points=(run_avx2 run_avx512)

fail() {
  echo "check_inlining: $*" >&2
  exit 1
}

# The functions that a library defines, whose names match.
defined() { "$nm" --demangle "$1" | grep -E " [WTt] (void )?fadeout::detail::$2"; }

for class in "${pack_classes[@]}"; do
  defined "$faulty" "$class::" >/dev/null ||
    fail "$class is not seen even where it is out of line; if it was renamed, rename it here"
done

vectorised=0
while (($# > 0)); do
  folder=$1 library=$2
  shift 2
  for class in "${pack_classes[@]}"; do
    if defined "$library" "$class::"; then fail "$library has these out of line"; fi
  done
  grep -rqE '\b(parallel_for_(simd|lanes)|with_packs)\(' "$folder/src" || continue
  for entry in "${entry_points[@]}"; do
    defined "$library" "$entry<" >/dev/null || fail "$library has no $entry, so nothing was checked"
  done
  vectorised=$((vectorised + 1))
done
((vectorised > 0)) || fail "no package has a vectorised loop, so nothing was checked"
echo "$vectorised packages have vectorised loops, and all their operations are inlined"
