// The stiffness factor by every route into Trilinos, against LAPACK.

#include <fadeout/trilinos/amesos2.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>
#include <fadeout/trilinos/stratimikos.hpp>

#include "problem.hpp"
#include "refusal.hpp"

#include <gtest/gtest.h>
#include <Teuchos_XMLParameterListCoreHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

namespace fadeout::trilinos::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using Teuchos::ParameterList;
using Teuchos::RCP;

constexpr int side = 10;
constexpr int nodes = side * side;
constexpr int size = 2 * nodes;

/// Two coupled fields, with a random conductance on each edge of a grid and a reaction term.
Dense grid_matrix(unsigned seed, double reaction = 0.05) {
  const Dense weights = random_dense(nodes, 2, seed);
  Dense matrix(size, size);
  const auto add = [&](int i, int j, double weight) {
    for (const int a : {0, 1}) {
      matrix(2 * i + a, 2 * j + a) += weight;
      matrix(2 * i + a, 2 * j + 1 - a) += 0.25 * weight;
    }
  };
  for (int node = 0; node < nodes; ++node) {
    add(node, node, reaction);
    for (const int axis : {0, 1}) {
      if ((axis == 0 ? node % side : node / side) == side - 1) continue;
      const int next = node + (axis == 0 ? 1 : side);
      const double weight = 0.1 + weights(node, axis);
      add(node, node, weight);
      add(next, next, weight);
      add(node, next, -weight);
      add(next, node, -weight);
    }
  }
  return matrix;
}

Dense grid_points(int repeats) {
  Dense points(nodes * repeats, 2);
  for (int row = 0; row < points.numRows(); ++row) {
    const int line = row / repeats / side;
    points(row, 0) = row / repeats % side;
    points(row, 1) = line;
  }
  return points;
}

Dense identity(int rows) {
  Dense matrix(rows, rows);
  for (int row = 0; row < rows; ++row) matrix(row, row) = 1.0;
  return matrix;
}

RCP<const Map> map_of(const std::vector<GlobalOrdinal>& indices, GlobalOrdinal base) {
  return Teuchos::rcp(new Map(indices.size(), indices, base, contiguous_map(1)->getComm()));
}

template <class Value>
RCP<ParameterList> shared_list(const std::string& name, const Value& value) {
  auto list = Teuchos::parameterList();
  list->set(name, value);
  return list;
}

/// Every map has gaps, a nonzero base, and an order of its own.
class Stiffness : public testing::Test {
 protected:
  const RCP<const Map> map = scattered_map(size, 1);
  const Dense values = grid_matrix(1);
  const RCP<CrsMatrix> matrix = stored(values);
  /// More columns than one sweep takes.
  const Dense b = random_dense(size, 11, 2);
  const RCP<MultiVector> right_side = to_tpetra(b, map);
  const RCP<MultiVector> x = Teuchos::rcp(new MultiVector(map, 11));

  RCP<CrsMatrix> stored(const Dense& entries) const {
    return Teuchos::rcp_dynamic_cast<CrsMatrix>(
        stored_matrix(entries, map, scattered_map(size, 2), scattered_map(size, 3)), true);
  }
  double residual(const Dense& entries) const {
    return relative_error(product(entries, to_dense(*x)), b);
  }
  Dense with_dirichlet_row() const {
    Dense entries = values;
    for (int column = 0; column < size; ++column) entries(7, column) = column == 7 ? 1.0 : 0.0;
    return entries;
  }
};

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
              AllOf(HasSubstr("graph distance"), HasSubstr("solve calls: 2")));
  EXPECT_EQ(described(*solver, Teuchos::VERB_NONE), "");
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
  EXPECT_REFUSED(set("KLU2", ParameterList()), R"(unknown parameter "KLU2")");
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

class ASparsePreconditioner : public Stiffness {
 protected:
  Preconditioner preconditioner{matrix};

  template <class Value>
  void set(const std::string& name, const Value& value) {
    preconditioner.setParameters(*shared_list(name, value));
  }
  Dense image_with(const RCP<MultiVector>& coordinates) {
    set("Coordinates", coordinates);
    preconditioner.compute();
    return applied(preconditioner, b);
  }
};

TEST_F(ASparsePreconditioner, KeepsIfpack2sContract) {
  set("fadeout: rho", full_pattern);
  EXPECT_REFUSED(applied(preconditioner, b), "call compute first");
  preconditioner.initialize();
  EXPECT_TRUE(preconditioner.isInitialized() && !preconditioner.isComputed());
  preconditioner.compute();
  expect_apply_contract(preconditioner, solution(values, identity(size)), 1e-11);
  EXPECT_REFUSED(preconditioner.getFactor(), "getStiffnessFactor");
  EXPECT_THAT(described(preconditioner, Teuchos::VERB_LOW),
              AllOf(HasSubstr("Recovered: false"), HasSubstr("graph distance")));

  resume_fill(*matrix);
  EXPECT_REFUSED(preconditioner.compute(), "fillComplete");
  EXPECT_FALSE(preconditioner.isComputed());
  scale_and_complete(*matrix, 0.5);
  preconditioner.compute();
  EXPECT_LT(
      relative_error(applied(preconditioner, b), solution(values, combination(1.0, b, 1.0, b))),
      1e-11);
  EXPECT_EQ(preconditioner.getNumInitialize(), 1);
  EXPECT_EQ(preconditioner.getNumCompute(), 2);

  preconditioner.setMatrix(Teuchos::null);
  EXPECT_FALSE(preconditioner.isInitialized() || preconditioner.isComputed());
}

