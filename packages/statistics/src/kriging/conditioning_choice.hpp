#pragma once

#include "conditioning.hpp"

#include <memory>

namespace fadeout::detail {

/// The least noise, as a share of the scale, that the choice below should be tried with.
double first_noise_share(const JointSites& joint, const FactorOptions& options);

/// As the options say. Where they leave it open: the dense formulas if they are the cheapest, else
/// solves with the true kernel if those are affordable, and else the joint inverse factor. The
/// report is that of the factor which decides the means.
std::unique_ptr<const Conditioning> choose_conditioning(const JointSites& joint,
                                                        const FactorOptions& options,
                                                        FactorReport& report);

/// The same kind with half the neighbours, to measure a joint inverse factor against.
std::unique_ptr<const Conditioning> coarser_conditioning(const Conditioning& conditioning);

}  // namespace fadeout::detail
