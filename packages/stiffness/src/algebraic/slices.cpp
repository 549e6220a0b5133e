#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/stiffness/detail/algebraic/slices.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::detail {
namespace {

/// Rows are sorted by length within windows of this many, which keeps neighbours together.
constexpr Index window_rows = 512;
/// A thread takes about this many steps at a time, and fewer than twice that repay no second one.
constexpr Offset steps_in_run = 256;

struct Window {
  Range items;
  Index first_slice;
};

/// Deals the window's items to its lanes, longest first, and notes each slice's length.
void sort_window(const Window& window, const Index* lengths, Index* item_of_lane, Offset* steps) {
  const Index* const first = lengths + window.items.first;
  const Index longest = *std::max_element(first, first + window.items.size());
  std::vector<Index> before(longest + 2, 0);
  for (Index k = 0; k < window.items.size(); ++k) ++before[longest - first[k] + 1];
  std::partial_sum(before.begin(), before.end(), before.begin());
  const Index slices = groups_of(lanes, window.items.size());
  Index* const lane = item_of_lane + Offset{window.first_slice} * lanes;
  std::fill(lane + window.items.size(), lane + slices * lanes, no_row);
  for (Index k = 0; k < window.items.size(); ++k)
    lane[before[longest - first[k]]++] = window.items.first + k;
  for (Index s = 0; s < slices; ++s) steps[window.first_slice + s] = lengths[lane[s * lanes]];
}

/// The product of a run of slices. Floats are a factor's entries, whose product is added.
template <class Value, Index Block>
struct MultiplySlices {
  static constexpr bool adds = std::is_same_v<Value, float>;

  const Offset* start;
  const Index* columns;
  const Index* rows;
  const Value* values;
  const double* x;
  double* y;
  Index width;
  Range slices;
  Index run_length;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker /*worker*/) const {
    const Index first = slices.first + item * run_length;
    const Index last = first + run_length < slices.last ? first + run_length : slices.last;
    for (Offset slice = first; slice < last; ++slice) {
      if (adds && start[slice] == start[slice + 1]) continue;
      if (width == 1) {
        one_vector<Pack>(slice);
      } else {
        for (Index lane = 0; lane < lanes && rows[slice * lanes + lane] != no_row; ++lane)
          eight_vectors<Pack>(slice, lane);
      }
    }
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void one_vector(Offset slice) const {
    Pack sums[Block];
    for (Pack& sum : sums) sum = Pack(0.0);
    for (Offset step = start[slice]; step < start[slice + 1]; ++step) {
      Index places[lanes];
      if constexpr (Block > 1) {
        CrewOf<Pack>::each(
            lanes, [&](Index lane) { places[lane] = columns[step * lanes + lane] * Block; });
      }
      for (Index b = 0; b < Block; ++b) {
        const Pack factor = Pack::gather(x + b, Block > 1 ? places : columns + step * lanes);
        for (Index a = 0; a < Block; ++a) {
          sums[a] = sums[a].plus_product(
              Pack::load(values + ((step * Block + a) * Block + b) * lanes), factor);
        }
      }
    }
    double results[Block][lanes];
    for (Index a = 0; a < Block; ++a) sums[a].store(results[a]);
    CrewOf<Pack>::each(lanes, [&](Index lane) {
      if (rows[slice * lanes + lane] == no_row) return;
      double* const to = y + Offset{rows[slice * lanes + lane]} * Block;
      for (Index a = 0; a < Block; ++a) to[a] = adds ? to[a] + results[a][lane] : results[a][lane];
    });
  }

  template <class Pack>
  KOKKOS_FORCEINLINE_FUNCTION void eight_vectors(Offset slice, Index lane) const {
    double* const to = y + Offset{rows[slice * lanes + lane]} * Block * lanes;
    Pack sums[Block];
    for (Index a = 0; a < Block; ++a) sums[a] = adds ? Pack::load(to + a * lanes) : Pack(0.0);
    for (Offset step = start[slice]; step < start[slice + 1]; ++step) {
      const double* const from = x + Offset{columns[step * lanes + lane]} * Block * lanes;
      for (Index b = 0; b < Block; ++b) {
        const Pack factor = Pack::load(from + b * lanes);
        for (Index a = 0; a < Block; ++a) {
          const double value = values[((step * Block + a) * Block + b) * lanes + lane];
          sums[a] = sums[a].plus_product(Pack(value), factor);
        }
      }
    }
    for (Index a = 0; a < Block; ++a) sums[a].store(to + a * lanes);
  }
};

template <class Value>
void run_slices(const SlicePattern& pattern, const Array<Value>& values, Index block,
                std::size_t group, const double* x,
                double* y,  // NOLINT(readability-non-const-parameter): the functor writes it
                Index width) {
  const Range slices = pattern.groups[group];
  if (slices.size() == 0) return;
  const Offset work = (pattern.group_steps[group] + slices.size()) * block * (width > 1 ? 4 : 1);
  const Index longest_run = loops_run_on_host ? slices.size() : 1;
  const auto run_length =
      static_cast<Index>(std::clamp<Offset>(slices.size() * steps_in_run / work, 1, longest_run));
  with_block_size(block, [&](auto size) {
    parallel_for_lanes(
        ExecutionSpace{},
        {"fadeout::slices", {0, groups_of(run_length, slices.size())}, work < 2 * steps_in_run},
        MultiplySlices<Value, size()>{pattern.start.data(), pattern.columns.data(),
                                      pattern.rows.data(), values.data(), x, y, width, slices,
                                      run_length});
  });
}

}  // namespace

