#include <fadeout/cholesky/detail/ichol/covariance_ichol.hpp>
#include <fadeout/cholesky/detail/pivot.hpp>
#include <fadeout/cholesky/detail/reference/reference.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <utility>

#include "distributed/distributed_sites.hpp"
#include "plan.hpp"
#include "precision.hpp"

namespace fadeout::detail {
namespace {

/// Each level multiplies the number of points by one plus this over the root of rho^dimension,
/// within bounds.
constexpr double level_growth_width = 6.0;
constexpr double least_level_growth = 1.6;
constexpr double most_level_growth = 3.0;

/// After failed pivots the pattern is widened so often at most, each time to about twice the
/// entries.
constexpr int most_widenings = 4;
constexpr double plane_widening = 1.45;
constexpr double volume_widening = 1.3;
/// Work grows with the square of the entries, so widening ends at this many times the first
/// pattern, unless the factor is still too small for its time to matter.
constexpr Offset most_entries_growth = 3;
constexpr Offset cheap_entries = 1000000;

/// The inverse factor's radius is that of the finer point of a pair, so it must be this much wider
/// to be as accurate.
constexpr double inverse_rho_factor = 1.5;

/// A pattern at one radius, ready for values.
struct Attempt {
  double rho;
  Offset entries;
  /// Returns null if the rule made it give up.
  std::function<std::unique_ptr<Root>(const KernelMatrix&, PivotRule, FactorReport&)> factorize;
};

/// Thin levels spread a panel's rows apart, which pads it; thick levels leave more entries to the
/// scalar rows. The wider the pattern, the less the first matters.
double level_growth(double rho, double dimension) {
  const double ball = std::pow(rho, std::clamp(std::round(dimension), 1.0, 3.0));
  return std::clamp(1.0 + level_growth_width / std::sqrt(ball), least_level_growth,
                    most_level_growth);
}

/// Null if the rule made it give up.
std::unique_ptr<Root> factorize_on(const std::shared_ptr<const Structure>& structure,
                                   const KernelMatrix& matrix, const FactorOptions& options,
                                   PivotRule rule, FactorReport& report) {
  const ExecutionSpace space;
  const Exchange& exchange = *structure->exchange;
  const bool may_round = may_be_single(options, report.size);
  const HostArray<double> diagonal =
      may_round ? diagonal_of(matrix, structure->layout->point_of_slot) : HostArray<double>{};
  const bool tries_single =
      computes_in_single(options, report.size) && has_single_scale(exchange, diagonal);
  if (tries_single) {
    // A pivot that is too small to be trusted counts as failed, and double precision decides.
    auto factor =
        covariance_ichol<float>(space, structure, matrix, {rule.shift, true}, report.seconds);
    if (factor && keeps_single(exchange, diagonal, factor->diagonal, options, report))
      return triangular_root(std::move(*factor));
  }
  std::optional<Triangle> factor = covariance_ichol(space, structure, matrix, rule, report.seconds);
  if (!factor) return nullptr;
  if (tries_single) {
    report.notes.emplace_back(
        "a pivot was too small for single precision, so the factor was computed again in double, "
        "and then rounded");
  }
  const Phase phase(report.seconds, "factor");
  const bool single = may_round && fits_single(exchange, diagonal, options, report) &&
                      keeps_single(exchange, diagonal, factor->diagonal, options, report);
  return triangular_root(std::move(*factor), single);
}

Attempt attempt_on(const std::shared_ptr<const Structure>& structure, FactorOptions options,
                   double rho) {
  options.rho = rho;
  return {rho, structure->exchange->total(structure->pattern.entries),
          [=](const KernelMatrix& matrix, PivotRule rule, FactorReport& report) {
            return factorize_on(structure, matrix, options, rule, report);
          }};
}

Attempt analyze_distributed(const KernelMatrix& matrix, const FactorOptions& options, double rho,
                            PhaseTimes& times) {
  DistributedSites sites = timed(times, "order", [&] { return DistributedSites(matrix); });
  const Phase phase(times, "pattern");
  const auto structure = sites.covariance_structure(rho, level_growth(rho, sites.dimension()));
  const Attempt local = attempt_on(structure, options, rho);
  return {rho, local.entries,
          [local, rows = sites.rows()](const KernelMatrix& whole, PivotRule rule,
                                       FactorReport& report) {
            return factorize_on_subdomain(
                rows, whole, report.seconds,
                [&](const KernelMatrix& part) { return local.factorize(part, rule, report); });
          }};
}

Attempt analyze_supernodal(const KernelMatrix& matrix, const FactorOptions& options, double rho,
                           PhaseTimes& times) {
  const ExecutionSpace space;
  const OrderedSites sites =
      timed(times, "order", [&] { return order_sites(matrix, options, rho); });
  const Phase phase(times, "pattern");
  const double growth = level_growth(rho, intrinsic_dimension(sites.points, sites.order));
  SearchableLayout geometry =
      make_layout(sites.points, sites.order, cut_levels(sites.order, growth));
  Pattern pattern = sites.families ? covariance_pattern(geometry.layout, *sites.families, rho)
                                   : covariance_pattern(space, geometry, sites.order, rho);
  Schedule schedule = colour_rows(geometry.layout, pattern.rows);
  const auto structure = make_structure(std::make_shared<const Layout>(std::move(geometry.layout)),
                                        std::move(pattern), std::move(schedule));
  return attempt_on(structure, options, rho);
}

Attempt analyze_reference(const KernelMatrix& matrix, const FactorOptions& options, double rho,
                          PhaseTimes& times) {
  // The paper's algorithm finds the pattern along with the order.
  const Phase phase(times, "order");
  const auto pattern = std::make_shared<const ReferencePattern>(
      reference_pattern(families_of(matrix, options, rho), rho));
  return {rho, pattern->row_start.back() - matrix.size(),
          [=](const KernelMatrix& values, PivotRule rule, FactorReport& report) {
            return reference_root(pattern, values, rule, report.seconds);
          }};
}

using Analyzer = Attempt (*)(const KernelMatrix&, const FactorOptions&, double rho, PhaseTimes&);

Analyzer analyzer_for(const KernelMatrix& matrix, const FactorOptions& options) {
  if (options.method == Method::reference) return analyze_reference;
  return is_distributed(matrix) ? analyze_distributed : analyze_supernodal;
}

class IncompleteCholeskyPlan final : public Plan {
 public:
  IncompleteCholeskyPlan(const KernelMatrix& matrix, const FactorOptions& options,
                         PhaseTimes& times)
      : analyze_(analyzer_for(matrix, options)),
        options_(options),
        first_(analyze_(matrix, options, options.rho.value_or(default_rho), times)) {}

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.method = options_.method == Method::reference ? Method::reference : Method::ichol;
    report.rho = first_.rho;
    const bool recovers = options_.failed_pivot == FailedPivot::recover;
    if (auto root = first_.factorize(matrix, {0.0, recovers}, report)) return root;

