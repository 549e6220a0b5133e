// What an application expects of any operator, preconditioner or solver in Trilinos.

#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/trilinos/amesos2.hpp>
#include <fadeout/trilinos/factory.hpp>
#include <fadeout/trilinos/fast_operator.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <Trilinos_version.h>
#include <gmock/gmock.h>
#include <Ifpack2_AdditiveSchwarz.hpp>
#include <Tpetra_BlockCrsMatrix.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Trilinos_Details_LinearSolver.hpp>
#include <Trilinos_Details_LinearSolverFactory.hpp>

#include <cmath>
#include <limits>
#include <new>
#include <sstream>
#include <stdexcept>

#include "spread.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using BlockMatrix = Tpetra::BlockCrsMatrix<double>;

/// The blocks of a whole matrix that are not zero.
Teuchos::RCP<BlockMatrix> in_blocks(const Dense& whole, Index block, const Spread& rows,
                                    const Spread& domain) {
  const Index nodes = whole.rows / block;
  const auto square_at = [&](Index row, Index column) {
    // Transposed, which is by rows.
    return Dense(block, block,
                 [&](Index j, Index i) { return whole(row * block + i, column * block + j); })
        .values;
  };
  const SparseMatrix pattern = nonzeros_of(Dense(nodes, nodes, [&](Index i, Index j) {
    return square_at(i, j) == Dense(block, block).values ? 0.0 : 1.0;
  }));
  const auto graph = rows.matrix(pattern, &domain)->getCrsGraph();
  auto result = Teuchos::rcp(new BlockMatrix(*graph, block));
  for (const Index row : rows.rows()) {
    for (Offset k = pattern.row_start[row]; k < pattern.row_start[row + 1]; ++k) {
      const int column = graph->getColMap()->getLocalElement(Spread::index_of(pattern.column[k]));
      result->replaceLocalValues(rows.map()->getLocalElement(Spread::index_of(row)), &column,
                                 square_at(row, pattern.column[k]).data(), 1);
    }
  }
  return result;
}

/// Tpetra's own product is the oracle: that of the matrix, or of an equal one.
void expect_solved(const Teuchos::RCP<const BlockMatrix>& matrix,
                   const Teuchos::ParameterList& parameters, const BlockMatrix* equal = nullptr) {
  trilinos::MultiVector expected(matrix->getDomainMap(), 2);
  expected.randomize();
  trilinos::MultiVector x(matrix->getRangeMap(), 2);
  (equal ? *equal : *matrix).apply(expected, x);
  trilinos::registerLinearSolverFactory();
  const auto solver =
      Trilinos::Details::getLinearSolver<trilinos::MultiVector, trilinos::Operator, double>(
          "Fadeout", "FADEOUT DIRECT");
  solver->setMatrix(matrix);
  solver->setParameters(Teuchos::parameterList(parameters));
  solver->solve(x, x);
  x.update(-1.0, expected, 1.0);
  EXPECT_LT(x.getVector(1)->norm2(), 1e-6 * expected.getVector(1)->norm2());
}

TEST(Contracts, ABlockMatrixIsSolvedOnAnyMapByEveryFactor) {
  const auto problem = model_problems::elasticity_problem({5, 10.0});
  const Index nodes = problem.points().rows();
  const Dense points(nodes, 3,
                     [&](Index node, Index axis) { return problem.points()(node, axis); });
  for (const Deal deal : all_deals) {
    const Spread spread(nodes, deal);
    const auto matrix = in_blocks(Dense(problem.matrix), 3, spread, spread);
    for (const char* method : {"exact", "algebraic", "geometric"}) {
      SCOPED_TRACE(method);
      Teuchos::ParameterList parameters;
      expect_solved(matrix, parameters.set("fadeout: stiffness method", method));
      expect_solved(matrix, parameters.set("Coordinates", spread.vectors(points)));
    }
  }
}

