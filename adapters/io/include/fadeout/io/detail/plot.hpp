#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/io/output_file.hpp>

#include <string>
#include <vector>

namespace fadeout::io {

/// Values at scattered sites in the plane.
struct Map {
  /// Characters beyond ASCII are drawn as question marks.
  std::string title;
  ConstMatrixRef points;
  ConstMatrixRef values;
  /// Zero is the middle of a scale from blue to red. Otherwise the scale runs from dark to light.
  bool is_signed = false;
};

/// A PNG of the maps side by side, up to three in a row, each with its colour bar. A pixel takes
/// the mean of its sites, or the nearest site if one is close, so gaps stay blank.
void write_maps(OutputFile& file, const std::vector<Map>& maps);

/// A PNG of a triangle's pattern, and for points in the plane a map of the order beside it.
void write_factor_picture(OutputFile& file, ConstMatrixRef points, const SparseMatrix& lower,
                          const std::vector<Index>& order);

}  // namespace fadeout::io
