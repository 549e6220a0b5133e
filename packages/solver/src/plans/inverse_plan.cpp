#include <fadeout/cholesky/detail/inverse/inverse_factor.hpp>
#include <fadeout/cholesky/detail/inverse/shifted_precision.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "distributed/distributed_sites.hpp"
#include "plan.hpp"
#include "precision.hpp"
#include "report_lines.hpp"

namespace fadeout::detail {
namespace {

/// Screening weakens with smoothness, and the more so the more dimensions the points fill. So the
/// default number of neighbours grows with the excess of nu over that of the exponential kernel, as
/// far as nu = 2.5. A kernel of unknown smoothness is taken to lie in the middle.
constexpr double roughest_nu = 0.5;
constexpr double most_excess = 2.0;
constexpr double unknown_nu = 1.5;
/// The measured dimension of a surface stays below this, though it be curved or folded.
constexpr double least_volume_dimension = 2.3;

/// The neighbours at no excess, and how many more there are for each unit of it and of its square.
struct NeighbourRule {
  double base;
  double linear = 0.0;
  double quadratic = 0.0;

  double at(double excess) const { return base + linear * excess + quadratic * excess * excess; }
};

/// More neighbours save iterations, but the set-up grows with the square of their number or faster.
constexpr NeighbourRule surface_rule{30, 0, 5};
constexpr NeighbourRule volume_rule{30, 40};
/// No iteration corrects a likelihood, so inference needs more: on a surface the larger of two.
constexpr NeighbourRule rough_surface_inference_rule{30, 30};
constexpr NeighbourRule smooth_surface_inference_rule{10, 50};
constexpr NeighbourRule volume_inference_rule{60, 100};
/// What a very smooth kernel gets. No default is larger in a volume, for the cost of the set-up.
constexpr double very_smooth_surface_neighbours = 100;
constexpr double very_smooth_volume_neighbours = 180;
/// Counts are rounded to this, since the rules are no finer.
constexpr Index neighbour_step = 10;

/// The mean of n noisy neighbours leaves 1 / n of the nugget in a pivot. A row whose pivot is
/// within this many such parts of the nugget only averages noise.
constexpr double hidden_pivot_parts = 8.0;
/// The split is taken once there are this many times as many such rows as a row has columns.
/// Fewer do too little harm to be worth an inner iteration.
constexpr double hidden_rows_a_column = 4.0;
/// The split divides by the nugget, so it needs one above this share of the diagonal.
constexpr double least_split_nugget = 1e-100;
/// What stays with the kernel keeps its dense factors sound, so it is at least the first share of
/// the diagonal; but at most the second share of the nugget.
constexpr double least_inner_nugget = 1e-10;
constexpr double most_inner_share = 0.5;

Index default_neighbors(double smoothness, double dimension, Purpose purpose) {
  const double excess = std::clamp(smoothness - roughest_nu, 0.0, most_excess);
  const bool is_volume = dimension > least_volume_dimension;
  double count = is_volume ? volume_rule.at(excess) : surface_rule.at(excess);
  if (purpose == Purpose::inference && is_volume) {
    count = std::min(volume_inference_rule.at(excess), very_smooth_volume_neighbours);
  } else if (purpose == Purpose::inference) {
    count =
        std::max(rough_surface_inference_rule.at(excess), smooth_surface_inference_rule.at(excess));
  }
  if (smoothness > very_smooth_nu)
    count =
        std::max(count, is_volume ? very_smooth_volume_neighbours : very_smooth_surface_neighbours);
  return neighbour_step * static_cast<Index>(std::lround(count / neighbour_step));
}

Neighbourhood neighbourhood_for(const KernelMatrix& matrix, const FactorOptions& options,
                                const std::function<double()>& dimension,
                                const std::optional<SolveWork>& work) {
  if (options.rho || options.neighbors)
    return {options.neighbors.value_or(0), options.rho.value_or(0.0)};
  const Index count =
      default_neighbors(smoothness_of(matrix).value_or(unknown_nu), dimension(), options.purpose);
  return {work ? work->neighbours(count) : count, 0.0};
}

std::optional<Index> count_of(Neighbourhood wanted) {
  return wanted.count > 0 ? std::optional(wanted.count) : std::nullopt;
}

class InversePlan final : public Plan {
 public:
  InversePlan(const PanelAnalysis& analysis, FactorOptions options,
              const std::optional<SolveWork>& work)
      : options_(std::move(options)), work_(work), pattern_(analysis.pattern) {
    options_.neighbors = analysis.neighbors;
  }

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.method = Method::inverse;
    report.rho = options_.rho;
    report.neighbors = options_.neighbors;
    const Phase phase(report.seconds, "factor");
    const HostArray<double> diagonal = diagonal_of(matrix, pattern_->point_of_ordinal);
    if (options_.nugget_strategy == NuggetStrategy::split &&
        exchange().any(data_of(matrix).has_nugget())) {
      if (std::unique_ptr<Root> split = factorize_split(matrix, diagonal, report)) return split;
    }
    std::unique_ptr<Root> root;
    if (may_be_single(options_, report.size) && fits_single(exchange(), diagonal, options_, report))
      root = factorize_combined<float>(matrix, diagonal, report);
    return root ? std::move(root) : factorize_combined<double>(matrix, diagonal, report);
  }

 private:
  const Exchange& exchange() const { return *pattern_->exchange; }

  double entries_a_row() const {
    const auto foreign = static_cast<Offset>(exchange().foreign_slots().size());
    return static_cast<double>(exchange().total(pattern_->entries)) /
           static_cast<double>(exchange().total(pattern_->size - foreign));
  }

