#pragma once

// A sparse matrix of small blocks, stored for vector instructions. Eight rows of similar length
// make a slice, and each takes a lane. A row that is too short is padded with zeros in its own
// column. The layout is the SELL-C-sigma of Kreutzer, Hager, Wellein, Fehske and Bishop (2014).

#include <fadeout/core/detail/parallel.hpp>

#include <vector>

namespace fadeout::detail {

struct SlicePattern {
  /// Slice s has the steps start[s] up to start[s + 1], each with a column for every lane.
  Array<Offset> start;
  Array<Index> columns;
  /// For each lane of each slice, or no_row.
  Array<Index> rows;
  /// The slices of each group of rows, and their steps.
  std::vector<Range> groups;
  std::vector<Offset> group_steps;
  /// For each row as it was listed, the place of its first entry. The next lies `lanes` further.
  HostArray<Offset> first_place;

  Offset bytes() const { return bytes_of(start, columns, rows, first_place); }
};

/// For the listed rows, with so many entries each, in runs that are multiplied separately. Every
/// entry is padding so far; its column is to be written to `columns`, which is on the host.
SlicePattern lay_out_slices(const HostArray<Index>& rows, const HostArray<Index>& lengths,
                            const std::vector<Range>& groups, HostArray<Index>& columns);

/// Where value `k` of the block at a place is stored.
inline Offset value_place(Offset place, Index block, Index k) {
  const Offset lane = place & (lanes - 1);
  return (place - lane) * block * block + k * lanes + lane;
}

/// Vectors are blocks of `width` columns, which is 1 or `lanes`. The first sets the rows of one
/// group of y to those of A x. The second adds them to x, whose rows must not be among their
/// columns.
void multiply_slices(const SlicePattern& pattern, const Array<double>& values, Index block,
                     const double* x, double* y, Index width);
void add_slices(const SlicePattern& pattern, const Array<float>& values, Index block,
                std::size_t group, double* x, Index width);

}  // namespace fadeout::detail