TEST_F(ASparsePreconditioner, FindsBadValuesOnlyAtCompute) {
  Dense broken = values;
  broken(6, 8) = std::numeric_limits<double>::quiet_NaN();
  preconditioner.setMatrix(stored(broken));
  preconditioner.initialize();
  EXPECT_REFUSED(preconditioner.compute(), "row 6");
}

TEST_F(ASparsePreconditioner, GetsOneFactorFromCoordinatesInEveryForm) {
  set("fadeout: rho", 2);
  const Dense expected = image_with(to_tpetra(grid_points(2), map));
  EXPECT_FALSE(preconditioner.getStiffnessFactor().report().ordered_by_graph);
  EXPECT_GT(relative_error(expected, solution(values, b)), 1e-6) << "the factor is incomplete";
  const auto expect_same = [&](const RCP<MultiVector>& coordinates) {
    EXPECT_LT(relative_error(image_with(coordinates), expected), 1e-12);
  };
  expect_same(reordered(grid_points(2), *map, scattered_map(size, 5)));
  expect_same(to_tpetra(grid_points(1), contiguous_map(nodes)));

  // Node indices that follow from the unknowns' are matched in any order.
  preconditioner.setMatrix(stored_matrix(values, contiguous_map(size)));
  std::vector<GlobalOrdinal> backwards;
  for (int node = nodes; node-- > 0;) backwards.push_back(node);
  expect_same(reordered(grid_points(1), *contiguous_map(nodes), map_of(backwards, 0)));
}

TEST_F(ASparsePreconditioner, RefusesCoordinatesThatDoNotFit) {
  for (const int count : {0, 1, 10, nodes + 1, size + 1}) {
    EXPECT_REFUSED(image_with(Teuchos::rcp(new MultiVector(contiguous_map(count), 2))),
                   R"(200 rows, but the parameter "Coordinates" has )" + std::to_string(count));
  }
  EXPECT_REFUSED(image_with(to_tpetra(grid_points(2), contiguous_map(size))), "lacks global index");

  const auto by_node = to_tpetra(grid_points(1), contiguous_map(nodes));
  set("fadeout: unknowns per node", 4);
  EXPECT_REFUSED(image_with(by_node), "node of 4 consecutive rows");
  set("fadeout: unknowns per node", "auto");

  std::vector<GlobalOrdinal> by_field(size);
  for (int row = 0; row < size; ++row) by_field[row] = 2 * (row % nodes) + row / nodes;
  preconditioner.setMatrix(stored_matrix(values, map_of(by_field, 0)));
  EXPECT_REFUSED(image_with(by_node), "row 1 belongs to another node");
}

TEST_F(ASparsePreconditioner, ChoosesItsFactorFromTheMatrixUnlessTold) {
  const Dense points = random_dense(size, 2, 3);
  const Dense dense = exponential_matrix(points, 0.3, 0.25);
  set("fadeout: rho", full_pattern);
  set("fadeout: matrix type", "kernel");
  EXPECT_REFUSED(image_with(to_tpetra(points, map)), "no entry in global row");

  set("fadeout: matrix type", "auto");
  preconditioner.setMatrix(stored(dense));
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getFactor().size(), size);
  EXPECT_REFUSED(preconditioner.getStiffnessFactor(), "getFactor");

  set("fadeout: matrix type", "stiffness");
  EXPECT_LT(relative_error(image_with(Teuchos::null), solution(dense, b)), 1e-10);
  EXPECT_EQ(preconditioner.getStiffnessFactor().size(), size);
  preconditioner.setMatrix(
      Teuchos::rcp(new KernelRowMatrix(*to_tpetra(points, map), Matern(0.5, 0.3))));
  EXPECT_REFUSED(preconditioner.compute(), "KernelRowMatrix is dense");
  EXPECT_REFUSED(set("fadeout: matrix type", "sparse"), R"(unknown type "sparse")");

  // The matrix of one element is full, and still needs no coordinates.
  set("fadeout: matrix type", "auto");
  preconditioner.setMatrix(stored_matrix(Dense(Teuchos::Copy, dense, 24, 24), contiguous_map(24)));
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getStiffnessFactor().size(), 24);
}

TEST_F(ASparsePreconditioner, RefusesParametersThatItWouldIgnore) {
  EXPECT_REFUSED(set("fadeout: tolerance", 1e-6), "unknown parameter");
  set("fadeout: method", "dense");
  EXPECT_REFUSED(preconditioner.initialize(),
                 R"("fadeout: method" does not apply to the stiffness)");
  set("fadeout: matrix type", "kernel");
  set("fadeout: compensation", 0);
  EXPECT_REFUSED(preconditioner.initialize(),
                 R"("fadeout: compensation" does not apply to the kernel)");
}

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
  EXPECT_REFUSED(solve(*solver), "no factor");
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
}  // namespace fadeout::trilinos::test
