#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/solver/detail/factor_internals.hpp>
#include <fadeout/solver/detail/sites.hpp>
#include <fadeout/solver/factor.hpp>

#include <fmt/core.h>

#include "distributed/distributed_sites.hpp"
#include "plans/plan.hpp"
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

std::shared_ptr<const AnalysisState> analyze(const KernelMatrix& matrix,
                                             const FactorOptions& options,
                                             const std::optional<SolveWork>& work = {}) {
  validate(options);
  require_kokkos();
  if (is_distributed(matrix)) require_distributable(options);
  check_geometry(matrix, options);
  FactorReport report;
  report.size = total_rows(matrix);
  RepeatedSites repeats = timed(report.seconds, "order", [&] { return RepeatedSites(matrix); });
  std::unique_ptr<const Plan> plan = plan_for(matrix, options, report.seconds, work);
  return std::make_shared<const AnalysisState>(
      AnalysisState{matrix, std::move(repeats), std::move(plan), std::move(report)});
}

Factor run_plan(const Plan& plan, const KernelMatrix& matrix, const FactorReport& analysis) {
  auto factor = std::make_shared<FactorState>();
  factor->report = analysis;
  FactorReport& report = factor->report;
  factor->root = plan.factorize(matrix, report);
  const Root::Summary summary = factor->root->summary();
  report.rank = report.size - summary.zeroed;
  factor->numbering = data_of(matrix).numbering;
  factor->rows = matrix.size();
  report.nnz = summary.nnz;
  report.bytes = summary.bytes;
  factor->logdet = summary.logdet;
  if (report.rank < report.size) {
    report.notes.push_back(
        fmt::format("{} pivots failed and their columns were zeroed; raise rho or the nugget for a "
                    "factor of full rank",
                    report.size - report.rank));
  }
  return Access::wrap<Factor>(std::move(factor));
}

}  // namespace
}  // namespace detail

Analysis::Analysis(const KernelMatrix& matrix, const FactorOptions& options)
    : state_(detail::communicator_of(matrix).collectively(
          [&] { return detail::analyze(matrix, options); })) {}

Factor Analysis::factorize(const KernelMatrix& matrix) const {
  const detail::KernelMatrixData& analyzed = detail::data_of(state_->matrix);
  return analyzed.numbering.communicator().collectively([&] {
    if (&detail::data_of(matrix) != &analyzed &&
        (detail::total_rows(matrix) != state_->report.size ||
         detail::data_of(matrix).coordinates != analyzed.coordinates)) {
      throw InputError(fmt::format(
          "the matrix's {} points are not the {} that were analyzed; make a new analysis for them",
          detail::total_rows(matrix), state_->report.size));
    }
    state_->repeats.require_nugget(matrix);
    return detail::run_plan(*state_->plan, matrix, state_->report);
  });
}

Factor detail::factorize_moved(const Analysis& analysis, const KernelMatrix& matrix) {
  const AnalysisState& state = Access::state(analysis);
  FADEOUT_ASSERT(matrix.size() == state.matrix.size());
  return run_plan(*state.plan, matrix, state.report);
}

Factor detail::factorize_for(const SolveWork& work, const KernelMatrix& matrix,
                             const FactorOptions& options) {
  return communicator_of(matrix).collectively([&] {
    const std::shared_ptr<const AnalysisState> analysis = analyze(matrix, options, work);
    analysis->repeats.require_nugget(matrix);
    return run_plan(*analysis->plan, matrix, analysis->report);
  });
}

Factor detail::approximate_model(const KernelMatrix& matrix, FactorOptions options) {
  if (is_distributed(matrix))
    throw InputError("the approximate model needs one MPI rank; use another operator, or one rank");
  options.nugget_strategy = NuggetStrategy::added;
  options.purpose = Purpose::approximation;
  options.precision = Precision::automatic;
  if (options.method == Method::automatic) choose_method(matrix, options);
  validate(options);
  check_geometry(matrix, options);
  FactorReport report;
  report.size = matrix.size();
  const std::unique_ptr<Plan> plan = plan_iterated(matrix, options, false, report.seconds);
  return run_plan(*plan, matrix, report);
}

Factor factorize(const KernelMatrix& matrix, const FactorOptions& options) {
  return Analysis(matrix, options).factorize(matrix);
}

Factor factorize(ConstMatrixRef points, const Kernel& kernel, const FactorOptions& options) {
  return factorize(KernelMatrix(points, kernel), options);
}

}  // namespace fadeout
