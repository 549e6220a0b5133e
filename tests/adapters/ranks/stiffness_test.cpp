#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>
#include <fadeout/trilinos/amesos2.hpp>
#include <fadeout/trilinos/homogenization.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gtest/gtest.h>
#include <Tpetra_CrsMatrix.hpp>

#include <cmath>
#include <limits>

#include "spread.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using model_problems::ModelProblem;

Dense points_by_row(const ModelProblem& problem) {
  const Index run = problem.matrix.rows / problem.points().rows();
  return {problem.matrix.rows, problem.dimension,
          [&](Index row, Index axis) { return problem.points()(row / run, axis); }};
}

struct DirectSolve {
  Dense x;
  int iterations;
  StiffnessReport report;
};

Teuchos::ParameterList with_method(const std::string& name) {
  return Teuchos::ParameterList().set("fadeout: stiffness method", name);
}

/// Without columns in `points` there are no coordinates.
DirectSolve solve_by_amesos(const Spread& spread, const SparseMatrix& matrix, const Dense& points,
                            const Dense& b,
                            Teuchos::ParameterList parameters = with_method("geometric")) {
  const auto x = Teuchos::rcp(new trilinos::MultiVector(spread.map(), b.columns));
  const auto solver = trilinos::create("FADEOUT", spread.matrix(matrix), x, spread.vectors(b));
  if (points.columns > 0) parameters.set("Coordinates", spread.vectors(points));
  solver->setParameters(Teuchos::rcpFromRef(parameters));
  solver->solve();
  const auto& ours = dynamic_cast<const trilinos::DirectSolver&>(*solver);
  return {spread.whole(*x), ours.getSolveReport().iterations, ours.getFactor().report()};
}

void expect_as_on_one_rank(const SparseMatrix& matrix, const Dense& points, Deal deal,
                           Index unit = 1, const std::string& method = "geometric") {
  const Dense b = normal_vectors(matrix.rows, 1);
  const DirectSolve alone = solve_by_amesos({matrix.rows, Deal::blocks, this_rank_alone()}, matrix,
                                            points, b, with_method(method));
  const DirectSolve distributed = solve_by_amesos({matrix.rows, deal, everyone(), unit}, matrix,
                                                  points, b, with_method(method));
  EXPECT_LE(detail::relative_residual(matrix, b, distributed.x), 1e-8);
  EXPECT_LT(relative_difference(distributed.x, alone.x), 1e-6);
  expect_like_iterations(distributed.iterations, alone.iterations);
  EXPECT_EQ(distributed.report.compensation, alone.report.compensation);
  EXPECT_EQ(distributed.report.unknowns_per_node, alone.report.unknowns_per_node);
}

SparseMatrix neumann_matrix(const ModelProblem& problem) {
  std::vector<double> sums(problem.matrix.rows, 0.0);
  edited(problem.matrix, [&](Index i, Index j, double& value) { sums[i] += i == j ? 0.0 : value; });
  return edited(problem.matrix,
                [&](Index i, Index j, double& value) { value = i == j ? -sums[i] : value; });
}

TEST(Stiffness, AFullPatternSolvesAtOnce) {
  for (const ModelProblem& problem : {model_problems::diffusion_problem(2, {1, 100.0}),
                                      model_problems::diffusion_problem(2, {14, 100.0}),
                                      model_problems::elasticity_problem({4, 100.0})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 9);
    const Dense expected = solve(Dense(problem.matrix), b);
    Teuchos::ParameterList parameters;
    parameters.set("fadeout: rho", std::numeric_limits<double>::infinity())
        .set("fadeout: refine", false);
    for (const Deal deal : all_deals) {
      for (const Dense& points : {points_by_row(problem), Dense(0, 0)}) {
        EXPECT_LT(relative_difference(solve_by_amesos({problem.matrix.rows, deal}, problem.matrix,
                                                      points, b, parameters)
                                          .x,
                                      expected),
                  1e-10);
      }
    }
  }
}

TEST(Stiffness, DiffusionTakesAsManyIterationsAsOnOneRank) {
  for (const ModelProblem& problem : {model_problems::diffusion_problem(2, {100, 1e4}),
                                      model_problems::diffusion_problem(3, {22, 1e4})}) {
    for (const Deal deal : all_deals) {
      SCOPED_TRACE(testing::Message() << problem.dimension << "D, deal " << static_cast<int>(deal));
      for (const char* method : {"geometric", "algebraic"}) {
        SCOPED_TRACE(method);
        expect_as_on_one_rank(problem.matrix, points_by_row(problem), deal, 1, method);
        SCOPED_TRACE("without coordinates");
        expect_as_on_one_rank(problem.matrix, Dense(0, 0), deal, 1, method);
      }
    }
  }
}

