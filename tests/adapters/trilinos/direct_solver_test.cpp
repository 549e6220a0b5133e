#include <fadeout/trilinos/amesos2.hpp>

#include "refusal.hpp"
#include "stiffness_fixture.hpp"

#include <limits>
#include <stdexcept>

namespace fadeout::trilinos::test::stiffness {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class ADirectSolver : public Stiffness {
 protected:
  const RCP<DirectSolver> solver =
      Teuchos::rcp_dynamic_cast<DirectSolver>(create("Fadeout", matrix, x, right_side), true);
  const Amesos2::Status& status = solver->getStatus();

  template <class Value>
  void set(const std::string& name, const Value& value) const {
    solver->setParameters(shared_list(name, value));
  }
  std::vector<int> counts() const {
    return {status.getNumPreOrder(), status.getNumSymbolicFact(), status.getNumNumericFact(),
            status.getNumSolve()};
  }
  template <class Exception>
  std::string refusal_of(const Dense& entries) const {
    solver->setA(stored(entries));
    return refusal<Exception>([&] { solver->solve(); });
  }
};

TEST_F(ADirectSolver, RunsItsPhasesAndCountsThem) {
  EXPECT_TRUE(solver->matrixShapeOK());
  EXPECT_FALSE(status.preOrderingDone());
  solver->preOrdering().symbolicFactorization();
  EXPECT_TRUE(status.symbolicFactorizationDone() && !status.numericFactorizationDone());
  EXPECT_REFUSED(solver->getFactor(), "no factor");
  solver->numericFactorization();
  EXPECT_REFUSED(solver->getSolveReport(), "call solve first");
  solver->solve();
  solver->solve();
  EXPECT_LE(residual(values), 1e-8);
  EXPECT_LT(relative_error(to_dense(*x), solution(values, b)), 1e-7);
  EXPECT_EQ(counts(), std::vector({1, 1, 1, 2}));
  EXPECT_EQ(status.getNnzLU(), 2 * solver->getFactor().report().nnz);

  ParameterList times;
  solver->getTiming(times);
  EXPECT_GT(times.get<double>("numericFactorization"), 0.0);
  EXPECT_THAT(described(*solver, Teuchos::VERB_HIGH),
              AllOf(HasSubstr("exact Cholesky"), HasSubstr("solve calls: 2")));
  EXPECT_EQ(described(*solver, Teuchos::VERB_NONE), "");
}

TEST_F(ADirectSolver, IsRightBesidePenaltyRowsByEachMethod) {
  Dense entries = values;
  for (int row = 0; row < 2 * side; ++row) entries(row, row) += 1e30;
  const Dense load = product(entries, b);
  solver->setA(stored(entries));
  solver->setB(to_tpetra(load, map));
  for (const std::string method : {"geometric", "exact"}) {
    set("fadeout: stiffness method", method);
    solver->solve();
    EXPECT_EQ(to_string(solver->getFactor().report().method), method);
    EXPECT_LT(relative_error(to_dense(*x), b), 1e-7);
    EXPECT_LE(solver->getSolveReport().error, 1e-6);
  }
}

TEST_F(ADirectSolver, RefactorsNewValuesOnTheSameAnalysis) {
  solver->solve();
  resume_fill(*matrix);
  EXPECT_REFUSED(solver->numericFactorization(), "fillComplete");
  EXPECT_FALSE(status.numericFactorizationDone());
  scale_and_complete(*matrix, 3.0);
  solver->numericFactorization().solve();
  EXPECT_LE(residual(combination(3.0, values, 0.0, values)), 1e-8);
  EXPECT_EQ(counts(), std::vector({1, 1, 2, 2}));

  for (const auto phase : {Amesos2::SYMBFACT, Amesos2::NUMFACT, Amesos2::SOLVE}) {
    const Dense other = grid_matrix(10 + phase);
    solver->setA(stored(other), phase);
    EXPECT_EQ(counts(), std::vector({1, 1, 0, 0}));
    solver->solve();
    EXPECT_LE(residual(other), 1e-8);
    EXPECT_EQ(counts(), std::vector({1, 1, 1, 1}));
  }
}

TEST_F(ADirectSolver, TakesANewPatternOnlyWithANewAnalysis) {
  solver->solve();
  const auto other = stored(identity(size));
  solver->setA(other, Amesos2::SYMBFACT);
  EXPECT_REFUSED(solver->solve(), "not the one that was analyzed");
  solver->setA(other.get());
  EXPECT_EQ(counts(), std::vector({0, 0, 0, 0}));
  solver->solve();
  EXPECT_LE(residual(identity(size)), 1e-15);
}

TEST_F(ADirectSolver, MatchesVectorsByGlobalIndexAndMayOverwriteB) {
  const auto other_map = scattered_map(size, 4);
  const auto both = reordered(b, *map, other_map);
  solver->setX(both);
  solver->setB(both.get());
  EXPECT_TRUE(solver->getX() == both && solver->getBRaw() == both.get());
  solver->solve();
  const Dense expected = to_dense(*reordered(solution(values, b), *map, other_map));
  EXPECT_LT(relative_error(to_dense(*both), expected), 1e-7);

  solver->solve(both.ptr(), right_side.getConst().ptr());
  EXPECT_LT(relative_error(to_dense(*both), expected), 1e-7);
}

TEST_F(ADirectSolver, RefusesVectorsThatDoNotFit) {
  MultiVector narrow(map, 1);
  MultiVector foreign(contiguous_map(size), 11);
  EXPECT_REFUSED(solver->solve(&narrow, right_side.get()), "B has 11 columns, but X has 1");
  EXPECT_REFUSED(solver->solve(&foreign, right_side.get()), "X lacks global index");
  EXPECT_REFUSED(create("FADEOUT", matrix)->solve(), "setX and setB");
  right_side->replaceLocalValue(5, 0, std::numeric_limits<double>::quiet_NaN());
  EXPECT_REFUSED(solver->solve(), "row 5");
}

TEST_F(ADirectSolver, MeetsTheToleranceOrThrowsAndLeavesX) {
  set("fadeout: rho", 1);
  set("fadeout: tolerance", 1e-12);
  solver->solve();
  EXPECT_LE(residual(values), 1e-12);

  set("fadeout: max iterations", 1);
  EXPECT_TRUE(status.numericFactorizationDone());
  const Dense before = to_dense(*x);
  EXPECT_THAT(refusal<NumericalError>([&] { solver->solve(); }), HasSubstr("did not converge"));
  EXPECT_EQ(to_dense(*x), before);
  EXPECT_REFUSED(solver->getSolveReport(), "no solve");

  set("fadeout: refine", false);
  solver->solve();
  EXPECT_GT(residual(values), 1e-6);
  EXPECT_GE(solver->getSolveReport().residual, residual(values));
}

TEST_F(ADirectSolver, ReadsAndChecksItsParameters) {
  const auto list = Teuchos::parameterList(*solver->getValidParameters());
  solver->setParameters(list).numericFactorization();
  list->sublist("FADEOUT")
      .set("fadeout: rho", 5)
      .set("fadeout: compensation", 0.5)
      .set("fadeout: unknowns per node", 1)
      .set("fadeout: precision", "single");
  solver->setParameters(list);
  EXPECT_FALSE(status.symbolicFactorizationDone());
  solver->numericFactorization();
  const StiffnessReport report = solver->getFactor().report();
  EXPECT_EQ(report.rho, 5.0);
  EXPECT_EQ(report.compensation, 0.5);
  EXPECT_EQ(report.unknowns_per_node, 1);
  EXPECT_EQ(report.precision, Precision::single_precision);

  EXPECT_REFUSED(set("fadeout: method", "dense"), R"(unknown parameter "fadeout: method")");
  EXPECT_REFUSED(set("KLU3", ParameterList()), R"(unknown parameter "KLU3")");
  EXPECT_REFUSED(set("fadeout: tolerance", 0.0), R"("fadeout: tolerance": tolerance is 0)");
  EXPECT_REFUSED(set("fadeout: compensation", 2), "fadeout: compensation");
  EXPECT_REFUSED(set("fadeout: unknowns per node", 1.5), "give an int");
  EXPECT_REFUSED(set("fadeout: max iterations", 1LL << 32), "beyond the range");
  EXPECT_REFUSED(set("fadeout: precision", "half"), "fadeout: precision");
  EXPECT_REFUSED(set("Transpose", 1), "give a bool");
  EXPECT_TRUE(status.numericFactorizationDone());
}

TEST_F(ADirectSolver, TransposesOnlyASymmetricMatrix) {
  set("Transpose", true);
  solver->solve();
  EXPECT_LE(residual(values), 1e-8);
  EXPECT_THAT(refusal_of<InputError>(with_dirichlet_row()), HasSubstr("row 7 is a Dirichlet row"));
  set("Transpose", false);
  solver->solve();
  EXPECT_LE(residual(with_dirichlet_row()), 1e-8);
}

TEST_F(ADirectSolver, SolvesASingularSystemOnlyIfItIsConsistent) {
  const Dense floating = grid_matrix(1, 0.0);
  EXPECT_THAT(refusal_of<NumericalError>(floating), HasSubstr("singular"));
  const Dense load = product(floating, b);
  solver->setB(to_tpetra(load, map));
  solver->solve();
  EXPECT_LE(relative_error(product(floating, to_dense(*x)), load), 1e-8);
}

TEST_F(ADirectSolver, NamesTheCauseAndTheRowOfABadMatrix) {
  const auto global =
      HasSubstr("row 6 has global index " + std::to_string(map->getGlobalElement(6)));
  Dense broken = values;
  broken(6, 8) *= 0.5;
  EXPECT_THAT(refusal_of<InputError>(broken), AllOf(HasSubstr("not symmetric"), global));
  broken(6, 8) = std::numeric_limits<double>::quiet_NaN();
  EXPECT_THAT(refusal_of<InputError>(broken), AllOf(HasSubstr("holds nan"), global));
  broken(6, 8) = broken(8, 6) = 50.0;
  EXPECT_THAT(refusal_of<NumericalError>(broken), AllOf(HasSubstr("indefinite"), global));
  EXPECT_THAT(refusal_of<NumericalError>(combination(1.0, values, -0.2, identity(size))),
              HasSubstr("not positive definite"));

  const auto wide = Teuchos::rcp(new CrsMatrix(contiguous_map(3), 1));
  solver->setA(wide);
  EXPECT_REFUSED(solver->solve(), "fillComplete");
  wide->fillComplete(contiguous_map(4), contiguous_map(3));
  EXPECT_FALSE(solver->matrixShapeOK());
  EXPECT_REFUSED(solver->solve(), "3 by 4");
}

TEST_F(ADirectSolver, IsCreatedAsAmesos2sAreAndPassesOtherNamesOn) {
  EXPECT_TRUE(query("fadeout") && query("KLU2"));
  EXPECT_FALSE(query("FADEOUTS"));
  for (const std::string name : {"FADEOUT", "KLU2"}) {
    const auto plain_map = contiguous_map(size);
    const auto plain = Teuchos::rcp_dynamic_cast<CrsMatrix>(stored_matrix(values, plain_map));
    const auto plain_b = to_tpetra(b, plain_map);
    const auto plain_x = Teuchos::rcp(new MultiVector(plain_map, b.numCols()));
    for (const auto& made : {create<CrsMatrix, MultiVector>(name, plain, plain_x, plain_b),
                             create(name, plain.get(), plain_x.get(), plain_b.get())}) {
      plain_x->putScalar(0.0);
      made->solve();
      EXPECT_EQ(made->name(), name);
      EXPECT_LT(relative_error(to_dense(*plain_x), solution(values, b)), 1e-7);
    }
  }
  EXPECT_THAT(refusal<std::invalid_argument>([&] { create("FADEOUTS", matrix); }),
              HasSubstr("FADEOUTS"));
}

}  // namespace
}  // namespace fadeout::trilinos::test::stiffness
