#include "large_front.hpp"

#include <fadeout/core/detail/algebra/lapack.hpp>
#include <fadeout/core/detail/assertions.hpp>

#include <algorithm>

namespace fadeout::detail {
namespace {

/// Deep enough for BLAS' products to run at full speed.
constexpr Index widest_strip = 256;
/// A diagonal block of this size is one panel.
constexpr Index narrowest_strip = 64;
/// Within those widths a range is cut into about this many strips. More give the threads more to
/// share, and make each call of BLAS less efficient.
constexpr Index least_front_strips = 6;

constexpr double plus_one = 1.0;
constexpr double minus_one = -1.0;

/// A column-major array, from one of its entries on.
template <class Value>
struct Corner {
  Value* first;
  int stride;

  Corner at(Offset row, Offset column) const { return {first + column * stride + row, stride}; }
};

/// c = kept * c - a a^T, on the lower trapezoid of c with these rows and columns.
template <class Value>
void subtract_square(Corner<Value> a, int depth, Corner<double> c, int rows, int columns,
                     double kept) {
  FADEOUT_ASSERT(columns <= rows && rows <= c.stride);
  const BlasCall call;
  dsyrk_("L", "N", &columns, &depth, &minus_one, a.first, &a.stride, &kept, c.first, &c.stride, 1,
         1);
  const int rest = rows - columns;
  if (rest == 0) return;
  dgemm_("N", "T", &rest, &columns, &depth, &minus_one, a.at(columns, 0).first, &a.stride, a.first,
         &a.stride, &kept, c.at(columns, 0).first, &c.stride, 1, 1);
}

/// b = b lower^-T. Halving leaves most of the work to products, which BLAS does faster.
void divide_by_transpose(Corner<double> lower, int size, Corner<double> b, int rows) {
  const BlasCall call;
  if (size <= narrowest_strip) {
    dtrsm_("R", "L", "T", "N", &rows, &size, &plus_one, lower.first, &lower.stride, b.first,
           &b.stride, 1, 1, 1, 1);
    return;
  }
  const int half = padded(size / 2);
  const int rest = size - half;
  divide_by_transpose(lower, half, b, rows);
  dgemm_("N", "T", &rows, &rest, &half, &minus_one, b.first, &b.stride, lower.at(half, 0).first,
         &lower.stride, &plus_one, b.at(0, half).first, &b.stride, 1, 1);
  divide_by_transpose(lower.at(half, half), rest, b.at(0, half), rows);
}

void factor_square(Corner<double> a, Index size, double* pivots, std::vector<double>& scratch) {
  if (size > narrowest_strip) {
    const Index half = padded(size / 2);
    factor_square(a, half, pivots, scratch);
    divide_by_transpose(a, half, a.at(half, 0), size - half);
    subtract_square(a.at(half, 0), half, a.at(half, half), size - half, size - half, 1.0);
    factor_square(a.at(half, half), size - half, pivots + half, scratch);
    return;
  }
  Panel panel{nullptr, size, size};
  scratch.assign(panel.size(), 0.0);
  panel.values = scratch.data();
  for (Index j = 0; j < size; ++j) std::copy_n(a.at(j, j).first, size - j, panel.at(j, j));
  with_packs([&](auto kind) { factor_panel<typename decltype(kind)::Type>(panel, pivots); });
  for (Index j = 0; j < size; ++j) std::copy_n(panel.at(j, j), size - j, a.at(j, j).first);
}

}  // namespace

Index strip_width(Index count) {
  return std::clamp(padded(count / least_front_strips), narrowest_strip, widest_strip);
}

void for_each_strip(Range range, bool threaded, const std::function<void(Range)>& work) {
  const Index width = strip_width(range.size());
  for_each_task(
      "fadeout::front_strips", groups_of(width, range.size()),
      [&](Index strip, int /*worker*/) {
        const Index first = range.first + strip * width;
        work({first, std::min(first + width, range.last)});
      },
      !threaded);
}

// NOLINTNEXTLINE(readability-non-const-parameter): it is written through the Corner.
void factor_large_front(const Front& front, double* columns, double* pivots, bool threaded,
                        std::vector<double>& scratch) {
  FADEOUT_ASSERT(!front.is_small());
  const Index height = front.height();
  const Corner<double> a{columns, height};
  const Index width = padded(groups_of(groups_of(widest_strip, front.pivots), front.pivots));
  for (Index first = 0; first < front.pivots; first += width) {
    const Index size = std::min(width, front.pivots - first);
    factor_square(a.at(first, first), size, pivots + first, scratch);
    for_each_strip({first + size, height}, threaded, [&](Range rows) {
      divide_by_transpose(a.at(first, first), size, a.at(rows.first, first), rows.size());
    });
    for_each_strip({first + size, front.pivots}, threaded, [&](Range strip) {
      subtract_square(a.at(strip.first, first), size, a.at(strip.first, strip.first),
                      height - strip.first, strip.size(), 1.0);
    });
  }
}

void large_front_update(const Front& front, const double* columns, Range strip, double* update) {
  FADEOUT_ASSERT(strip.first >= 0 && strip.last <= front.below);
  const Corner<const double> a{columns + front.pivots + strip.first, front.height()};
  const UpdateShape shape(front);
  subtract_square(a, front.pivots,
                  {update + shape.start(strip.first) + strip.first, shape.stride(strip.first)},
                  front.below - strip.first, strip.size(), 0.0);
}

}  // namespace fadeout::detail
