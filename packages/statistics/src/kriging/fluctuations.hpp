#pragma once

// Draws of the kriging error, by Matheron's rule: draw new observations at the sites and the
// targets together, and take from those at the targets what kriging predicts from the others.

#include "conditioning.hpp"

#include <cstdint>

namespace fadeout::detail {

/// One column for each draw, with the targets' noise, for a process of mean zero. The joint draws
/// are exact if `must_be_dense`, if that costs little more than the inverse factor, or if that
/// factor proves inaccurate and they are affordable.
Matrix fluctuations(const Conditioning& conditioning, bool must_be_dense, Index count,
                    std::uint64_t seed);

}  // namespace fadeout::detail