  /// Null if single precision would do harm.
  template <class Value>
  std::unique_ptr<Root> factorize_combined(const KernelMatrix& matrix,
                                           const HostArray<double>& diagonal,
                                           FactorReport& report) const {
    PanelTriangle<Value> factor = inverse_factor<Value>(ExecutionSpace{}, pattern_, matrix);
    if (!report.recovered && prefers_split(matrix, diagonal, factor.inverse_diagonal)) {
      if (work_ && !work_->repays_split(entries_a_row())) {
        add_note(report.notes, deferred_split_note);
      } else if (std::unique_ptr<Root> split = factorize_split(matrix, diagonal, report)) {
        report.notes.emplace_back(
            "the nugget hides the kernel at the finest scale of the points, so it was split off");
        return split;
      }
    }
    if (std::is_same_v<Value, float> &&
        !keeps_single(exchange(), diagonal, factor.inverse_diagonal, options_, report))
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

    const double columns = entries_a_row();

    Index hidden = 0;
    bool possible = true;
    for (Index ordinal = 0; ordinal < pattern_->size && possible; ++ordinal) {
      if (!exchange().is_own(ordinal)) continue;
      const double nugget = data_of(matrix).nugget(pattern_->point_of_ordinal[ordinal]);
      possible = can_split(nugget, diagonal[ordinal]);
      hidden +=
          root[ordinal] * root[ordinal] < nugget * (1.0 + hidden_pivot_parts / columns) ? 1 : 0;
    }
    return exchange().all(possible) && exchange().sum(hidden) > hidden_rows_a_column * columns;
  }

  static bool can_split(double nugget, double diagonal) {
    return nugget > least_split_nugget * diagonal;
  }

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
    for (Index ordinal = 0; ordinal < pattern_->size; ++ordinal) {
      const Index row = pattern_->point_of_ordinal[ordinal];
      if (row == no_row) continue;
      const double nugget = data_of(matrix).nugget(row);
      if (!can_split(nugget, diagonal[ordinal])) {
        throw InputError(
            fmt::format("row {} has no nugget to split off; give every row one, or use "
                        "the combined strategy",
                        row),
            {row});
      }
      inner[row] = std::min(most_inner_share * nugget,
                            std::max(trace * nugget, least_inner_nugget * diagonal[ordinal]));
      outer[ordinal] = exchange().is_own(ordinal) ? nugget - inner[row] : 1.0;
    }
    const KernelMatrix bare = with_nuggets(matrix, std::move(inner));
    return split_root(inverse_factor<double>(ExecutionSpace{}, pattern_, bare), outer);
  }

  FactorOptions options_;
  std::optional<SolveWork> work_;
  std::shared_ptr<const PanelPattern> pattern_;
};

/// The same plan, run by each rank on its subdomain.
class DistributedInversePlan final : public Plan {
 public:
  DistributedInversePlan(const KernelMatrix& matrix, const FactorOptions& options,
                         PhaseTimes& times, const std::optional<SolveWork>& work) {
    DistributedSites sites = timed(times, "order", [&] { return DistributedSites(matrix); });
    const Neighbourhood wanted = neighbourhood_for(
        matrix, options, [&] { return sites.dimension(); }, work);
    const auto pattern = timed(times, "pattern", [&] { return sites.inverse_pattern(wanted); });
    local_.emplace(PanelAnalysis{pattern, count_of(wanted)}, options, work);
    rows_ = sites.rows();
  }

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    return factorize_on_subdomain(rows_, matrix, report.seconds, [&](const KernelMatrix& part) {
      return local_->factorize(part, report);
    });
  }

 private:
  std::optional<InversePlan> local_;
  std::shared_ptr<const SubdomainRows> rows_;
};

}  // namespace

Index expected_neighbours(const KernelMatrix& matrix, Purpose purpose) {
  return default_neighbors(smoothness_of(matrix).value_or(unknown_nu), matrix.points().columns(),
                           purpose);
}

PanelAnalysis analyze_panels(const KernelMatrix& matrix, const FactorOptions& options,
                             PhaseTimes& times, const std::optional<SolveWork>& work) {
  const ExecutionSpace space;
  check_geometry(matrix, options);
  const double least_columns = std::min(options.neighbors.value_or(0), matrix.size());
  require_panels_fit(groups_of(lanes, matrix.size()), least_columns / 2, least_columns);
  const OrderedSites sites =
      timed(times, "order", [&] { return order_sites(matrix, options, options.rho); });
  const Phase phase(times, "pattern");
  const Neighbourhood wanted = neighbourhood_for(
      matrix, options, [&] { return intrinsic_dimension(sites.points, sites.order); }, work);

  const PanelOrder order = order_panels(sites.points, sites.order, !options.order.empty());
  const Lists<Index> neighbours = sites.families ? select_neighbours(order, *sites.families, wanted)
                                                 : search_neighbours(space, order, wanted);
  return {std::make_shared<const PanelPattern>(panel_pattern(space, order, neighbours)),
          count_of(wanted)};
}

std::unique_ptr<Plan> plan_inverse(const KernelMatrix& matrix, const FactorOptions& options,
                                   PhaseTimes& times, const std::optional<SolveWork>& work) {
  if (is_distributed(matrix))
    return std::make_unique<DistributedInversePlan>(matrix, options, times, work);
  return std::make_unique<InversePlan>(analyze_panels(matrix, options, times, work), options, work);
}

}  // namespace fadeout::detail