    report.recovered = true;
    if (options_.method == Method::automatic) return factorize_inverse(matrix, report);

    // A wider pattern lowers the error along with the risk, so it comes before a shift.
    Attempt attempt = first_;
    const Offset all_entries = Offset{report.size} * (report.size - 1) / 2;
    for (int tries = 0;
         tries < most_widenings && attempt.entries < all_entries &&
         attempt.entries < std::max(most_entries_growth * first_.entries, cheap_entries);
         ++tries) {
      const double rho =
          attempt.rho * (matrix.points().columns() > 2 ? volume_widening : plane_widening);
      // The wider factor may not fit in memory.
      if (communicator_of(matrix).input_error_of(
              [&] { attempt = analyze_(matrix, options_, rho, report.seconds); }))
        break;
      if (auto root = attempt.factorize(matrix, {0.0, true}, report)) {
        report.rho = attempt.rho;
        report.notes.push_back(
            fmt::format("pivots failed at rho {:.3g}, so the pattern was widened "
                        "to rho {:.3g}",
                        first_.rho, attempt.rho));
        return root;
      }
    }
    return factorize_shifted(attempt, matrix, report);
  }

 private:
  std::unique_ptr<Root> factorize_inverse(const KernelMatrix& matrix, FactorReport& report) const {
    report.notes.push_back(
        fmt::format("pivots failed in ichol at rho {:.3g}, so the inverse factor was taken instead",
                    first_.rho));
    FactorOptions options = options_;
    options.method = Method::inverse;

    if (options.rho) options.rho = inverse_rho_factor * *options.rho;
    return plan_inverse(matrix, options, report.seconds)->factorize(matrix, report);
  }

  /// Bisects for the least power of ten that works. The entries of a positive definite matrix are
  /// bounded by its diagonal, so a shift by the number of rows makes it diagonally dominant.
  std::unique_ptr<Root> factorize_shifted(const Attempt& attempt, const KernelMatrix& matrix,
                                          FactorReport& report) const {
    const std::size_t notes = report.notes.size();
    const auto shifted = [&](int exponent) {
      report.notes.resize(notes);
      return attempt.factorize(matrix, {std::pow(10.0, exponent), true}, report);
    };
    const int dominant = static_cast<int>(std::ceil(std::log10(report.size))) + 1;
    const int works = least_that_passes(negligible_exponent, dominant,
                                        [&](int exponent) { return shifted(exponent) != nullptr; });
    std::unique_ptr<Root> root = shifted(works);
    if (!root) {
      throw NumericalError(
          "the matrix is not positive definite: no shift of its diagonal mends the failed pivots; "
          "check the kernel or the entries, or add a nugget");
    }
    report.rho = attempt.rho;
    report.shift = std::pow(10.0, works);
    report.notes.push_back(
        fmt::format("pivots failed at rho {:.3g}, so the factor is of the matrix with its diagonal "
                    "multiplied by 1 + {:.0e}, at rho {:.3g}; a larger nugget would avoid that",
                    first_.rho, report.shift, attempt.rho));
    return root;
  }

  Analyzer analyze_;
  FactorOptions options_;
  Attempt first_;
};

}  // namespace

std::unique_ptr<Plan> plan_incomplete_cholesky(const KernelMatrix& matrix,
                                               const FactorOptions& options, PhaseTimes& times) {
  return std::make_unique<IncompleteCholeskyPlan>(matrix, options, times);
}

}  // namespace fadeout::detail
