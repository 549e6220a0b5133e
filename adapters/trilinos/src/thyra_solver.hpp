#pragma once

// The solver as a linear-solve strategy of Stratimikos.

#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/types.hpp>

#include "any_solver.hpp"
#include "thyra_common.hpp"

#include <fmt/core.h>
#include <Thyra_LinearOpWithSolveBase.hpp>
#include <Thyra_LinearOpWithSolveFactoryBase.hpp>

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

namespace fadeout::trilinos::detail {

class ThyraSolver final : public Thyra::LinearOpWithSolveBase<double> {
 public:
  /// On an error there is no operator.
  void initialize(const Teuchos::RCP<const OperatorSource>& source,
                  const Teuchos::ParameterList& parameters) {
    uninitialize();
    solver_.set_parameters(parameters);
    solver_.set_matrix(row_matrix(*source));
    solver_.factorize();
    source_ = source;
  }

  /// Whether the source holds the matrix that was analyzed, perhaps with new values.
  bool can_refactor(const OperatorSource& source) const {
    return solver_.is_analyzed() && solver_.matrix() == row_matrix(source);
  }

  void refactor(const Teuchos::RCP<const OperatorSource>& source) {
    source_ = Teuchos::null;
    solver_.factorize();
    source_ = source;
  }

  Teuchos::RCP<const OperatorSource> uninitialize() {
    solver_ = {};
    return std::exchange(source_, Teuchos::null);
  }

  void print_report(std::ostream& stream) const { solver_.print_report(stream); }

  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> range() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->range();
  }
  Teuchos::RCP<const Thyra::VectorSpaceBase<double>> domain() const override {
    return source_.is_null() ? Teuchos::null : source_->getOp()->domain();
  }
  std::string description() const override { return "Fadeout::LinearOpWithSolve"; }

 private:
  using Vectors = Thyra::MultiVectorBase<double>;
  using Criteria = Teuchos::Ptr<const Thyra::SolveCriteria<double>>;

  static bool is_transposed(Thyra::EOpTransp mode) {
    return Thyra::real_trans(mode) == Thyra::TRANS;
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
    return solver_.is_factored() && (!is_transposed(mode) || solver_.solves_transpose());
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
    if (!can_meet(criteria)) {
      throw InputError(
          "Fadeout cannot meet these solve criteria; ask for the Euclidean norm of the residual, "
          "over that of the right-hand side or of the initial residual");
    }
    using Unwrap =
        Thyra::TpetraOperatorVectorExtraction<double, LocalOrdinal, GlobalOrdinal, Map::node_type>;
    const auto b = Unwrap::getConstTpetraMultiVector(Teuchos::rcpFromRef(thyra_b));
    const auto x = Unwrap::getTpetraMultiVector(Teuchos::rcpFromPtr(thyra_x));
    const Thyra::SolveCriteria<double> asked =
        criteria.is_null() ? Thyra::SolveCriteria<double>() : *criteria;
    SolveOptions options = solver_.solve_options();
    if (asked.requestedTol != Thyra::SolveCriteria<double>::unspecifiedTolerance()) {
      options.tolerance = asked.requestedTol;
    }
    const SolveReport report = is_from_guess(asked.solveMeasureType)
                                   ? improve(*b, *x, options, is_transposed(mode))
                                   : solver_.solve(*b, *x, options, is_transposed(mode));

    Thyra::SolveStatus<double> status;
    status.solveStatus = adapter::is_converged(report, options) ? Thyra::SOLVE_STATUS_CONVERGED
                                                                : Thyra::SOLVE_STATUS_UNCONVERGED;
    status.achievedTol = report.residual;
    status.message = fmt::format("Fadeout reached the residual {:.2e} in {} iterations",
                                 report.residual, report.iterations);
    if (!std::isnan(report.error))
      status.message += fmt::format(", with an estimated error of {:.1e}", report.error);
    for (const std::string& note : report.notes) status.message += "; " + note;
    status.extraParameters = Teuchos::parameterList();
    status.extraParameters->set("Iteration Count", report.iterations);
    status.extraParameters->set("Estimated Error", report.error);
    return status;
  }

  /// Solves for the correction to x. The reported error is that of the correction. The residual is
  /// relative to that of the guess, and is measured after the sum, whose rounding may undo a tiny
  /// correction.
  SolveReport improve(const MultiVector& b, MultiVector& x, const SolveOptions& options,
                      bool transposed) const {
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
    SolveReport report = solver_.solve(work, work, options, transposed);
    report.residual = 0.0;
    x.update(1.0, work, 1.0);
    const std::vector<double> after = measure();
    for (std::size_t column = 0; column < after.size(); ++column) {
      const double ratio = after[column] == 0.0 ? 0.0 : after[column] / before[column];
      if (std::isnan(ratio) || ratio > report.residual) report.residual = ratio;
    }
    return report;
  }

  AnySolver solver_;
  /// Null unless `solver_` has a factor.
  Teuchos::RCP<const OperatorSource> source_;
};

class ThyraSolverFactory final
    : public WithParameters<Thyra::LinearOpWithSolveFactoryBase<double>, Role::any_solver> {
 public:
  using Target = Thyra::LinearOpWithSolveBase<double>;

  bool isCompatible(const OperatorSource& source) const override {
    return !row_matrix(source).is_null();
  }

  Teuchos::RCP<Target> createOp() const override { return Teuchos::rcp(new ThyraSolver); }

  void initializeOp(const Teuchos::RCP<const OperatorSource>& source, Target* target,
                    const Thyra::ESupportSolveUse /*use*/) const override {
    ours(target).uninitialize();
    if (source.is_null() || !isCompatible(*source)) refuse_plain_operator();
    ours(target).initialize(source, parameters());
    if (Teuchos::includesVerbLevel(getVerbLevel(), Teuchos::VERB_MEDIUM)) {
      ours(target).print_report(*getOStream());
    }
  }

  void initializeAndReuseOp(const Teuchos::RCP<const OperatorSource>& source,
                            Target* target) const override {
    if (!source.is_null() && ours(target).can_refactor(*source)) {
      ours(target).refactor(source);
    } else {
      initializeOp(source, target, Thyra::SUPPORT_SOLVE_UNSPECIFIED);
    }
  }

  void uninitializeOp(Target* target, Teuchos::RCP<const OperatorSource>* source,
                      Teuchos::RCP<const Thyra::PreconditionerBase<double>>* preconditioner,
                      Teuchos::RCP<const OperatorSource>* approximation,
                      Thyra::ESupportSolveUse* use) const override {
    const Teuchos::RCP<const OperatorSource> released = ours(target).uninitialize();
    if (source) *source = released;
    if (preconditioner) *preconditioner = Teuchos::null;
    if (approximation) *approximation = Teuchos::null;
    if (use) *use = Thyra::SUPPORT_SOLVE_UNSPECIFIED;
  }

  std::string description() const override { return "Fadeout::LinearOpWithSolveFactory"; }

 private:
  static ThyraSolver& ours(Target* target) {
    auto* const result = dynamic_cast<ThyraSolver*>(target);
    if (result) return *result;
    throw InputError("the Thyra solver is not this factory's; make it with createOp");
  }
};

}  // namespace fadeout::trilinos::detail