TEST(Stiffness, ElasticityKeepsItsNodes) {
  const ModelProblem problem = model_problems::elasticity_problem({12, 100.0});
  expect_as_on_one_rank(problem.matrix, points_by_row(problem), Deal::cyclic);
  expect_as_on_one_rank(problem.matrix, Dense(0, 0), Deal::blocks, 3);

  // The gaps in these global indices leave only the order of the rows to tell their nodes.
  const Spread rows(problem.matrix.rows, Deal::blocks, everyone(), 3);
  const Dense nodes(problem.points().rows(), 3,
                    [&](Index node, Index axis) { return problem.points()(node, axis); });
  trilinos::Preconditioner preconditioner(rows.matrix(problem.matrix));
  preconditioner.setParameters(
      with_method("geometric").set("Coordinates", Spread(nodes.rows, Deal::blocks).vectors(nodes)));
  preconditioner.compute();
  EXPECT_EQ(preconditioner.getStiffnessFactor().report().compensation, 0.95);
  const Dense x = normal_vectors(problem.matrix.rows, 2);
  const Dense gram = transposed(x) * rows.applied(preconditioner, x);
  EXPECT_NEAR(gram(0, 1), gram(1, 0), 1e-12 * gram(0, 0));
}

TEST(Stiffness, TheAlgebraicFactorKeepsRigidBodyModesAndItsPattern) {
  const ModelProblem problem = model_problems::elasticity_problem({10, 1e4});
  const SparseMatrix& matrix = problem.matrix;
  expect_as_on_one_rank(matrix, points_by_row(problem), Deal::cyclic, 1, "algebraic");
  const Dense b = normal_vectors(matrix.rows, 2);
  const DirectSolve alone = solve_by_amesos({matrix.rows, Deal::blocks, this_rank_alone()}, matrix,
                                            points_by_row(problem), b, with_method("algebraic"));
  for (const Deal deal : all_deals) {
    const Spread spread(matrix.rows, deal, everyone(), 3);
    const Teuchos::ParameterList parameters =
        with_method("algebraic")
            .set("Nullspace",
                 Spread(matrix.rows, Deal::cyclic).vectors(rigid_body_modes(problem.points())));
    const DirectSolve told = solve_by_amesos(spread, matrix, Dense(0, 0), b, parameters);
    EXPECT_LT(relative_difference(told.x, alone.x), 1e-6);
    expect_like_iterations(told.iterations, alone.iterations);
  }

  const Spread spread(matrix.rows, Deal::blocks, everyone(), 3);
  const auto stored = spread.matrix(matrix);
  trilinos::Preconditioner preconditioner(stored);
  preconditioner.setParameters(with_method("algebraic"));
  preconditioner.compute();
  const Dense before = spread.applied(preconditioner, b);
  const Dense gram = transposed(b) * before;
  EXPECT_NEAR(gram(0, 1), gram(1, 0), 1e-12 * gram(0, 0));
  stored->resumeFill();
  stored->scale(4.0);
  stored->fillComplete();
  preconditioner.compute();
  EXPECT_TRUE(preconditioner.getStiffnessFactor().report().reused_pattern);
  const Dense quarter(b.rows, 2, [&](Index i, Index v) { return before(i, v) / 4; });
  EXPECT_LT(relative_difference(spread.applied(preconditioner, b), quarter), 1e-12);
}

TEST(Stiffness, TakesDirichletRowsPiecesAndLongEdges) {
  constexpr Index side = 48;
  const ModelProblem problem = model_problems::diffusion_problem(2, {side, 100.0});
  // Lines of Dirichlet rows, whose columns stay, cut the square into 36 pieces.
  Dense cut(edited(problem.matrix, [](Index i, Index j, double& value) {
    if (i % side % 8 == 7 || i / side % 8 == 7) value = i == j ? 1.0 : 0.0;
  }));
  Dense periodic(problem.matrix);
  for (Index line = 0; line < side * side; line += side)
    periodic(line, line + side - 1) = periodic(line + side - 1, line) = -1.0;
  const Dense b = normal_vectors(side * side, 1);
  for (const SparseMatrix& matrix : {nonzeros_of(cut), nonzeros_of(periodic)}) {
    for (const Dense& points : {points_by_row(problem), Dense(0, 0)}) {
      for (const char* method : {"geometric", "algebraic"}) {
        const DirectSolve distributed =
            solve_by_amesos({matrix.rows, Deal::cyclic}, matrix, points, b, with_method(method));
        EXPECT_LE(detail::relative_residual(matrix, b, distributed.x), 1e-8);
        EXPECT_LE(distributed.iterations, 20);
      }
    }
  }
}

