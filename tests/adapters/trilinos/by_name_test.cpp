#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "problem.hpp"
#include "refusal.hpp"

#include <gtest/gtest.h>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

#include <stdexcept>
#include <string>

namespace fadeout::trilinos::test {
namespace {

using Teuchos::ParameterList;
using Teuchos::RCP;

/// Two iterations suffice only if "fadeout: rho" reaches the preconditioner.
constexpr const char* stratimikos_xml = R"(
<ParameterList>
  <Parameter name="Linear Solver Type" type="string" value="Belos"/>
  <ParameterList name="Linear Solver Types">
    <ParameterList name="Belos">
      <Parameter name="Solver Type" type="string" value="Pseudo Block CG"/>
      <ParameterList name="Solver Types">
        <ParameterList name="Pseudo Block CG">
          <Parameter name="Convergence Tolerance" type="double" value="1e-10"/>
          <Parameter name="Maximum Iterations" type="int" value="2"/>
        </ParameterList>
      </ParameterList>
    </ParameterList>
  </ParameterList>
  <Parameter name="Preconditioner Type" type="string" value="FADEOUT"/>
  <ParameterList name="Preconditioner Types">
    <ParameterList name="FADEOUT">
      <Parameter name="fadeout: rho" type="int" value="100000"/>
    </ParameterList>
  </ParameterList>
</ParameterList>)";

class ByName : public testing::Test {
 protected:
  static constexpr int size = 100;
  const RCP<const Map> map = contiguous_map(size);
  const Dense points = random_dense(size, 2, 1);
  const RCP<MultiVector> coordinates = to_tpetra(points, map);
  const Dense values = exponential_matrix(points, 0.3, 0.25);
  const Dense b = random_dense(size, 1, 2);
  const Dense expected = solution(values, b);
  const RCP<const KernelRowMatrix> matrix =
      Teuchos::rcp(new KernelRowMatrix(*coordinates, Matern(0.5, 0.3), 0.25));
  const RCP<ParameterList> xml = Teuchos::getParametersFromXmlString(stratimikos_xml);

  static ParameterList exact() { return ParameterList().set("fadeout: method", "dense"); }
  ParameterList& our_sublist() const {
    return xml->sublist("Preconditioner Types").sublist("FADEOUT");
  }

