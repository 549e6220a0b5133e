// The promises of Thyra's LinearOpWithSolveBase and of its factories.

#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include <gmock/gmock.h>
#include <Thyra_DefaultLinearOpSource.hpp>
#include <Thyra_DefaultScaledAdjointLinearOp.hpp>
#include <Thyra_LinearOpWithSolveTester.hpp>
#include <Thyra_PreconditionerFactoryHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Tpetra_CrsMatrix.hpp>
#if __has_include(<Thyra_EpetraLinearOp.hpp>)
#include <Thyra_EpetraLinearOp.hpp>
#endif

#include <cmath>
#include <limits>
#include <sstream>

#include "spread.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using testing::HasSubstr;
using Teuchos::RCP;

class ThyraContracts : public testing::Test {
 protected:
  using Op = RCP<const Thyra::LinearOpBase<double>>;
  using Solver = RCP<Thyra::LinearOpWithSolveBase<double>>;
  using Status = Thyra::SolveStatus<double>;
  using Criteria = Thyra::SolveCriteria<double>;

  /// An operator, a solver for it, and its entries.
  struct Case {
    Solver solver;
    Dense whole;
  };

  static Op wrapped(const RCP<const trilinos::Operator>& op) {
    return Thyra::createConstLinearOp(op);
  }
  static int steps(const Status& status) {
    return status.extraParameters->get<int>("Iteration Count");
  }
  static Teuchos::ParameterList algebraic() {
    return Teuchos::ParameterList().set("fadeout: stiffness method", "algebraic");
  }

  static Criteria at_most(int iterations) {
    Criteria criteria;
    criteria.extraParameters = Teuchos::parameterList();
    criteria.extraParameters->set("Maximum Iterations", iterations);
    return criteria;
  }

  static RCP<Stratimikos::DefaultLinearSolverBuilder> builder_for(
      const Teuchos::ParameterList& parameters) {
    auto builder = Teuchos::rcp(new Stratimikos::DefaultLinearSolverBuilder);
    trilinos::enableFadeout(*builder);
    const auto list = Teuchos::parameterList();
    list->set("Linear Solver Type", "FADEOUT").set("Preconditioner Type", "FADEOUT");
    list->sublist("Linear Solver Types").sublist("FADEOUT") = parameters;
    list->sublist("Preconditioner Types")
        .sublist("FADEOUT")
        .set("fadeout: stiffness method", "exact");
    builder->setParameterList(list);
    return builder;
  }

  RCP<Thyra::LinearOpWithSolveFactoryBase<double>> factory_for(
      const Teuchos::ParameterList& parameters = {}) {
    auto factory = builder_for(parameters)->createLinearSolveStrategy("");
    factory->setOStream(Teuchos::getFancyOStream(Teuchos::rcpFromRef(printed)));
    return factory;
  }

  Case stiffness_case(const Teuchos::ParameterList& parameters) {
    return {Thyra::linearOpWithSolve(*factory_for(parameters), wrapped(spread.matrix(stiffness))),
            Dense(stiffness)};
  }

  Case kernel_case() {
    const Dense points = uniform_points(size, 2);
    const auto matrix = Teuchos::rcp(
        new trilinos::KernelRowMatrix(*spread.vectors(points), Matern(0.5, 0.2), 0.01));
    const auto entry = [&](Index i, Index j) {
      return std::exp(-std::hypot(points(i, 0) - points(j, 0), points(i, 1) - points(j, 1)) / 0.2) +
             (i == j ? 0.01 : 0.0);
    };
    return {
        Thyra::linearOpWithSolve(
            *factory_for(Teuchos::ParameterList().set("fadeout: neighbors", 4)), wrapped(matrix)),
        Dense(size, size, entry)};
  }

  Status solve_from_x(const Solver& solver, const Criteria& criteria = {},
                      Thyra::EOpTransp mode = Thyra::NOTRANS) {
    return solver->solve(mode, *Thyra::createMultiVector(spread.vectors(b)),
                         Thyra::createMultiVector(x).ptr(), Teuchos::ptr(&criteria));
  }
  double error(const Dense& whole) const {
    return relative_difference(spread.whole(*x), solve(whole, b));
  }

  double residual(const SparseMatrix& whole) const {
    return relative_difference(times(whole, spread.whole(*x)), b);
  }

  const SparseMatrix stiffness = model_problems::diffusion_problem(2, {24, 100.0}).matrix;
  const Index size = stiffness.rows;
  const Spread spread{size, Deal::cyclic};
  /// More columns than one sweep takes.
  Dense b = normal_vectors(size, 9);
  const RCP<trilinos::MultiVector> x = spread.vectors(Dense(size, 9));
  std::ostringstream printed;
};