TEST(Contracts, ABlockOfAnySizeIsANode) {
  Dense whole(model_problems::diffusion_problem(2, {12, 10.0}).matrix);
  for (Index column = 0; column < whole.columns; ++column)
    whole(7, column) = column == 7 ? 1.0 : 0.0;
  for (const Index block : {1, 2, 9, 48}) {
    ASSERT_EQ(whole.rows % block, 0);
    const Spread spread(whole.rows / block, Deal::cyclic);
    const auto matrix = in_blocks(whole, block, spread, spread);
    for (const char* method : {"auto", "algebraic"}) {
      SCOPED_TRACE(testing::Message() << block << method);
      expect_solved(matrix, Teuchos::ParameterList().set("fadeout: stiffness method", method));
    }
    trilinos::Preconditioner preconditioner(matrix);
    preconditioner.setParameters(
        Teuchos::ParameterList().set("fadeout: stiffness method", "exact"));
    preconditioner.compute();
    EXPECT_EQ(preconditioner.getStiffnessFactor().report().unknowns_per_node, block);
    // Rows may lie on other ranks than their unknowns.
    expect_solved(in_blocks(whole, block, {whole.rows / block, Deal::blocks}, spread), {},
                  matrix.get());
  }
}

TEST(Contracts, ABlockMatrixIsRefusedUnderSchwarz) {
  const Dense whole(model_problems::diffusion_problem(2, {12, 10.0}).matrix);
  const Spread spread(whole.rows / 2, Deal::blocks);
  const auto set_up = [&] {
    Ifpack2::AdditiveSchwarz<trilinos::RowMatrix> schwarz(in_blocks(whole, 2, spread, spread));
    schwarz.setInnerPreconditioner(Teuchos::rcp(new trilinos::Preconditioner(Teuchos::null)));
    schwarz.initialize();
  };
  // Older versions of Ifpack2 refuse it themselves.
  EXPECT_THAT(set_up,
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr(
                  TRILINOS_MAJOR_VERSION >= 16 ? "cut from a BlockCrsMatrix" : "BlockCrsMatrix")));
}

/// One entry of the middle column is bad, on one rank.
void expect_nan_passed_on(const Spread& spread, const trilinos::Operator& op, Index size) {
  const Dense good = normal_vectors(size, 3);
  const Dense expected = spread.applied(op, good);
  for (const double bad :
       {std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()}) {
    Dense x = good;
    x(size - 1, 1) = bad;
    const Dense y = spread.applied(op, x);
    for (Index row = 0; row < size; ++row) {
      ASSERT_TRUE(std::isnan(y(row, 1)));
      ASSERT_NEAR(y(row, 0), expected(row, 0), 1e-9 * (1 + std::abs(expected(row, 0))));
      ASSERT_NEAR(y(row, 2), expected(row, 2), 1e-9 * (1 + std::abs(expected(row, 2))));
    }
  }
  // The largest numbers overflow on the way, which is no error either.
  Dense huge = good;
  for (Index row = 0; row < size; ++row) huge(row, 1) = 1e308;
  EXPECT_NEAR(spread.applied(op, huge)(0, 0), expected(0, 0),
              1e-9 * (1 + std::abs(expected(0, 0))));
}

TEST(Contracts, EveryApplyPassesANanOn) {
  const SparseMatrix stiffness = model_problems::diffusion_problem(2, {20, 10.0}).matrix;
  const Index size = stiffness.rows;
  const Spread spread(size, Deal::blocks);
  for (const char* method : {"exact", "algebraic", "geometric"}) {
    trilinos::Preconditioner preconditioner(spread.matrix(stiffness));
    preconditioner.setParameters(Teuchos::ParameterList().set("fadeout: stiffness method", method));
    preconditioner.compute();
    expect_nan_passed_on(spread, preconditioner, size);
  }
  const auto points = spread.vectors(uniform_points(size, 2));
  const auto kernel = Teuchos::rcp(new trilinos::KernelRowMatrix(*points, Matern(0.5, 0.2), 0.01));
  trilinos::Preconditioner preconditioner(kernel);
  preconditioner.compute();
  expect_nan_passed_on(spread, preconditioner, size);
  expect_nan_passed_on(spread, *kernel, size);
  expect_nan_passed_on(spread, trilinos::FastKernelOperator(*kernel, 1e-10), size);
  expect_nan_passed_on(spread, trilinos::FastKernelOperator(*kernel, *points, 1e-10), size);
}

