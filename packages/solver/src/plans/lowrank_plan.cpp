#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/hierarchical/detail/product/product_costs.hpp>
#include <fadeout/hierarchical/detail/root/compression.hpp>
#include <fadeout/solver/detail/factor_costs.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "plan.hpp"

namespace fadeout::detail {
namespace {

/// The share of the nugget by which the compression may err: enough to precondition in a few steps,
/// or to stand in for the matrix. Truncation takes a part of that.
constexpr double preconditioner_error_share = 1e-2;
constexpr double approximation_error_share = 1e-4;
constexpr double truncation_share = 0.1;

/// In shares of the largest eigenvalue's bound, the variance times the size: the rounding of the
/// matrix, and a nugget that stands well clear of it.
constexpr double matrix_rounding = 1e-16;
constexpr double least_lowrank_nugget = 1e-13;

/// An error that was measured on a sample may be this many times too low.
constexpr double sampled_error_margin = 2.0;

/// The set-up grows with the cube of the top matrix rank, and the inverse factor's solve with the
/// points; they are taken to break even at this ratio. Fewer points than these take too little time
/// to matter, and for inference the accuracy is worth more.
constexpr double cubed_matrix_rank_a_point = 1e4;
constexpr Index quick_size = 10000;
constexpr Index quick_size_for_inference = 100000;
/// The clusters near the top each take several dense decompositions, and every point has its share
/// in those of each level.
constexpr double cubed_matrix_rank_cost = 500.0;
constexpr double basis_entry_cost = 2e4;

double least_nugget(const KernelMatrix& matrix) {
  return *std::min_element(data_of(matrix).nuggets.begin(), data_of(matrix).nuggets.end());
}

/// The error in the 2-norm that the compression may have. Against the least eigenvalue, which is
/// the nugget, it must be small; rounding sets a floor.
double allowed_error(const KernelMatrix& matrix, Purpose purpose) {
  const double share =
      purpose == Purpose::preconditioner ? preconditioner_error_share : approximation_error_share;
  return std::max(share * least_nugget(matrix),
                  matrix_rounding * matrix.kernel()->variance() * matrix.size());
}

class LowRankPlan final : public Plan {
 public:
  explicit LowRankPlan(FactorOptions options) : options_(std::move(options)) {}

  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    if (!can_interpolate(matrix)) {
      throw InputError(
          "the method lowrank needs a kernel and at most 3 coordinates; use the method inverse");
    }
    report.method = Method::lowrank;
    const double allowed = allowed_error(matrix, options_.purpose);
    CompressedKernel compressed = timed(report.seconds, "entries", [&] {
      return compress(matrix, {options_.interpolation_order, allowed / matrix.size()});
    });
    // An automatic choice has made sure that the interpolation converges.
    const bool is_asked = options_.method == Method::lowrank;
    const CompressionProbe probe =
        is_asked ? timed(report.seconds, "entries",
                         [&] { return probe_compression(matrix, compressed); })
                 : CompressionProbe{};
    if (!probe.is_indefinite) {
      if (std::unique_ptr<Root> root = attempt(std::move(compressed), allowed, report)) return root;
    }
    if (is_asked) explain(matrix, probe.error);
    report.recovered = true;
    report.notes.emplace_back(
        "the compression lost positive definiteness, so the inverse factor was taken instead");
    return plan_inverse(matrix, options_, report.seconds)->factorize(matrix, report);
  }

 private:
  /// Null if the compressed matrix is not positive definite.
  static std::unique_ptr<Root> attempt(CompressedKernel compressed, double allowed,
                                       FactorReport& report) {
    const Phase phase(report.seconds, "factor");
    try {
      RecursiveRoot<double> root(
          truncated(std::move(compressed.matrix), truncation_share * allowed));
      if (const Index count = root.corrected_leaves() + root.corrected_parents(); count > 0) {
        report.notes.push_back(fmt::format(
            "{} clusters needed a correction to stay positive definite, which changes no entry",
            count));
      }
      return lowrank_root(std::move(root), std::move(compressed.order));
    } catch (const NumericalError&) {
      return nullptr;
    }
  }

  /// Names a power of ten that exceeds the error, and rounding too.
  [[noreturn]] static void explain(const KernelMatrix& matrix, double error) {
    const double enough =
        std::max({sampled_error_margin * error, sampled_error_margin * least_nugget(matrix),
                  least_lowrank_nugget * matrix.kernel()->variance() * matrix.size()});
    const double works = std::ceil(std::log10(enough));
    throw NumericalError(
        fmt::format("the compressed matrix is not positive definite, because its error exceeds the "
                    "nugget; a nugget of {:.0e} would do, or raise the interpolation order, or use "
                    "the method inverse",
                    std::pow(10.0, works)));
  }

  FactorOptions options_;
};

}  // namespace

std::optional<double> lowrank_cost(const KernelMatrix& matrix, Purpose purpose) {
  if (!can_interpolate(matrix) || smoothness_of(matrix).value_or(0.0) < analytic_nu ||
      least_nugget(matrix) < least_lowrank_nugget * matrix.kernel()->variance() * matrix.size())
    return std::nullopt;

  const std::optional<Index> matrix_rank =
      top_matrix_rank(matrix, allowed_error(matrix, purpose) / matrix.size());
  const Index least_size = purpose == Purpose::inference ? quick_size_for_inference : quick_size;
  if (!matrix_rank ||
      std::pow(*matrix_rank, 3) >= cubed_matrix_rank_a_point * std::max(matrix.size(), least_size))
    return std::nullopt;
  return cubed_matrix_rank_cost * std::pow(*matrix_rank, 3) +
         basis_entry_cost * *matrix_rank * matrix.size();
}

std::unique_ptr<Plan> plan_lowrank(const FactorOptions& options) {
  return std::make_unique<LowRankPlan>(options);
}

}  // namespace fadeout::detail
