#pragma once

// The variance of a weighted sum over the targets, given the observations. Let `a` hold those
// weights, and at the sites minus the weights of any predictor. With r = (K + R) a at the sites,
//
//   variance = a^T (K + R) a - r^T Theta^-1 r.
//
// The first term is that predictor's error, and the second what the best one gains on it. The two
// cancel unless the predictor is good. So the solve corrects the predictor, and the formula is used
// again until little cancels. Neither the solves nor the products then need many digits.

#include "conditioning.hpp"

#include <vector>

namespace fadeout::detail {

/// With a weight for each target. The targets' noise is left out.
double variance_of_sum(const Conditioning& conditioning, const Matrix& weights);

/// The same for single targets, counted from 0, and to fewer digits.
std::vector<double> variances_by_solves(const Conditioning& conditioning,
                                        const std::vector<Index>& targets);

}  // namespace fadeout::detail