TEST_F(ThyraContracts, ThyrasOwnTesterAcceptsTheSolver) {
  Thyra::LinearOpWithSolveTester<double> tester;
  tester.num_rhs(3);
  tester.set_all_solve_tol(1e-10);
  tester.set_all_slack_error_tol(1e-12);
  // The promises of the default tolerance.
  tester.forward_default_residual_error_tol(default_tolerance);
  tester.adjoint_default_residual_error_tol(default_tolerance);
  tester.forward_default_solution_error_error_tol(1e-6);
  tester.adjoint_default_solution_error_error_tol(1e-6);
  for (const Case& given : {stiffness_case({}), stiffness_case(algebraic()), kernel_case()}) {
    std::ostringstream text;
    EXPECT_TRUE(
        tester.check(*given.solver, Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)).get()))
        << text.str();
  }
}

TEST_F(ThyraContracts, AMissedToleranceGivesTheIterateAndAWarning) {
  for (const Case& given : {stiffness_case(algebraic()), kernel_case()}) {
    x->putScalar(0.0);
    printed.str("");
    const Status status = solve_from_x(given.solver, at_most(3));
    EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_UNCONVERGED);
    EXPECT_EQ(steps(status), 3);
    EXPECT_THAT(status.message, HasSubstr("iteration limit"));
    EXPECT_EQ(printed.str().find("Fadeout warning") != std::string::npos,
              everyone()->getRank() == 0);
    const double reached = relative_difference(given.whole * spread.whole(*x), b);
    EXPECT_THAT(status.achievedTol / reached, testing::AllOf(testing::Ge(0.99), testing::Le(3.0)));
    EXPECT_LT(error(given.whole), 0.7);

    // Each call goes on from the last, which alone lets so few steps finish.
    int calls = 1;
    while (calls < 60 &&
           solve_from_x(given.solver, at_most(3)).solveStatus != Thyra::SOLVE_STATUS_CONVERGED)
      ++calls;
    EXPECT_LT(calls, 60);
    EXPECT_LT(error(given.whole), 1e-6);
  }
}

TEST_F(ThyraContracts, ALimitOrAToleranceOutOfReachIsNoException) {
  Teuchos::ParameterList quiet = algebraic().set("fadeout: max iterations", 2);
  quiet.sublist("VerboseObject").set("Verbosity Level", "none");
  EXPECT_EQ(solve_from_x(stiffness_case(quiet).solver).solveStatus,
            Thyra::SOLVE_STATUS_UNCONVERGED);
  EXPECT_EQ(printed.str(), "");
  for (const Case& given : {stiffness_case({}), kernel_case()}) {
    x->putScalar(0.0);
    Criteria criteria;
    criteria.requestedTol = 1e-19;
    EXPECT_EQ(solve_from_x(given.solver, criteria).solveStatus, Thyra::SOLVE_STATUS_UNCONVERGED);
    EXPECT_LT(error(given.whole), 1e-9);
  }
}

TEST_F(ThyraContracts, ASystemWithoutASolutionThrows) {
  const Solver solver =
      Thyra::linearOpWithSolve(*factory_for(), wrapped(spread.matrix(free_grid(24))));
  expect_everywhere<NumericalError>([&] { solve_from_x(solver); }, "inconsistent");
}

TEST_F(ThyraContracts, AHugeNullVectorInTheGuessDoesNotBuryTheSolution) {
  const SparseMatrix floating = free_grid(24);
  const Dense solution = normal_vectors(size, 9, 5);
  b = times(floating, solution);
  for (const Teuchos::ParameterList& parameters : {algebraic(), Teuchos::ParameterList()}) {
    x->assign(
        *spread.vectors({size, 9, [&](Index row, Index v) { return solution(row, v) + 1e12; }}));
    solve_from_x(
        Thyra::linearOpWithSolve(*factory_for(parameters), wrapped(spread.matrix(floating))));
    EXPECT_LT(residual(floating), 1e-8);
  }
}

TEST_F(ThyraContracts, AGoodGuessSavesStepsAndABadOneDoesNoHarm) {
  const Teuchos::ParameterList exact =
      Teuchos::ParameterList().set("fadeout: stiffness method", "exact");
  for (const Case& given : {stiffness_case(algebraic()), stiffness_case(exact), kernel_case()}) {
    x->putScalar(0.0);
    const int from_zero = steps(solve_from_x(given.solver));
    x->assign(*spread.vectors(solve(given.whole, b)));
    EXPECT_EQ(steps(solve_from_x(given.solver)), 0);
    x->scale(1 + 1e-5);
    EXPECT_LE(steps(solve_from_x(given.solver)), (2 * from_zero + 1) / 3);
    EXPECT_LT(error(given.whole), 1e-6);
    for (const double garbage : {std::numeric_limits<double>::quiet_NaN(), 1e300, -1e9}) {
      x->putScalar(garbage);
      EXPECT_EQ(steps(solve_from_x(given.solver)), from_zero) << garbage;
      EXPECT_LT(error(given.whole), 1e-6);
    }
  }
}