TEST(Stiffness, MendsPivotsAcrossRanks) {
  // The square of a Laplacian is far from an M-matrix.
  const ModelProblem problem = model_problems::diffusion_problem(2, {30, 1.0});
  const SparseMatrix matrix = nonzeros_of(Dense(problem.matrix) * Dense(problem.matrix));
  const Dense b = normal_vectors(matrix.rows, 1);
  Teuchos::ParameterList parameters;
  parameters.set("fadeout: rho", 2.0).set("fadeout: compensation", 0.0);
  const DirectSolve distributed =
      solve_by_amesos({matrix.rows, Deal::blocks}, matrix, points_by_row(problem), b, parameters);
  EXPECT_GT(distributed.report.mended, 0);
  EXPECT_LE(detail::relative_residual(matrix, b, distributed.x), 1e-8);
}

TEST(Stiffness, GathersTheExactFactorOnTheFirstRank) {
  // Unit rows, whose columns stay, beside the coefficients of Darcy flow.
  const SparseMatrix matrix = edited(free_grid(16), [](Index i, Index j, double& value) {
    value = i < 16 ? static_cast<double>(i == j) : 1e-12 * value;
  });
  const Dense b(256, 9, [](Index i, Index v) { return i < 16 ? v + 1.0 : 0.0; });
  const Dense truth(256, 9, [](Index, Index v) { return v + 1.0; });
  for (const Deal deal : all_deals) {
    for (const char* method : {"geometric", "algebraic", "exact"}) {
      const DirectSolve distributed =
          solve_by_amesos({256, deal}, matrix, Dense(0, 0), b, with_method(method));
      EXPECT_LT(relative_difference(distributed.x, truth), 1e-6);
      EXPECT_EQ(to_string(distributed.report.method), method);
      EXPECT_EQ(distributed.report.notes.size(),
                distributed.report.method == StiffnessMethod::exact && everyone()->getSize() > 1
                    ? 1U
                    : 0U);
    }
  }
}

TEST(Stiffness, MovesOnToTheExactFactorWhenItStalls) {
  const Mesh plate = steel_plate(14, 1, 0.02);
  const Spread spread(plate.matrix.rows, Deal::cyclic);
  const Dense truth = normal_vectors(plate.matrix.rows, 1);
  const Dense b = times(plate.matrix, truth);
  const DirectSolve distributed =
      solve_by_amesos(spread, plate.matrix, Dense(0, 0), plate.load, {});
  EXPECT_EQ(distributed.report.method, StiffnessMethod::exact);
  EXPECT_LT(detail::relative_residual(plate.matrix, plate.load, distributed.x), 1e-6);
  trilinos::Preconditioner preconditioner(spread.matrix(plate.matrix));
  preconditioner.compute();
  EXPECT_LT(relative_difference(spread.applied(preconditioner, b), truth), 1e-6);
}

TEST(StiffnessErrors, OfTheExactFactorAreThrownOnAll) {
  const Spread spread(144, Deal::cyclic);
  const auto solving = [&](const SparseMatrix& matrix) {
    return [matrix, &spread] {
      solve_by_amesos(spread, matrix, Dense(0, 0), normal_vectors(144, 1), with_method("exact"));
    };
  };
  expect_everywhere<NumericalError>(
      solving(edited(free_grid(12),
                     [](Index i, Index j, double& value) { value -= i == j ? 0.1 : 0.0; })),
      "negative energy");
  expect_everywhere<NumericalError>(solving(steel_plate(3, 2, 1.0, /*clamped=*/false).matrix),
                                    "singular and inconsistent");
}

