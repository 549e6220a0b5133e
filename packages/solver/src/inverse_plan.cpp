#include <fadeout/cholesky/detail/inverse_factor.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/cholesky/detail/shifted_precision.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "plan.hpp"
#include "precision.hpp"
#include "shared_sites.hpp"

namespace fadeout::detail {
namespace {

/// Screening weakens with smoothness, and the more so the more dimensions the points fill.
Index default_neighbors(double smoothness, double dimension, Purpose purpose) {
  const double excess = std::clamp(smoothness - 0.5, 0.0, 2.0);
  const bool is_volume = dimension > 2.3;
  double count = 30 + (is_volume ? 40 * excess : 5 * excess * excess);
  if (purpose == Purpose::inference)
    count = is_volume ? std::min(60 + 100 * excess, 180.0)
                      : std::max(30 + 30 * excess, 10 + 50 * excess);
  if (smoothness > 3.0) count = std::max(count, is_volume ? 180.0 : 100.0);
  return 10 * static_cast<Index>(std::lround(count / 10));
}

Neighbourhood neighbourhood_for(const KernelMatrix& matrix, const FactorOptions& options,
                                const std::function<double()>& dimension) {
  if (options.rho || options.neighbors)
    return {options.neighbors.value_or(0), options.rho.value_or(0.0)};
  return {default_neighbors(smoothness_of(matrix).value_or(1.5), dimension(), options.purpose),
          0.0};
}

class InversePlan final : public Plan {
 public:
  InversePlan(const KernelMatrix& matrix, FactorOptions options, PhaseTimes& times)
      : options_(std::move(options)) {
    if (is_shared(matrix)) {
      SharedSites sites = timed(times, "order", [&] { return SharedSites(matrix); });
      const Neighbourhood wanted =
          neighbourhood_for(matrix, options_, [&] { return sites.dimension(); });
      pattern_ = timed(times, "pattern", [&] { return sites.inverse_pattern(wanted); });
      window_ = sites.rows();
      if (wanted.count > 0) options_.neighbors = wanted.count;
      return;
    }
    const PanelAnalysis analysis = analyze_panels(matrix, options_, times);
    pattern_ = analysis.pattern;
    options_.neighbors = analysis.neighbors;
  }

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.method = Method::inverse;
    report.rho = options_.rho;
    report.neighbors = options_.neighbors;
    const Phase phase(report.seconds, "factor");
    return factorize_in_window(
        window_, matrix, [&](const KernelMatrix& part) { return factorize_part(part, report); });
  }

 private:
  const Border& border() const { return *pattern_->border; }

  std::unique_ptr<Root> factorize_part(const KernelMatrix& matrix, FactorReport& report) const {
    const HostArray<double> diagonal = diagonal_of(matrix, pattern_->point_of_rank);
    if (options_.nugget_strategy == NuggetStrategy::split &&
        border().team().any(data_of(matrix).has_nugget())) {
      if (std::unique_ptr<Root> split = factorize_split(matrix, diagonal, report)) return split;
    }
    std::unique_ptr<Root> root;
    if (may_be_single(options_, report.size) && fits_single(border(), diagonal, options_, report))
      root = factorize_combined<float>(matrix, diagonal, report);
    return root ? std::move(root) : factorize_combined<double>(matrix, diagonal, report);
  }

  /// Null if single precision would do harm.
  template <class Value>
  std::unique_ptr<Root> factorize_combined(const KernelMatrix& matrix,
                                           const HostArray<double>& diagonal,
                                           FactorReport& report) const {
    PanelTriangle<Value> factor = inverse_factor<Value>(ExecutionSpace{}, pattern_, matrix);
    if (!report.recovered && prefers_split(matrix, diagonal, factor.inverse_diagonal)) {
      if (std::unique_ptr<Root> split = factorize_split(matrix, diagonal, report)) {
        report.notes.emplace_back(
            "the nugget hides the kernel at the finest scale of the points, so it was split off");
        return split;
      }
    }
    if (std::is_same_v<Value, float> &&
        !keeps_single(border(), diagonal, factor.inverse_diagonal, options_, report))
      return nullptr;
    return inverse_root(std::move(factor));
  }

