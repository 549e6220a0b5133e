#include "derivative_blocks.hpp"

#include <fadeout/core/detail/assertions.hpp>

namespace fadeout::detail {

DerivativeSource::DerivativeSource(ConstMatrixRef points, const HostArray<Index>& order,
                                   const Derivatives& derivatives) {
  std::vector<DerivativeBlocks::Source> sources;
  for (const Kernel& kernel : derivatives.kernels) {
    sources.push_back(
        {kernels_.emplace_back(KernelMatrix(points, kernel), order).entries(), false});
    FADEOUT_ASSERT(sources.back().entries.term_count == 1);
  }
  std::vector<DerivativePart> parts;
  std::vector<DerivativeBlocks::Sum> sums;
  for (const Direction& direction : derivatives.directions) {
    const auto first = static_cast<Index>(parts.size());
    for (const DerivativePart& part : direction.parts) {
      parts.push_back(part);
      if (part.first_axis != DerivativePart::no_axis) sources[part.kernel].needs_slope = true;
    }
    sums.push_back(
        {direction.identity, direction.whole, {first, static_cast<Index>(parts.size())}});
  }
  sources_ = to_device("derivative kernels", sources);
  parts_ = to_device("derivative parts", parts);
  directions_ = to_device("directions", sums);
}

}  // namespace fadeout::detail
