#pragma once

#include <fadeout/core/types.hpp>

#include <vector>

namespace fadeout {

/// A matrix in compressed rows: row i holds entries row_start[i] up to row_start[i + 1].
struct SparseMatrix {
  Index rows = 0;
  Index columns = 0;
  std::vector<Offset> row_start = {0};
  std::vector<Index> column;
  std::vector<double> value;
};

}  // namespace fadeout
