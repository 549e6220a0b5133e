#include <fadeout/cholesky/detail/covariance_ichol.hpp>
#include <fadeout/cholesky/detail/reference.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/phase.hpp>

#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <utility>

#include "plan.hpp"

namespace fadeout::detail {
namespace {

constexpr double default_rho = 3.0;

/// A pattern at one radius, ready for values.
struct Attempt {
  double rho;
  Offset entries;
  /// Returns null if the rule made it give up.
  std::function<std::unique_ptr<Root>(const KernelMatrix&, PivotRule, PhaseTimes&)> factorize;
};

PointSet geometry_of(const KernelMatrix& matrix) {
  return make_point_set(matrix.points(),
                        matrix.kernel() ? matrix.kernel()->lengths() : std::vector<double>{});
}

/// Thin levels spread a panel's rows apart, which pads it; thick levels leave more entries to the
/// scalar rows. The wider the pattern, the less the first matters.
double level_growth(double rho, Index dimension) {
  const double ball = std::pow(rho, std::min(dimension, 3));
  return std::clamp(1.0 + 16.0 / ball, 1.15, 2.0);
}

Attempt analyze_supernodal(const KernelMatrix& matrix, double rho, PhaseTimes& times) {
  const ExecutionSpace space;
  PointSet points;
  const Ordering order = timed(times, "order", [&] {
    points = geometry_of(matrix);
    return maximin_order(points);
  });
  const Phase phase(times, "pattern");
  SearchableLayout geometry =
      make_layout(points, order, cut_levels(order, level_growth(rho, points.dimension)));
  Pattern pattern = covariance_pattern(space, geometry, order, rho);
  Schedule schedule = colour_rows(geometry.layout, pattern.rows);
  const auto structure = make_structure(std::make_shared<const Layout>(std::move(geometry.layout)),
                                        std::move(pattern), std::move(schedule));
  return {rho, structure->pattern.entries,
          [=](const KernelMatrix& values, PivotRule rule, PhaseTimes& spent) {
            std::optional<Triangle> factor =
                covariance_ichol(space, structure, values, rule, spent);
            return factor ? triangular_root(std::move(*factor)) : nullptr;
          }};
}

Attempt analyze_reference(const KernelMatrix& matrix, double rho, PhaseTimes& times) {
  // The paper's algorithm finds the pattern along with the order.
  const Phase phase(times, "order");
  const auto pattern =
      std::make_shared<const ReferencePattern>(reference_pattern(geometry_of(matrix), rho));
  return {rho, pattern->row_start.back() - matrix.size(),
          [=](const KernelMatrix& values, PivotRule rule, PhaseTimes& spent) {
            return reference_root(pattern, values, rule, spent);
          }};
}

class IncompleteCholeskyPlan final : public Plan {
 public:
  IncompleteCholeskyPlan(const KernelMatrix& matrix, const FactorOptions& options,
                         PhaseTimes& times)
      : analyze_(options.method == Method::reference ? analyze_reference : analyze_supernodal),
        recovers_(options.failed_pivot == FailedPivot::recover),
        first_(analyze_(matrix, options.rho.value_or(default_rho), times)) {}

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    report.rho = first_.rho;
    if (auto root = first_.factorize(matrix, {0.0, recovers_}, report.seconds)) return root;

    report.recovered = true;

    // A wider pattern lowers the error along with the risk, so it comes before a shift. Work grows
    // with the square of the entries, which bounds how far it is worth going.
    Attempt attempt = first_;
    const Offset all_entries = Offset{matrix.size()} * (matrix.size() - 1) / 2;
    for (int tries = 0; tries < 4 && attempt.entries < all_entries &&
                        attempt.entries < std::max<Offset>(3 * first_.entries, 1000000);
         ++tries) {
      try {
        attempt = analyze_(matrix, attempt.rho * (matrix.points().columns() > 2 ? 1.3 : 1.45),
                           report.seconds);
      } catch (const InputError&) {
        break;  // The wider factor would not fit in memory.
      }
      if (auto root = attempt.factorize(matrix, {0.0, true}, report.seconds)) {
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
  /// Bisects for the least power of ten that works. The entries of a positive definite matrix are
  /// bounded by its diagonal, so a shift by the number of rows makes it diagonally dominant.
  std::unique_ptr<Root> factorize_shifted(const Attempt& attempt, const KernelMatrix& matrix,
                                          FactorReport& report) const {
    const auto shifted = [&](int exponent) {
      return attempt.factorize(matrix, {std::pow(10.0, exponent), true}, report.seconds);
    };
    int fails = -15;
    int works = static_cast<int>(std::ceil(std::log10(matrix.size()))) + 1;
    while (works - fails > 1) {
      const int middle = fails + (works - fails) / 2;
      (shifted(middle) ? works : fails) = middle;
    }
    std::unique_ptr<Root> root = shifted(works);
    if (!root) {
      throw NumericalError(
          "the matrix is not positive definite: no shift of its diagonal mends the failed pivots; "
          "check the kernel or the entries");
    }
    report.rho = attempt.rho;
    report.shift = std::pow(10.0, works);
    report.notes.push_back(
        fmt::format("pivots failed at rho {:.3g}, so the factor is of the matrix with its diagonal "
                    "multiplied by 1 + {:.0e}, at rho {:.3g}; a larger nugget would avoid that",
                    first_.rho, report.shift, attempt.rho));
    return root;
  }

  Attempt (*analyze_)(const KernelMatrix&, double, PhaseTimes&);
  bool recovers_;
  Attempt first_;
};

}  // namespace

std::unique_ptr<Plan> plan_incomplete_cholesky(const KernelMatrix& matrix,
                                               const FactorOptions& options, PhaseTimes& times) {
  return std::make_unique<IncompleteCholeskyPlan>(matrix, options, times);
}

}  // namespace fadeout::detail
