#pragma once

#include <fadeout/comm/detail/communicator.hpp>
#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/hierarchical/fast_product.hpp>

#include <vector>

namespace fadeout::detail {

/// A product whose error on `guess`, which resembles the solution, is at most `allowed` in the
/// 2-norm.
FastProduct product_for_solve(const KernelMatrix& matrix, const std::vector<double>& guess,
                              double allowed);

/// K(targets, points) x, with an error of at most `allowed` in the 2-norm of each column. It is
/// checked on x itself, whose columns should be of like size, and so takes one product in all.
DenseMatrix<double> multiply_at_targets(const KernelMatrix& matrix, ConstMatrixRef targets,
                                        ConstMatrixRef x, double allowed);

/// `count` rows, one at random from each of as many equal runs.
std::vector<Index> spread_rows(Index size, Index count, std::uint64_t seed);

/// This rank's share of about `count` such rows among those of all.
std::vector<Index> spread_rows(const Communicator& comm, Index size, Index count,
                               std::uint64_t seed);

}  // namespace fadeout::detail