TEST_F(ThyraContracts, ScaledAndAdjointOperatorsAreUnwrapped) {
  const Op op =
      Thyra::scale(0.5, Thyra::adjoint(Thyra::scale(-4.0, wrapped(spread.matrix(stiffness)))));
  const SparseMatrix scaled =
      edited(stiffness, [](Index /*i*/, Index /*j*/, double& value) { value *= -2; });
  const auto factory = factory_for();
  EXPECT_TRUE(factory->isCompatible(*Thyra::defaultLinearOpSource(op)));
  EXPECT_EQ(solve_from_x(Thyra::linearOpWithSolve(*factory, op)).solveStatus,
            Thyra::SOLVE_STATUS_CONVERGED);
  EXPECT_LT(residual(scaled), 1e-8);

  const auto preconditioners = builder_for({})->createPreconditioningStrategy("");
  const auto preconditioner = Thyra::prec(*preconditioners, op);
  x->putScalar(0.0);
  preconditioner->getUnspecifiedPrecOp()->apply(Thyra::NOTRANS,
                                                *Thyra::createMultiVector(spread.vectors(b)),
                                                Thyra::createMultiVector(x).ptr(), 1.0, 0.0);
  EXPECT_LT(residual(scaled), 1e-10);
  RCP<const Thyra::LinearOpSourceBase<double>> source;
  preconditioners->uninitializePrec(preconditioner.get(), &source, nullptr);
  EXPECT_EQ(source->getOp().get(), op.get());

  // With a Dirichlet row the matrix is not its own transpose.
  const SparseMatrix one_sided = edited(
      stiffness, [](Index i, Index j, double& value) { value = i == 7 && j != 7 ? 0.0 : value; });
  const Solver solver =
      Thyra::linearOpWithSolve(*factory, Thyra::adjoint(wrapped(spread.matrix(one_sided))));
  EXPECT_FALSE(solver->solveSupports(Thyra::NOTRANS));
  solve_from_x(solver, {}, Thyra::TRANS);
  EXPECT_LT(residual(one_sided), 1e-8);
  expect_everywhere<InputError>([&] { Thyra::linearOpWithSolve(*factory, Thyra::scale(0.0, op)); },
                                "scaled by");
}

TEST_F(ThyraContracts, ReuseKeepsTheAnalysisOnlyForTheSamePattern) {
  const auto factory = factory_for(algebraic());
  const Solver solver = factory->createOp();
  const auto is_reused_for = [&](const RCP<trilinos::CrsMatrix>& matrix,
                                 const SparseMatrix& whole) {
    Thyra::uninitializeOp(*factory, solver.ptr());
    Thyra::initializeAndReuseOp(*factory, wrapped(matrix), solver.ptr());
    solve_from_x(solver);
    EXPECT_LT(error(Dense(whole)), 1e-6);
    std::ostringstream text;
    solver->describe(*Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)), Teuchos::VERB_LOW);
    return text.str().find("an earlier order") != std::string::npos;
  };
  const auto matrix = spread.matrix(stiffness);
  EXPECT_FALSE(is_reused_for(matrix, stiffness));
  const SparseMatrix doubled =
      edited(stiffness, [](Index /*i*/, Index /*j*/, double& value) { value *= 2; });
  EXPECT_EQ(is_reused_for(spread.matrix(doubled), doubled), everyone()->getRank() == 0);

  // The same object loses a coupling.
  Dense cut(stiffness);
  cut(0, 1) = cut(1, 0) = 0.0;
  const SparseMatrix sparser = nonzeros_of(cut);
  const auto other = spread.matrix(sparser);
  EXPECT_EQ(is_reused_for(matrix, stiffness), everyone()->getRank() == 0);
  *matrix = *other;
  Thyra::initializeAndReuseOp(*factory, wrapped(matrix), solver.ptr());
  solve_from_x(solver);
  EXPECT_LT(error(cut), 1e-6);
  EXPECT_FALSE(is_reused_for(spread.matrix(stiffness), stiffness));
}

#if __has_include(<Thyra_EpetraLinearOp.hpp>)
TEST_F(ThyraContracts, AnEpetraMatrixIsRefusedByName) {
  const auto source = Thyra::defaultLinearOpSource<double>(Thyra::nonconstEpetraLinearOp());
  const auto factory = factory_for();
  EXPECT_FALSE(factory->isCompatible(*source));
  expect_everywhere<InputError>([&] { factory->initializeOp(source, factory->createOp().get()); },
                                "an Epetra matrix");
  const auto preconditioners = builder_for({})->createPreconditioningStrategy("");
  expect_everywhere<InputError>(
      [&] { preconditioners->initializePrec(source, preconditioners->createPrec().get()); },
      "an Epetra matrix");
}
#endif

}  // namespace
}  // namespace fadeout::test
