#pragma once

#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/solver/factor.hpp>

namespace fadeout::detail {

/// How the factor's rows lie on the ranks.
const Numbering& numbering_of(const Factor& factor);

/// As Analysis::factorize, for points that have moved a little. The order and the pattern stay.
Factor factorize_moved(const Analysis& analysis, const KernelMatrix& matrix);

/// The factor of NuggetStrategy::added for a caller that does its own iteration. It offers only
/// `multiply` and `sampled_error`.
Factor approximate_model(const KernelMatrix& matrix, FactorOptions options);

}  // namespace fadeout::detail