TEST(Contracts, TheDirectSolverTakesNoRowsAndNoColumns) {
  const Spread none(0, Deal::blocks);
  const auto nothing = none.vectors(Dense(0, 2));
  const auto solver = trilinos::create("FADEOUT", none.matrix({}), nothing, nothing);
  solver->symbolicFactorization().numericFactorization().solve();
  EXPECT_EQ(solver->getStatus().getNumSolve(), 1);
  EXPECT_EQ(solver->getStatus().getNnzLU(), 0);

  const Spread spread(2, Deal::blocks);
  solver->setA(
      spread.matrix(nonzeros_of(Dense(2, 2, [](Index i, Index j) { return i == j ? 2.0 : 0.0; }))),
      Amesos2::SYMBFACT);
  const auto x = spread.vectors(Dense(2, 1, [](Index /*i*/, Index /*j*/) { return 4.0; }));
  solver->solve(x.get(), x.get());
  EXPECT_THAT(spread.whole(*x).values, testing::Each(testing::DoubleEq(2.0)));
  const auto no_columns = spread.vectors(Dense(2, 0));
  solver->solve(no_columns.get(), no_columns.get());
  EXPECT_EQ(dynamic_cast<const trilinos::DirectSolver&>(*solver).getSolveReport().iterations, 0);
}

TEST(Contracts, OnlyTheFirstRankDescribes) {
  const SparseMatrix whole = model_problems::diffusion_problem(2, {10, 10.0}).matrix;
  const Spread spread(whole.rows, Deal::on_last_rank);
  trilinos::Preconditioner preconditioner(spread.matrix(whole));
  preconditioner.compute();
  const auto solver = trilinos::create("FADEOUT", spread.matrix(whole));
  solver->numericFactorization();
  const trilinos::KernelRowMatrix kernel(*spread.vectors(uniform_points(whole.rows, 2)),
                                         Matern(0.5, 0.2), 0.01);
  const trilinos::FastKernelOperator fast(kernel, 1e-6);
  const trilinos::Preconditioner without_matrix(Teuchos::null);
  for (const Teuchos::Describable* object : std::vector<const Teuchos::Describable*>{
           &preconditioner, solver.get(), &kernel, &fast, &without_matrix}) {
    std::ostringstream text;
    object->describe(*Teuchos::getFancyOStream(Teuchos::rcpFromRef(text)), Teuchos::VERB_HIGH);
    EXPECT_EQ(text.str().empty(), everyone()->getRank() > 0) << object->description();
  }
}

TEST(Contracts, LackOfMemoryOnOneRankIsBadAllocOnAll) {
  const Spread spread(200, Deal::blocks);
  const auto points = spread.vectors(uniform_points(200, 2));
  const auto product = Teuchos::rcp(new trilinos::KernelRowMatrix(*points, Matern(0.5, 0.2), 0.01));
  const bool is_last = everyone()->getRank() + 1 == everyone()->getSize();
  const auto entries = [is_last](trilinos::GlobalOrdinal row, trilinos::GlobalOrdinal column) {
    if (is_last) throw std::bad_alloc();
    return row == column ? 1.0 : 0.0;
  };
  expect_everywhere<std::bad_alloc>(
      [&] {
        trilinos::Preconditioner(
            Teuchos::rcp(new trilinos::KernelRowMatrix(product, *points, entries)))
            .compute();
      },
      "bad_alloc");
}

}  // namespace
}  // namespace fadeout::test
