#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "refusal.hpp"
#include "stiffness_fixture.hpp"

#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

namespace fadeout::trilinos::test::stiffness {
namespace {

using testing::AllOf;

class StiffnessByName : public Stiffness {
 protected:
  using Factory = Thyra::LinearOpWithSolveFactoryBase<double>;
  using Solver = Thyra::LinearOpWithSolveBase<double>;
  using Criteria = Thyra::SolveCriteria<double>;

  static RCP<Factory> factory_from(const std::string& xml) {
    Stratimikos::DefaultLinearSolverBuilder builder;
    enableFadeout(builder);
    builder.setParameterList(
        Teuchos::getParametersFromXmlString("<ParameterList>" + xml + "</ParameterList>"));
    auto factory = builder.createLinearSolveStrategy("");
    factory->setVerbLevel(Teuchos::VERB_NONE);
    return factory;
  }
  static RCP<Factory> direct_factory(const std::string& parameters) {
    return factory_from(R"(<Parameter name="Linear Solver Type" type="string" value="FADEOUT"/>
        <ParameterList name="Linear Solver Types"><ParameterList name="FADEOUT">)" +
                        parameters + "</ParameterList></ParameterList>");
  }
  static RCP<const Thyra::LinearOpBase<double>> wrapped(const RCP<const Operator>& op) {
    return Thyra::createConstLinearOp(op);
  }
  Thyra::SolveStatus<double> solve(const Solver& solver, const Criteria* criteria = nullptr,
                                   Thyra::EOpTransp mode = Thyra::NOTRANS) const {
    return solver.solve(mode, *Thyra::createMultiVector(right_side),
                        Thyra::createMultiVector(x).ptr(), Teuchos::ptr(criteria));
  }
};

TEST_F(StiffnessByName, TheRegistryHasThePreconditionerAndTheSolver) {
  registerLinearSolverFactory();
  const auto get = Trilinos::Details::getLinearSolver<MultiVector, Operator, double>;
  for (const bool direct : {false, true}) {
    const auto solver = get("Fadeout", direct ? "Fadeout Direct" : "Fadeout");
    solver->setMatrix(matrix);
    solver->setParameters(direct ? shared_list("fadeout: tolerance", 1e-11)
                                 : shared_list("fadeout: rho", full_pattern));
    solver->symbolic();
    solver->numeric();
    x->putScalar(0.0);
    solver->solve(*x, *right_side);
    EXPECT_LE(residual(values), 1e-11);
  }
  int calls = 0;
  EXPECT_REFUSED(get("Fadeout", "FADEOUT DIRECT")->setMatrix(plain_operator(values, map, calls)),
                 "not a Tpetra::RowMatrix");
}

TEST_F(StiffnessByName, StratimikosPreconditionsBelos) {
  const auto factory = factory_from(R"(
      <Parameter name="Linear Solver Type" type="string" value="Belos"/>
      <Parameter name="Preconditioner Type" type="string" value="FADEOUT"/>)");
  const auto status = solve(*Thyra::linearOpWithSolve(*factory, wrapped(matrix)));
  EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
  EXPECT_LE(status.extraParameters->get<int>("Belos/Iteration Count"), 15);
  EXPECT_LT(residual(values), 2e-8);
}

TEST_F(StiffnessByName, StratimikosSolvesAndRefactors) {
  const auto factory =
      direct_factory(R"(<Parameter name="fadeout: tolerance" type="double" value="1e-12"/>)");
  const auto solver = Thyra::linearOpWithSolve(*factory, wrapped(matrix));
  const auto status = solve(*solver);
  EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
  EXPECT_LE(status.achievedTol, 1e-12);
  EXPECT_LE(residual(values), 1e-12);

  resume_fill(*matrix);
  scale_and_complete(*matrix, 2.0);
  Thyra::initializeAndReuseOp(*factory, wrapped(matrix), solver.ptr());
  solve(*solver, nullptr, Thyra::TRANS);
  EXPECT_LE(residual(combination(1.0, values, 1.0, values)), 1e-12);

  Thyra::initializeAndReuseOp(*factory, wrapped(stored(with_dirichlet_row())), solver.ptr());
  solve(*solver);
  EXPECT_LE(residual(with_dirichlet_row()), 1e-12);
  EXPECT_FALSE(solver->solveSupports(Thyra::TRANS));
  EXPECT_REFUSED(solve(*solver, nullptr, Thyra::TRANS), "Dirichlet row");

  Thyra::uninitializeOp(*factory, solver.ptr());
  EXPECT_TRUE(solver->range().is_null());
  EXPECT_REFUSED(solve(*solver), "no operator");
}

TEST_F(StiffnessByName, StratimikosMeetsTheCallersCriteria) {
  const auto solver = Thyra::linearOpWithSolve(
      *direct_factory(R"(<Parameter name="fadeout: rho" type="int" value="1"/>)"), wrapped(matrix));
  Criteria criteria({Thyra::SOLVE_MEASURE_NORM_RESIDUAL, Thyra::SOLVE_MEASURE_NORM_RHS}, 1e-4);
  solve(*solver, &criteria);
  EXPECT_THAT(residual(values), AllOf(testing::Gt(1e-7), testing::Le(1e-4)));

  criteria.solveMeasureType.denominator = Thyra::SOLVE_MEASURE_NORM_INIT_RESIDUAL;
  EXPECT_EQ(solve(*solver, &criteria).solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
  EXPECT_LE(residual(values), 1e-8);

  criteria.solveMeasureType.denominator = Thyra::SOLVE_MEASURE_NORM_SOLUTION;
  EXPECT_FALSE(solver->solveSupportsSolveMeasureType(Thyra::NOTRANS, criteria.solveMeasureType));
  EXPECT_REFUSED(solve(*solver, &criteria), "cannot meet");
}

TEST_F(StiffnessByName, StratimikosClaimsNoConvergenceThatItLacks) {
  const auto factory =
      direct_factory(R"(<Parameter name="fadeout: refine" type="bool" value="false"/>)");
  EXPECT_EQ(solve(*Thyra::linearOpWithSolve(*factory, wrapped(matrix))).solveStatus,
            Thyra::SOLVE_STATUS_UNCONVERGED);
  EXPECT_REFUSED(direct_factory(R"(<Parameter name="fadeout: roh" type="int" value="3"/>)"),
                 "fadeout: roh");
}

}  // namespace
}  // namespace fadeout::trilinos::test::stiffness
