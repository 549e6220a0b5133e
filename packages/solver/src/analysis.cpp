#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/solver/factor.hpp>

#include <fmt/core.h>

#include "plan.hpp"
#include "repeated_sites.hpp"

namespace fadeout {
namespace detail {

struct AnalysisState {
  KernelMatrix matrix;
  RepeatedSites repeats;
  std::unique_ptr<const Plan> plan;
  /// What every factorization's report starts from.
  FactorReport report;
};

namespace {

class DensePlan final : public Plan {
 public:
  std::unique_ptr<Root> factorize(const KernelMatrix& matrix, FactorReport& report) const override {
    return dense_root(matrix, report.seconds);
  }
};

std::shared_ptr<const AnalysisState> analyze(const KernelMatrix& matrix, FactorOptions options) {
  validate(options);
  require_kokkos();
  if (options.method == Method::automatic) options.method = Method::ichol;
  FactorReport report;
  report.method = options.method;
  report.size = matrix.size();
  RepeatedSites repeats = timed(report.seconds, "order", [&] { return RepeatedSites(matrix); });
  std::unique_ptr<const Plan> plan;
  if (options.method == Method::dense) {
    plan = std::make_unique<DensePlan>();
  } else {
    plan = plan_incomplete_cholesky(matrix, options, report.seconds);
  }
  return std::make_shared<const AnalysisState>(
      AnalysisState{matrix, std::move(repeats), std::move(plan), std::move(report)});
}

}  // namespace
}  // namespace detail

Analysis::Analysis(const KernelMatrix& matrix, const FactorOptions& options)
    : state_(detail::analyze(matrix, options)) {}

Factor Analysis::factorize(const KernelMatrix& matrix) const {
  const detail::KernelMatrixData& analyzed = state_->matrix.data();
  if (&matrix.data() != &analyzed &&
      (matrix.size() != analyzed.size || matrix.data().coordinates != analyzed.coordinates)) {
    throw InputError(fmt::format(
        "the matrix's {} points are not the {} that were analyzed; make a new analysis for them",
        matrix.size(), analyzed.size));
  }
  state_->repeats.require_nugget(matrix);

  auto factor = std::make_shared<detail::FactorState>();
  FactorReport& report = factor->report = state_->report;
  factor->root = state_->plan->factorize(matrix, report);
  const detail::Root::Summary summary = factor->root->summary();
  report.rank = summary.rank;
  report.nnz = summary.nnz;
  report.bytes = summary.bytes;
  factor->logdet = summary.logdet;
  if (report.rank < report.size) {
    report.notes.push_back(
        fmt::format("{} pivots failed and their columns were zeroed; raise rho or the nugget for a "
                    "factor of full rank",
                    report.size - report.rank));
  }
  return Factor(std::move(factor));
}

Factor factorize(const KernelMatrix& matrix, const FactorOptions& options) {
  return Analysis(matrix, options).factorize(matrix);
}

Factor factorize(ConstMatrixRef points, const Kernel& kernel, const FactorOptions& options) {
  return factorize(KernelMatrix(points, kernel), options);
}

}  // namespace fadeout
