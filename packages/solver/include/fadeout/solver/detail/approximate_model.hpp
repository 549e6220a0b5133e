#pragma once

#include <fadeout/solver/factor.hpp>

namespace fadeout::detail {

/// The factor of NuggetStrategy::added for a caller that does its own iteration. It offers only
/// `multiply` and `sampled_error`.
Factor approximate_model(const KernelMatrix& matrix, FactorOptions options);

}  // namespace fadeout::detail