TEST(Stiffness, TakesOtherMapsSubCommunicatorsAndNewValues) {
  const int half = everyone()->getRank() / 2;
  const Comm comm = everyone()->split(half, 0);
  const ModelProblem problem = model_problems::diffusion_problem(2, {20 + half, 100.0});
  const Index size = problem.matrix.rows;
  const Spread domain(size, Deal::blocks, comm);
  const Spread rows(size, Deal::cyclic, comm);
  const Spread other(size, Deal::on_last_rank, comm);
  const Dense b = normal_vectors(size, 2);
  const auto x = rows.vectors(b);
  const auto solver =
      trilinos::create("FADEOUT", rows.matrix(problem.matrix, &domain), x, other.vectors(b));
  solver->setParameters(Teuchos::rcp(new Teuchos::ParameterList(
      Teuchos::ParameterList().set("Coordinates", other.vectors(points_by_row(problem))))));
  solver->solve();
  EXPECT_LE(detail::relative_residual(problem.matrix, b, rows.whole(*x)), 1e-8);
  const SparseMatrix heavier =
      edited(problem.matrix, [](Index i, Index j, double& value) { value += i == j ? 5.0 : 0.0; });
  solver->setA(rows.matrix(heavier, &domain), Amesos2::SYMBFACT);
  solver->solve();
  EXPECT_LE(detail::relative_residual(heavier, b, rows.whole(*x)), 1e-8);
}

TEST(Stiffness, HomogenizesIntoTpetraMatricesOnOneRank) {
  const ModelProblem problem = model_problems::diffusion_problem(2, {12, 100.0});
  const Spread spread(problem.matrix.rows, Deal::blocks, this_rank_alone());
  const auto matrix = spread.matrix(problem.matrix);
  const trilinos::CoarseMatrices coarse =
      trilinos::homogenize(*matrix, spread.vectors(points_by_row(problem)), 20);
  trilinos::MultiVector y(coarse.matrix->getDomainMap(), 1);
  trilinos::MultiVector difference(y.getMap(), 1);
  trilinos::MultiVector x(spread.map(), 1);
  trilinos::MultiVector force(spread.map(), 1);
  y.randomize();
  coarse.basis->apply(y, x);
  matrix->apply(x, force);
  coarse.basis->apply(force, difference, Teuchos::TRANS);
  const double norm = difference.getVector(0)->norm2();
  coarse.matrix->apply(y, difference, Teuchos::NO_TRANS, 1.0, -1.0);
  EXPECT_LT(difference.getVector(0)->norm2(), 1e-12 * norm);
  if (everyone()->getSize() == 1) return;
  expect_everywhere<InputError>(
      [&] {
        trilinos::homogenize(*Spread(problem.matrix.rows, Deal::blocks).matrix(problem.matrix), {},
                             20);
      },
      "one MPI rank");
}

TEST(StiffnessErrors, OfOneRankAreThrownOnAll) {
  const ModelProblem problem = model_problems::diffusion_problem(2, {24, 1.0});
  const Spread spread(problem.matrix.rows, Deal::blocks);
  Dense b = normal_vectors(problem.matrix.rows, 1);
  Dense points = points_by_row(problem);
  const auto with_entry = [&](Index row, Index column, double entry) {
    return [=, &spread] {
      solve_by_amesos(spread,
                      edited(problem.matrix,
                             [&](Index i, Index j, double& value) {
                               value = i == row && j == column ? entry : value;
                             }),
                      points, b);
    };
  };
  expect_everywhere<InputError>(with_entry(570, 571, std::nan("")),
                                "row 570 of the matrix holds nan");
  expect_everywhere<InputError>(with_entry(280, 304, -0.5), "rows 280 and 304 couple");
  expect_everywhere<NumericalError>(with_entry(500, 500, -1.0), "row 500 has global index 1600");
  expect_everywhere<NumericalError>(with_entry(300, 300, 0.6), "not positive definite");
  b(575) = std::nan("");
  expect_everywhere<InputError>([&] { solve_by_amesos(spread, problem.matrix, points, b); },
                                "row 575 of the input vector");
  points(400, 1) = std::nan("");
  expect_everywhere<InputError>([&] { solve_by_amesos(spread, problem.matrix, points, b); },
                                "row 400 of the coordinates");
}

TEST(StiffnessErrors, ASingularSystemMustBeConsistent) {
  const ModelProblem problem = model_problems::diffusion_problem(2, {24, 100.0});
  const SparseMatrix matrix = neumann_matrix(problem);
  const Spread spread(matrix.rows, Deal::cyclic);
  Dense b(matrix.rows, 1);
  b(0) = 1.0;
  expect_everywhere<NumericalError>(
      [&] { solve_by_amesos(spread, matrix, points_by_row(problem), b); },
      "singular and inconsistent");
  b(matrix.rows - 1) = -1.0;
  EXPECT_LE(detail::relative_residual(matrix, b,
                                      solve_by_amesos(spread, matrix, points_by_row(problem), b).x),
            1e-8);
}

}  // namespace
}  // namespace fadeout::test
