#pragma once

// The solver as a linear-solve strategy of Stratimikos.

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include "any_solver.hpp"
#include "thyra_common.hpp"

#include <fmt/core.h>
#include <Thyra_LinearOpWithSolveBase.hpp>

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

namespace fadeout::trilinos::detail {

class ThyraSolver final : public Thyra::LinearOpWithSolveBase<double> {
 public:
  /// With `reuses`, the last analysis serves if it had this pattern and these parameters. On an
  /// error there is no operator.
  void initialize(const Teuchos::RCP<const OperatorSource>& source,
                  const Teuchos::ParameterList& parameters, bool reuses) {
    uninitialize();
    operator_ =
        required_matrix(source, "give it the assembled Tpetra::CrsMatrix, or a KernelRowMatrix");
    if (!reuses || !Teuchos::haveSameValues(parameters, parameters_)) {
      solver_ = {};
      parameters_ = {};
      solver_.set_parameters(parameters);
      parameters_ = parameters;
    }
    solver_.replace_matrix(operator_.matrix);
    solver_.factorize();
    source_ = source;
    if (Teuchos::includesVerbLevel(getVerbLevel(), Teuchos::VERB_MEDIUM) &&
        prints(operator_.matrix, getVerbLevel()))
      solver_.print_report(*getOStream());
  }

