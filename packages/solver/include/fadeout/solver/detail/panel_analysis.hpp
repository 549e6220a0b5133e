#pragma once

#include <fadeout/core/timing.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/detail/pattern/panel_pattern.hpp>
#include <fadeout/solver/detail/solve_work.hpp>
#include <fadeout/solver/options.hpp>

#include <memory>
#include <optional>

namespace fadeout::detail {

struct PanelAnalysis {
  std::shared_ptr<const PanelPattern> pattern;
  /// As given or chosen; empty where rho was given.
  std::optional<Index> neighbors;
};

/// The order and the pattern of an inverse factor.
PanelAnalysis analyze_panels(const KernelMatrix& matrix, const FactorOptions& options,
                             PhaseTimes& times, const std::optional<SolveWork>& work = {});

/// Throws an InputError if two rows without a nugget are the same point.
void require_distinct_sites(const KernelMatrix& matrix);

}  // namespace fadeout::detail