SlicePattern lay_out_slices(const HostArray<Index>& rows, const HostArray<Index>& lengths,
                            const std::vector<Range>& groups, HostArray<Index>& columns) {
  SlicePattern pattern;
  std::vector<Window> windows;
  Index slices = 0;
  for (const Range& group : groups) {
    const Index before = slices;
    for (Index first = group.first; first < group.last; first += window_rows) {
      windows.push_back({{first, std::min(first + window_rows, group.last)}, slices});
      slices += groups_of(lanes, windows.back().items.size());
    }
    pattern.groups.push_back({before, slices});
  }
  const auto lane_rows = allocate_host<Index>("slice rows", Offset{slices} * lanes);
  const auto start = allocate_host<Offset>("slice starts", slices + Offset{1});
  start[0] = 0;
  const Loop loop{"fadeout::lay_out_slices", {0, static_cast<Index>(windows.size())}};
  parallel_for(HostExecutionSpace{}, loop, [&](Index w, int /*worker*/) {
    sort_window(windows[w], lengths.data(), lane_rows.data(), start.data() + 1);
  });
  std::partial_sum(start.data(), start.data() + slices + 1, start.data());

  columns = allocate_host<Index>("slice columns", start[slices] * lanes);
  pattern.first_place = allocate_host<Offset>("first places", length(lengths));
  parallel_for(HostExecutionSpace{}, loop, [&](Index w, int /*worker*/) {
    const Offset first = windows[w].first_slice;
    for (Offset slice = first; slice < first + groups_of(lanes, windows[w].items.size()); ++slice) {
      Index* const row = &lane_rows[slice * lanes];
      Index padding[lanes];
      for (Index lane = 0; lane < lanes; ++lane) {
        if (row[lane] != no_row) {
          pattern.first_place[row[lane]] = start[slice] * lanes + lane;
          row[lane] = rows[row[lane]];
        }
        padding[lane] = row[lane] != no_row ? row[lane] : row[0];
      }
      for (Offset step = start[slice]; step < start[slice + 1]; ++step)
        std::copy_n(padding, lanes, &columns[step * lanes]);
    }
  });
  for (const Range& group : pattern.groups)
    pattern.group_steps.push_back(start[group.last] - start[group.first]);
  pattern.start = to_device(start);
  pattern.rows = to_device(lane_rows);
  return pattern;
}

void multiply_slices(const SlicePattern& pattern, const Array<double>& values, Index block,
                     const double* x, double* y, Index width) {
  run_slices(pattern, values, block, 0, x, y, width);
}

void add_slices(const SlicePattern& pattern, const Array<float>& values, Index block,
                std::size_t group, double* x, Index width) {
  run_slices(pattern, values, block, group, x, x, width);
}

}  // namespace fadeout::detail