  /// Lets go of the matrix and the factor, and keeps the analysis.
  Teuchos::RCP<const OperatorSource> uninitialize() {
    solver_.replace_matrix(Teuchos::null);
    operator_ = {};
    return std::exchange(source_, Teuchos::null);
  }

  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> range() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->range();
  }
  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> domain() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->domain();
  }
  std::string description() const override { return "Fadeout::LinearOpWithSolve"; }
  void describe(Teuchos::FancyOStream& out, const Teuchos::EVerbosityLevel level) const override {
    if (!prints(operator_.matrix, level)) return;
    out << description() << '\n';
    const Teuchos::OSTab indent(out);
    solver_.print_report(out);
  }

 private:
  using Vectors = Thyra::MultiVectorBase<double>;
  using Criteria = Teuchos::Ptr<const Thyra::SolveCriteria<double>>;

  bool transposes_matrix(Thyra::EOpTransp mode) const {
    return is_transposed(mode) != operator_.is_transposed;
  }
  static bool is_from_guess(const Thyra::SolveMeasureType& measure) {
    return measure(Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_INIT_RESIDUAL);
  }
  static bool can_measure(const Thyra::SolveMeasureType& measure) {
    return measure.useDefault() || is_from_guess(measure) ||
           measure(Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_RHS);
  }
  static bool can_meet(const Criteria& criteria) {
    return criteria.is_null() ||
           (can_measure(criteria->solveMeasureType) && criteria->numeratorReductionFunc.is_null() &&
            criteria->denominatorReductionFunc.is_null());
  }

  bool opSupportedImpl(Thyra::EOpTransp mode) const override {
    return !source_.is_null() && source_->getOp()->opSupported(mode);
  }
  void applyImpl(const Thyra::EOpTransp mode, const Vectors& x, const Teuchos::Ptr<Vectors>& y,
                 const double alpha, const double beta) const override {
    if (source_.is_null()) throw InputError("the solver has no operator; call initializeOp first");
    source_->getOp()->apply(mode, x, y, alpha, beta);
  }

  bool solveSupportsImpl(Thyra::EOpTransp mode) const override {
    return solver_.is_factored() && (!transposes_matrix(mode) || solver_.solves_transpose());
  }
  bool solveSupportsNewImpl(Thyra::EOpTransp mode, const Criteria criteria) const override {
    return solveSupportsImpl(mode) && can_meet(criteria);
  }
  bool solveSupportsSolveMeasureTypeImpl(Thyra::EOpTransp mode,
                                         const Thyra::SolveMeasureType& measure) const override {
    return solveSupportsImpl(mode) && can_measure(measure);
  }

  Thyra::SolveStatus<double> solveImpl(const Thyra::EOpTransp mode, const Vectors& thyra_b,
                                       const Teuchos::Ptr<Vectors>& thyra_x,
                                       const Criteria criteria) const override {
    if (source_.is_null()) throw InputError("the solver has no operator; call initializeOp first");
    if (!can_meet(criteria)) {
      throw InputError(
          "Fadeout cannot meet these solve criteria; ask for the Euclidean norm of the residual, "
          "over that of the right-hand side or of the initial residual");
    }
    using Unwrap =
        Thyra::TpetraOperatorVectorExtraction<double, LocalOrdinal, GlobalOrdinal, Map::node_type>;
    Teuchos::RCP<const MultiVector> b =
        Unwrap::getConstTpetraMultiVector(Teuchos::rcpFromRef(thyra_b));
    const auto x = Unwrap::getTpetraMultiVector(Teuchos::rcpFromPtr(thyra_x));
    if (operator_.scale != 1.0) {
      const auto scaled = Teuchos::rcp(new MultiVector(*b, Teuchos::Copy));
      scaled->scale(1.0 / operator_.scale);
      b = scaled;
    }
    const Thyra::SolveCriteria<double> asked =
        criteria.is_null() ? Thyra::SolveCriteria<double>() : *criteria;
    const SolveRequest request = request_for(asked, mode);
    return status_of(is_from_guess(asked.solveMeasureType) ? improve(*b, *x, request)
                                                           : solver_.solve(*b, *x, request),
                     request.options);
  }

  SolveRequest request_for(const Thyra::SolveCriteria<double>& criteria,
                           Thyra::EOpTransp mode) const {
    SolveRequest request{solver_.solve_options(), transposes_matrix(mode)};
    request.starts_from_x = true;
    request.accepts_miss = true;
    if (criteria.requestedTol != Thyra::SolveCriteria<double>::unspecifiedTolerance())
      request.options.tolerance = criteria.requestedTol;
    constexpr const char* limit = "Maximum Iterations";
    if (criteria.extraParameters.is_null() || !criteria.extraParameters->isParameter(limit))
      return request;
    if (!criteria.extraParameters->isType<int>(limit))
      throw InputError(fmt::format(R"(the solve criteria's "{}" is not an int; give one)", limit));
    request.options.max_iterations = criteria.extraParameters->get<int>(limit);
    request.has_firm_limit = true;
    return request;
  }

  Thyra::SolveStatus<double> status_of(const adapter::SolveOutcome& outcome,
                                       const SolveOptions& options) const {
    const SolveReport& report = outcome.report;
    const bool is_converged = outcome.miss.empty() && adapter::is_converged(report, options);
    Thyra::SolveStatus<double> status;
    status.solveStatus =
        is_converged ? Thyra::SOLVE_STATUS_CONVERGED : Thyra::SOLVE_STATUS_UNCONVERGED;
    status.achievedTol = report.residual;
    status.message = fmt::format("Fadeout reached the residual {:.2e} in {} iterations",
                                 report.residual, report.iterations);
    if (!std::isnan(report.error))
      status.message += fmt::format(", with an estimated error of {:.1e}", report.error);
    for (const std::string& note : report.notes) status.message += "; " + note;
    if (!outcome.miss.empty()) status.message += "; " + outcome.miss;
    status.extraParameters = Teuchos::parameterList();
    status.extraParameters->set("Iteration Count", report.iterations);
    status.extraParameters->set("Estimated Error", report.error);
    // Many callers never read the status. One who turns refinement off expects no tolerance.
    if (!is_converged && options.refine && prints(operator_.matrix, getVerbLevel()))
      *getOStream() << "Fadeout warning: "
                    << (outcome.miss.empty() ? "the tolerance was missed; " + status.message
                                             : outcome.miss)
                    << std::endl;
    return status;
  }

  /// Solves for the correction to x. The reported error is that of the correction. The residual is
  /// relative to that of the guess, and is measured after the sum, whose rounding may undo a tiny
  /// correction.
  adapter::SolveOutcome improve(const MultiVector& b, MultiVector& x, SolveRequest request) const {
    const MultiVector right_side(b, Teuchos::Copy);
    MultiVector work(b.getMap(), b.getNumVectors());
    const auto measure = [&] {
      work.assign(right_side);
      solver_.required_matrix().apply(x, work, Teuchos::NO_TRANS, -1.0, 1.0);
      std::vector<double> norms(work.getNumVectors());
      work.norm2(Teuchos::arrayViewFromVector(norms));
      return norms;
    };
    const std::vector<double> before = measure();
    request.starts_from_x = false;
    adapter::SolveOutcome outcome = solver_.solve(work, work, request);
    double& residual = outcome.report.residual;
    residual = 0.0;
    x.update(1.0, work, 1.0);
    const std::vector<double> after = measure();
    for (std::size_t column = 0; column < after.size(); ++column) {
      const double ratio = after[column] == 0.0 ? 0.0 : after[column] / before[column];
      if (std::isnan(ratio) || ratio > residual) residual = ratio;
    }
    return outcome;
  }

  Unwrapped operator_;
  Teuchos::ParameterList parameters_;
  AnySolver solver_;
  /// Null unless `solver_` has a factor.
  Teuchos::RCP<const OperatorSource> source_;
};

}  // namespace fadeout::trilinos::detail