  Dense solve_with_stratimikos(const RCP<const Operator>& op) const {
    Stratimikos::DefaultLinearSolverBuilder builder;
    enableFadeout(builder);
    enableFadeout(builder);
    builder.setParameterList(xml);
    const auto factory = builder.createLinearSolveStrategy("");
    factory->setVerbLevel(Teuchos::VERB_NONE);
    const auto solver = Thyra::linearOpWithSolve(*factory, Thyra::createConstLinearOp(op));
    const auto x = Teuchos::rcp(new MultiVector(map, 1));
    const auto status =
        Thyra::solve(*solver, Thyra::NOTRANS, *Thyra::createMultiVector(to_tpetra(b, map)),
                     Thyra::createMultiVector(x).ptr());
    EXPECT_EQ(status.solveStatus, Thyra::SOLVE_STATUS_CONVERGED);
    return to_dense(*x);
  }
};

TEST_F(ByName, TheFactoryMakesOursInAnyCase) {
  for (const char* name : {"FADEOUT", "Fadeout", "fadeout"}) {
    EXPECT_TRUE(Factory::isSupported(name));
    const auto preconditioner = Factory::create<RowMatrix>(name, matrix);
    preconditioner->setParameters(exact());
    preconditioner->initialize();
    preconditioner->compute();
    EXPECT_LT(relative_error(applied(*preconditioner, b), expected), 1e-12);
  }
}

TEST_F(ByName, TheFactoryPassesOtherNamesToIfpack2) {
  const auto jacobi = Factory::create("RELAXATION", matrix);
  jacobi->compute();
  EXPECT_LT(relative_error(applied(*jacobi, b), combination(1 / 1.25, b, 0.0, b)), 1e-14);
  EXPECT_TRUE(Factory::isSupported<RowMatrix>("RELAXATION"));
  EXPECT_FALSE(Factory::isSupported("FADEOUTS"));
  EXPECT_THAT(refusal<std::invalid_argument>([&] { Factory::create("FADEOUTS", matrix); }),
              testing::HasSubstr("FADEOUTS"));
}

TEST_F(ByName, Ifpack2sOwnFactorizationReadsTheKernelMatrix) {
  const auto lu = Factory::create("DENSE", matrix);
  lu->initialize();
  lu->compute();
  EXPECT_LT(relative_error(applied(*lu, b), expected), 1e-12);
}

TEST_F(ByName, Ifpack2sChebyshevReadsTheGraphAndTheDiagonal) {
  // The eigenvalues lie between the nugget and the 1-norm, and Ifpack2 divides by the diagonal.
  const auto polynomial = Factory::create("CHEBYSHEV", matrix);
  polynomial->setParameters(ParameterList()
                                .set("chebyshev: degree", 150)
                                .set("chebyshev: max eigenvalue", values.normOne() / 1.25)
                                .set("chebyshev: ratio eigenvalue", values.normOne() / 0.25));
  polynomial->compute();
  EXPECT_LT(relative_error(applied(*polynomial, b), expected), 1e-8);
}

TEST_F(ByName, TheRegistryMakesASolver) {
  registerLinearSolverFactory();
  registerLinearSolverFactory();
  const auto get = Trilinos::Details::getLinearSolver<MultiVector, Operator, double>;
  const auto solver = get("Fadeout", "fadeout");
  solver->setMatrix(matrix);
  solver->setParameters(Teuchos::parameterList(exact()));
  solver->symbolic();
  solver->numeric();
  MultiVector x(map, 1);
  solver->solve(x, *to_tpetra(b, map));
  EXPECT_LT(relative_error(to_dense(x), expected), 1e-12);
  EXPECT_REFUSED(get("Fadeout", "ILUT"), R"(no solver "ILUT")");
}

TEST_F(ByName, TheRegistrySolvesAKernelSystemToItsTolerance) {
  registerLinearSolverFactory();
  const auto solver = Trilinos::Details::getLinearSolver<MultiVector, Operator, double>(
      "Fadeout", "FADEOUT DIRECT");
  const auto solved = [&](const ParameterList& parameters) {
    solver->setParameters(Teuchos::parameterList(parameters));
    MultiVector x(map, 1);
    solver->solve(x, *to_tpetra(b, map));
    return to_dense(x);
  };
  const auto changing = Teuchos::rcp(new KernelRowMatrix(*coordinates, Matern(1.5, 0.1), 0.1));
  solver->setMatrix(changing);
  solver->symbolic();
  solver->numeric();
  changing->setKernel(Matern(0.5, 0.3), 0.25);
  solver->numeric();
  EXPECT_LT(relative_error(solved(ParameterList().set("fadeout: tolerance", 1e-12)), expected),
            1e-10);
  EXPECT_THAT(
      refusal<NumericalError>([&] {
        solved(ParameterList().set("fadeout: neighbors", 2).set("fadeout: max iterations", 1));
      }),
      testing::HasSubstr("not converged"));
  EXPECT_REFUSED(solved(ParameterList().set("fadeout: refine", false)), "fadeout: refine");
  EXPECT_REFUSED(solved(ParameterList().set("fadeout: stiffness method", "exact")),
                 "does not apply");
}

TEST_F(ByName, StratimikosSolvesAKernelSystemWithFadeoutsOwnSolver) {
  ParameterList own;
  own.set("Linear Solver Type", "FADEOUT").set("Preconditioner Type", "None");
  own.sublist("Linear Solver Types").sublist("FADEOUT").set("fadeout: neighbors", 10);
  *xml = own;
  EXPECT_LT(relative_error(solve_with_stratimikos(matrix), expected), 1e-7);

  // The caller's operator gives the products, so entries that only resemble it will do.
  const auto entry = [&](GlobalOrdinal i, GlobalOrdinal j) {
    return 1.1 * values(static_cast<int>(i), static_cast<int>(j));
  };
  const RCP<const Operator> wrapped =
      Teuchos::rcp(new KernelRowMatrix(matrix, *coordinates, entry));
  EXPECT_LT(relative_error(solve_with_stratimikos(wrapped), expected), 1e-7);
}

TEST_F(ByName, StratimikosSolvesMatrixFreeFromXml) {
  EXPECT_LT(relative_error(solve_with_stratimikos(matrix), expected), 1e-9);
}

TEST_F(ByName, StratimikosSolvesAStoredMatrixWithCoordinates) {
  our_sublist().set("Coordinates", coordinates);
  EXPECT_LT(relative_error(solve_with_stratimikos(stored_matrix(values, map)), expected), 1e-9);
}

TEST_F(ByName, StratimikosTakesAnOperatorOnceItHasEntries) {
  int calls = 0;
  const auto op = plain_operator(values, map, calls);
  EXPECT_REFUSED(solve_with_stratimikos(op), "entry callback");
  const auto wrapped = Teuchos::rcp(
      new KernelRowMatrix(op, *coordinates, [&](GlobalOrdinal row, GlobalOrdinal column) {
        return values(static_cast<int>(row), static_cast<int>(column));
      }));
  EXPECT_LT(relative_error(solve_with_stratimikos(wrapped), expected), 1e-9);
  EXPECT_GT(calls, 0);
}

TEST_F(ByName, StratimikosRefusesAnUnknownParameter) {
  our_sublist().set("fadeout: roh", 3.0);
  EXPECT_REFUSED(solve_with_stratimikos(matrix), "fadeout: roh");
}

}  // namespace
}  // namespace fadeout::trilinos::test