  /// A pivot close to the nugget means that a row's neighbours only average noise. They then screen
  /// nothing, and the split is worth its inner iteration.
  bool prefers_split(const KernelMatrix& matrix, const HostArray<double>& diagonal,
                     const Array<double>& root_diagonal) const {
    if (options_.nugget_strategy != NuggetStrategy::automatic ||
        options_.purpose == Purpose::approximation ||
        options_.precision == Precision::single_precision) {
      return false;
    }
    const auto root = to_host(root_diagonal);
    const Team& team = border().team();
    const double columns = static_cast<double>(team.total(pattern_->entries)) /
                           static_cast<double>(team.total(
                               pattern_->size - static_cast<Offset>(border().foreign.size())));
    Index hidden = 0;
    bool possible = true;
    for (Index rank = 0; rank < pattern_->size && possible; ++rank) {
      if (!border().is_own(rank)) continue;
      const double nugget = data_of(matrix).nugget(pattern_->point_of_rank[rank]);
      possible = can_split(nugget, diagonal[rank]);
      hidden += root[rank] * root[rank] < nugget * (1.0 + 8.0 / columns) ? 1 : 0;
    }
    return team.all(possible) && team.sum(hidden) > 4 * columns;
  }

  static bool can_split(double nugget, double diagonal) { return nugget > 1e-100 * diagonal; }

  /// Null, with a note, if the second factor is unstable whatever trace of the nugget stays.
  std::unique_ptr<Root> factorize_split(const KernelMatrix& matrix,
                                        const HostArray<double>& diagonal,
                                        FactorReport& report) const {
    for (const double trace : nugget_traces(smoothness_of(matrix))) {
      std::unique_ptr<Root> root = split_with(trace, matrix, diagonal);
      if (!root) continue;
      report.nugget_strategy = NuggetStrategy::split;
      return root;
    }
    report.recovered = true;
    report.notes.emplace_back(
        "the kernel is too smooth for the nugget to be split off, so the two are combined");
    return nullptr;
  }

  std::unique_ptr<Root> split_with(double trace, const KernelMatrix& matrix,
                                   const HostArray<double>& diagonal) const {
    const auto outer = filled(HostExecutionSpace{}, "nuggets", pattern_->padded_size(), 1.0);
    std::vector<double> inner(matrix.size());
    for (Index rank = 0; rank < pattern_->size; ++rank) {
      const Index row = pattern_->point_of_rank[rank];
      if (row == no_row) continue;
      const double nugget = data_of(matrix).nugget(row);
      if (!can_split(nugget, diagonal[rank])) {
        throw InputError(
            fmt::format("row {} has no nugget to split off; give every row one, or use "
                        "the combined strategy",
                        row),
            {row});
      }
      inner[row] = std::min(0.5 * nugget, std::max(trace * nugget, 1e-10 * diagonal[rank]));
      outer[rank] = border().is_own(rank) ? nugget - inner[row] : 1.0;
    }
    const KernelMatrix bare = with_nuggets(matrix, std::move(inner));
    return split_root(inverse_factor<double>(ExecutionSpace{}, pattern_, bare), outer);
  }

  FactorOptions options_;
  std::shared_ptr<const PanelPattern> pattern_;
  /// Null for a process alone.
  std::shared_ptr<const WindowRows> window_;
};

}  // namespace

PanelAnalysis analyze_panels(const KernelMatrix& matrix, const FactorOptions& options,
                             PhaseTimes& times) {
  const ExecutionSpace space;
  check_geometry(matrix, options);
  const double least_columns = std::min(options.neighbors.value_or(0), matrix.size());
  require_panels_fit(groups_of(lanes, matrix.size()), least_columns / 2, least_columns);
  const OrderedSites sites =
      timed(times, "order", [&] { return order_sites(matrix, options, options.rho); });
  const Phase phase(times, "pattern");
  const Neighbourhood wanted = neighbourhood_for(
      matrix, options, [&] { return intrinsic_dimension(sites.points, sites.order); });
  const std::optional<Index> count = wanted.count > 0 ? std::optional(wanted.count) : std::nullopt;
  const PanelOrder order = order_panels(sites.points, sites.order, !options.order.empty());
  const Lists<Index> neighbours = sites.families ? select_neighbours(order, *sites.families, wanted)
                                                 : search_neighbours(space, order, wanted);
  return {std::make_shared<const PanelPattern>(panel_pattern(space, order, neighbours)), count};
}

std::unique_ptr<Plan> plan_inverse(const KernelMatrix& matrix, const FactorOptions& options,
                                   PhaseTimes& times) {
  return std::make_unique<InversePlan>(matrix, options, times);
}

}  // namespace fadeout::detail
