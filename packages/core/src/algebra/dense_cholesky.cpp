#include <fadeout/core/detail/algebra/dense_cholesky.hpp>
#include <fadeout/core/detail/algebra/lapack.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/indices.hpp>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// About what two cores do in under a second. BLAS loses speed on strips narrower than the second
/// number.
constexpr double operations_a_call = 6e10;
constexpr double least_columns_a_call = 512;

constexpr double plus_one = 1.0;
constexpr double minus_one = -1.0;

/// The columns from `first` on, and how many rows lie below their square.
struct DenseStrip {
  DenseStrip(Index start, Index width, Index size)
      : first(start), columns(std::min(width, size - start)), below(size - start - columns) {}

  Index first;
  Index columns;
  Index below;
};

/// Where the blocks around a strip start, named as they lie in a lower half.
struct StripBlocks {
  StripBlocks(StoredHalf half, double* values, Index size, const DenseStrip& strip) {
    const auto at = [&](Offset row, Offset column) {
      return values + (half == StoredHalf::lower ? row + column * size : column + row * size);
    };
    // A block without rows is never read.
    const Index next = std::min(strip.first + strip.columns, size - 1);
    left = at(strip.first, 0);
    square = at(strip.first, strip.first);
    below_left = at(next, 0);
    below = at(next, strip.first);
  }

  double* left;
  double* square;
  double* below_left;
  double* below;
};

/// With the strips before it done. Returns LAPACK's code for its square.
int factor_strip(StoredHalf half, const StripBlocks& a, const DenseStrip& s, int n) {
  const BlasCall call;
  const bool is_lower = half == StoredHalf::lower;
  const char* const stored = is_lower ? "L" : "U";
  if (s.first > 0) {
    dsyrk_(stored, is_lower ? "N" : "T", &s.columns, &s.first, &minus_one, a.left, &n, &plus_one,
           a.square, &n, 1, 1);
  }
  int info = 0;
  dpotrf_(stored, &s.columns, a.square, &n, &info, 1);
  if (info != 0 || s.below == 0) return info;
  if (is_lower) {
    dgemm_("N", "T", &s.below, &s.columns, &s.first, &minus_one, a.below_left, &n, a.left, &n,
           &plus_one, a.below, &n, 1, 1);
    dtrsm_("R", "L", "T", "N", &s.below, &s.columns, &plus_one, a.square, &n, a.below, &n, 1, 1, 1,
           1);
  } else {
    dgemm_("T", "N", &s.columns, &s.below, &s.first, &minus_one, a.left, &n, a.below_left, &n,
           &plus_one, a.below, &n, 1, 1);
    dtrsm_("L", "U", "T", "N", &s.columns, &s.below, &plus_one, a.square, &n, a.below, &n, 1, 1, 1,
           1);
  }
  return 0;
}

/// Its columns of W = L^-1, with the strips after it done.
void invert_strip(const StripBlocks& a, const DenseStrip& s, int n) {
  const BlasCall call;
  if (s.below > 0) {
    const double* const inverted = a.below + Offset{s.columns} * n;
    dtrmm_("L", "L", "N", "N", &s.below, &s.columns, &plus_one, inverted, &n, a.below, &n, 1, 1, 1,
           1);
    dtrsm_("R", "L", "N", "N", &s.below, &s.columns, &minus_one, a.square, &n, a.below, &n, 1, 1, 1,
           1);
  }
  int info = 0;
  dtrtri_("L", "N", &s.columns, a.square, &n, &info, 1, 1);
  FADEOUT_ASSERT(info == 0);
}

/// Its rows of W^T W, which read only those rows of W and later ones.
void square_strip(const StripBlocks& a, const DenseStrip& s, int n) {
  const BlasCall call;
  if (s.first > 0)
    dtrmm_("L", "L", "T", "N", &s.columns, &s.first, &plus_one, a.square, &n, a.left, &n, 1, 1, 1,
           1);
  int info = 0;
  dlauum_("L", &s.columns, a.square, &n, &info, 1);
  if (s.below == 0) return;
  dgemm_("T", "N", &s.columns, &s.first, &s.below, &plus_one, a.below, &n, a.below_left, &n,
         &plus_one, a.left, &n, 1, 1);
  dsyrk_("L", "T", &s.columns, &s.below, &plus_one, a.below, &n, &plus_one, a.square, &n, 1, 1);
}

}  // namespace

Index columns_a_call(Index size) {
  constexpr double plenty = 1e9;
  const double entries = std::max(1.0, static_cast<double>(size) * size);
  return static_cast<Index>(std::clamp(operations_a_call / entries, least_columns_a_call, plenty));
}

Index factor_in_strips(StoredHalf half, double* values, Index size, Index width) {
  for (Index first = 0; first < size; first += width) {
    const DenseStrip strip(first, width, size);
    const int info = factor_strip(half, {half, values, size, strip}, strip, size);
    if (info != 0) return first + info - 1;
  }
  return size;
}

void invert_in_strips(double* values, Index size, Index width) {
  for (Index k = groups_of(width, size) - 1; k >= 0; --k) {
    const DenseStrip strip(k * width, width, size);
    invert_strip({StoredHalf::lower, values, size, strip}, strip, size);
  }
  for (Index first = 0; first < size; first += width) {
    const DenseStrip strip(first, width, size);
    square_strip({StoredHalf::lower, values, size, strip}, strip, size);
  }
}

}  // namespace fadeout::detail
