#pragma once

// Subdomains for the algebraic and the exact factor: compact sets of rows, and as ghosts the rows
// that those touch. All calls are collective, and read no value of the matrix.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_nodes.hpp>
#include <fadeout/stiffness/detail/stiffness_system.hpp>

#include <optional>
#include <vector>

namespace fadeout::detail {

/// Without coordinates, how many consecutive rows make a site.
Index rows_per_site(const Numbering& numbering, const SparseMatrix& matrix,
                    std::optional<Index> given);

/// For each row, the distances of its site of `run` rows from some landmarks in the graph.
PointSet landmarks_by_row(const Numbering& numbering, const SparseMatrix& matrix, Index run);

/// Rows stay where the caller has them, unless they are scattered or unevenly shared. Without
/// coordinates, sites of `run` rows stay together.
RowPlaces place_compactly(const DistributedMatrixRef& local, Index run);

/// From the caller's rows to the own rows of the subdomain.
DenseMatrix<double> on_own_rows(const RowPlaces& places, ConstMatrixRef callers);

}  // namespace fadeout::detail
