#pragma once

#include <fadeout/core/sparse_matrix.hpp>

#include <vector>

namespace fadeout::benchmarks {

/// Renumbers a system with a symmetric pattern as an application's partitioner would, so that so
/// many even slabs of consecutive rows have few couplings between them. The rows stay sorted.
void renumber_for_slabs(SparseMatrix& matrix, std::vector<double>& b, int slabs);

}  // namespace fadeout::benchmarks
