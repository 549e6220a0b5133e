#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/stiffness/detail/geometric/ichol.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "methods.hpp"

namespace fadeout::test {
namespace {

using model_problems::diffusion_problem;
using model_problems::elasticity_problem;
using model_problems::ModelProblem;

StiffnessOptions with_rho(double rho, std::optional<double> compensation = {}) {
  StiffnessOptions options;
  options.rho = rho;
  options.compensation = compensation;
  return options;
}

StiffnessFactor geometric(const SparseMatrix& matrix, ConstMatrixRef coordinates = {},
                          StiffnessOptions options = {}) {
  options.method = StiffnessMethod::geometric;
  return factorize_stiffness(matrix, coordinates, options);
}

SparseMatrix sparse(const Dense& dense) {
  SparseMatrix matrix;
  matrix.rows = dense.rows;
  matrix.columns = dense.columns;
  for (Index i = 0; i < dense.rows; ++i) {
    // Backwards, since a row's entries may come in any order.
    for (Index j = dense.columns - 1; j >= 0; --j) {
      if (dense(i, j) == 0.0) continue;
      matrix.column.push_back(j);
      matrix.value.push_back(dense(i, j));
    }
    matrix.row_start.push_back(static_cast<Offset>(matrix.column.size()));
  }
  return matrix;
}

/// Checks the residual by a dense product, with and without coordinates.
void expect_solves(const Dense& matrix, ConstMatrixRef points, int most_iterations) {
  const Dense b = matrix * normal_vectors(matrix.rows, 2);
  for (const ConstMatrixRef coordinates : {points, ConstMatrixRef()}) {
    Dense x(b.rows, 2);
    const SolveReport report = geometric(sparse(matrix), coordinates).solve(b, x);
    EXPECT_LE(relative_difference(matrix * x, b), 1e-8);
    EXPECT_LE(report.iterations, most_iterations) << coordinates.rows() << " coordinates";
  }
}

int iterations_for(const ModelProblem& problem, bool by_graph = false,
                   const StiffnessOptions& options = {}) {
  Dense x = normal_vectors(problem.matrix.rows, 1);
  return geometric(problem.matrix, by_graph ? ConstMatrixRef() : problem.points(), options)
      .solve(x, x)
      .iterations;
}

Dense neumann_matrix(const ModelProblem& problem) {
  Dense matrix(problem.matrix);
  const Dense sums = matrix * Dense(matrix.rows, 1, [](Index, Index) { return 1.0; });
  for (Index i = 0; i < matrix.rows; ++i) matrix(i, i) -= sums(i);
  return matrix;
}

/// Linear triangles on a grid whose points are moved by `place`, with a small mass term.
std::pair<Dense, Dense> triangle_mesh(Index side,
                                      const std::function<double(Index, Index)>& place) {
  const Dense points(side * side, 2, place);
  Dense matrix(side * side, side * side);
  const auto add = [&](const std::array<Index, 3>& v) {
    const auto edge = [&](Index k, Index axis) {
      return points(v[(k + 1) % 3], axis) - points(v[(k + 2) % 3], axis);
    };
    const double area = std::fabs(edge(0, 0) * edge(1, 1) - edge(0, 1) * edge(1, 0)) / 2;
    for (Index a = 0; a < 3; ++a) {
      matrix(v[a], v[a]) += area;
      for (Index b = 0; b < 3; ++b)
        matrix(v[a], v[b]) += (edge(a, 0) * edge(b, 0) + edge(a, 1) * edge(b, 1)) / (4 * area);
    }
  };
  for (Index i = 0; i + side < side * side; ++i) {
    if (i % side == side - 1) continue;
    add({i, i + 1, i + side});
    add({i + 1, i + side + 1, i + side});
  }
  return {matrix, points};
}

TEST(ModelProblems, MatchTheirClosedForms) {
  const Dense line(diffusion_problem(1, {3, 1.0, 0}).matrix);
  EXPECT_EQ(line.values, (std::vector<double>{3, -1, 0, -1, 2, -1, 0, -1, 3}));

  // A stretch along the first axis that vanishes on the clamped face has energy (lambda + 2 mu)
  // volume.
  const Dense body(elasticity_problem({4, 1.0, 0}).matrix);
  const Dense stretch(body.rows, 1,
                      [](Index i, Index) { return i % 3 == 0 ? i / 3 % 4 + 1.0 : 0.0; });
  EXPECT_NEAR((transposed(stretch) * (body * stretch))(0), 0.7 / (1.3 * 0.4) * 4 * 3 * 3, 1e-11);
}

TEST(StiffnessFactor, WithAnInfiniteRadiusIsTheExactInverse) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {23, 1e4, 1}), diffusion_problem(3, {7, 1e4, 1}),
        elasticity_problem({5, 1e4, 1})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 9);
    const Dense expected = solve(Dense(problem.matrix), b);
    for (const ConstMatrixRef coordinates : {problem.points(), ConstMatrixRef()}) {
      for_each_instruction_set([&] {
        const StiffnessFactor factor = geometric(problem.matrix, coordinates,
                                                 with_rho(std::numeric_limits<double>::infinity()));
        EXPECT_LT(relative_difference(preconditioned(factor, b), expected), 1e-9);
      });
    }
  }
}

/// Dense right-looking elimination, dropping fill by the same radii and adding it to the diagonal.
Dense plain_factor(Dense a, const std::function<bool(Index, Index)>& is_near, double compensation) {
  const Dense given = a;
  Dense root(a.rows, a.rows);
  for (Index j = a.rows - 1; j >= 0; --j) {
    std::vector<Index> kept;
    for (Index k = 0; k < j; ++k) {
      if (a(j, k) == 0.0) continue;
      if (given(j, k) != 0.0 || is_near(j, k)) {
        kept.push_back(k);
      } else {
        a(j, j) += compensation * a(j, k);
        a(k, k) += compensation * a(j, k);
      }
    }
    root(j, j) = std::sqrt(a(j, j));
    for (const Index k : kept) root(j, k) = a(j, k) / root(j, j);
    for (const Index k : kept) {
      for (const Index m : kept) a(k, m) -= root(j, k) * root(j, m);
    }
  }
  return root;
}

TEST(StiffnessFactor, EqualsPlainSequentialEliminationInTheSameOrder) {
  const ModelProblem problem = diffusion_problem(2, {64, 100.0, 3});
  const Index size = problem.matrix.rows;
  const detail::Nodes nodes = detail::find_nodes(problem.matrix, problem.points(), {});
  const detail::Graph graph = detail::node_graph(problem.matrix, nodes);
  const detail::NodeOrder order = detail::order_nodes(nodes, graph, problem.points(), 3.0);
  const auto node = detail::colour_nodes(order, graph).layout.point_of_slot;
  std::vector<double> radius(size);
  for (Index rank = 0; rank < size; ++rank) radius[order.order.point[rank]] = order.radius[rank];
  const auto is_near = [&](Index j, Index k) {
    return detail::squared_distance(order.points[node[j]], order.points[node[k]], 2) <=
           radius[node[j]] * radius[node[j]];
  };
  const Dense matrix(problem.matrix);
  const Dense b = normal_vectors(size, 1);
  const auto permuted = [&](const Dense& x) {
    return Dense(size, 1, [&](Index i, Index) { return x(node[i]); });
  };
  for (const double compensation : {0.0, 0.9}) {
    const Dense root =
        plain_factor({size, size, [&](Index i, Index j) { return matrix(node[i], node[j]); }},
                     is_near, compensation);
    const StiffnessFactor factor =
        geometric(problem.matrix, problem.points(), with_rho(3.0, compensation));
    EXPECT_EQ(factor.report().nnz,
              Offset{size} * size - std::count(root.values.begin(), root.values.end(), 0.0));
    EXPECT_LT(
        relative_difference(
            transposed(transposed(root * permuted(preconditioned(factor, b))) * root), permuted(b)),
        1e-11);
  }
}

TEST(StiffnessFactor, OneShotErrorFallsExponentiallyInRho) {
  const ModelProblem problem = diffusion_problem(2, {48, 100.0, 0});
  const Dense b = normal_vectors(problem.matrix.rows, 1);
  const Dense exact = solve(Dense(problem.matrix), b);
  const auto error = [&](double rho) {
    Dense x = b;
    geometric(problem.matrix, problem.points(), with_rho(rho, 0.0)).solve(b, x, {1e-8, 1, false});
    return relative_difference(x, exact);
  };
  for (const double rho : {5.0, 7.0, 9.0, 11.0}) EXPECT_LT(error(rho + 2.0), error(rho) / 4);
}

TEST(StiffnessFactor, MeetsItsIterationTargetsOnAMillionUnknowns) {
  const int plane = iterations_for(diffusion_problem(2, {1024, 1e4, 0}));
  EXPECT_LE(plane, 15);
  EXPECT_LE(plane, 2 * iterations_for(diffusion_problem(2, {256, 1e4, 0})));
  const int space = iterations_for(diffusion_problem(3, {100, 1e4, 0}));
  EXPECT_LE(space, 30);
  EXPECT_LE(space, 2 * iterations_for(diffusion_problem(3, {25, 1e4, 0})));
}

TEST(StiffnessFactor, ConvergesFasterWithCompensationAndWithoutCoordinatesToo) {
  StiffnessOptions plain;
  plain.compensation = 0.0;
  for (const ModelProblem& problem :
       {diffusion_problem(2, {128, 1e4, 0}), diffusion_problem(3, {24, 1e4, 0}),
        elasticity_problem({14, 1e4, 0})}) {
    const int without = iterations_for(problem, false, plain);
    EXPECT_LT(iterations_for(problem), 0.8 * without);
    EXPECT_LT(iterations_for(problem, true), 1.5 * without);
  }
}

TEST(StiffnessFactor, HasTheSameBitsAtAnyThreadCount) {
  for (const ModelProblem& problem :
       {diffusion_problem(2, {200, 1e4, 0}), elasticity_problem({15, 1e4, 0})}) {
    for (const ConstMatrixRef coordinates : {problem.points(), ConstMatrixRef()}) {
      std::optional<Dense> first;
      for_each_thread_count([&] {
        Dense x = normal_vectors(problem.matrix.rows, 1);
        geometric(problem.matrix, coordinates).solve(x, x, {1e-2, 1000, true});
        if (!first) first = x;
        EXPECT_TRUE(x.values == first->values);
      });
    }
  }
}

TEST(StiffnessFactor, SolvesManyRightHandSidesOfAnyScaleAndRefactors) {
  const ModelProblem problem = diffusion_problem(2, {20, 1e4, 0});
  const StiffnessAnalysis analysis(problem.matrix, problem.points(),
                                   by(StiffnessMethod::geometric));
  const Dense unit = normal_vectors(400, 17);
  const Dense b(
      400, 17, [&](Index i, Index v) { return v == 3 ? 0.0 : unit(i, v) * std::pow(1e20, v - 8); });
  for (const double scale : {1.0, 1e-100}) {
    SparseMatrix matrix = diffusion_problem(2, {20, 1e6, 5}).matrix;
    for (double& value : matrix.value) value *= scale;
    Dense x(400, 17);
    EXPECT_LE(analysis.factorize(matrix).solve(b, x).residual, 1e-8);
    EXPECT_LE(detail::relative_residual(matrix, b, x), 1e-8);
  }
  EXPECT_THAT(
      [&] {
        analysis.factorize(diffusion_problem(1, {400, 1.0, 0}).matrix);
      },
      throws_with<InputError>("pattern"));
}

TEST(StiffnessFactor, SolvesOnDistortedAndGradedMeshes) {
  const Dense jitter = uniform_points(1600, 2);
  const auto cell = [](Index i, Index axis) { return axis == 0 ? i % 40 : i / 40; };
  const auto distorted = triangle_mesh(
      40, [&](Index i, Index axis) { return (cell(i, axis) + 0.6 * jitter(i, axis)) / 40; });
  expect_solves(distorted.first, distorted.second, 20);
  const auto graded =
      triangle_mesh(40, [&](Index i, Index axis) { return std::pow(cell(i, axis) / 39.0, 3); });
  expect_solves(graded.first, graded.second, 80);
}

TEST(StiffnessFactor, TakesCoordinatesPerUnknownInAnyNumbering) {
  const ModelProblem problem = elasticity_problem({7, 10.0, 0});
  const Dense matrix(problem.matrix);
  // All first components come first, and the last five unknowns are gone.
  const Index size = matrix.rows - 5;
  const auto old = [](Index i) { return 3 * (i % 343) + i / 343; };
  const Dense points(size, 3, [&](Index i, Index axis) { return problem.points()(i % 343, axis); });
  const Dense by_field(size, size, [&](Index i, Index j) { return matrix(old(i), old(j)); });
  EXPECT_EQ(geometric(sparse(by_field), points).report().unknowns_per_node, 3);
  expect_solves(by_field, points, 60);
}

TEST(StiffnessFactor, TakesAnyNumberOfUnknownsANode) {
  const ModelProblem problem = diffusion_problem(2, {14, 100.0, 0});
  const Dense scalar(problem.matrix);
  for (const Index fields : {2, 4, 5, 6}) {
    const Dense coupled(196 * fields, 196 * fields, [&](Index i, Index j) {
      return scalar(i / fields, j / fields) * (i % fields == j % fields ? 1.0 : 0.1);
    });
    expect_solves(coupled, problem.points(), 25);
  }
}

TEST(StiffnessFactor, SolvesWithDirichletRowsLeftInAndDisconnectedPieces) {
  const ModelProblem piece = diffusion_problem(2, {20, 1e4, 0});
  const Dense block(piece.matrix);
  const Dense points(800, 2, [&](Index i, Index axis) {
    return piece.points()(i % 400, axis) + (i < 400 ? 0 : 0.31);
  });
  for (const bool columns_too : {false, true}) {
    const Dense matrix(800, 800, [&](Index i, Index j) {
      if (i % 20 == 0 || (columns_too && j % 20 == 0)) return i == j ? 1.0 : 0.0;
      return i / 400 == j / 400 ? block(i % 400, j % 400) : 0.0;
    });
    expect_solves(matrix, points, 25);
  }
  for (const Index size : {1, 2, 300}) {
    expect_solves({size, size, [](Index i, Index j) { return i == j ? i + 1.0 : 0.0; }},
                  uniform_points(size, 2), 0);
  }
}

TEST(StiffnessFactor, SolvesANeumannSystemOnlyIfItIsConsistent) {
  const ModelProblem problem = diffusion_problem(2, {30, 1e4, 0});
  const Dense matrix = neumann_matrix(problem);
  expect_solves(matrix, problem.points(), 15);
  Dense x = normal_vectors(900, 1);
  const Dense before = x;
  EXPECT_THAT([&] { geometric(sparse(matrix), problem.points()).solve(x, x); },
              throws_with<NumericalError>("inconsistent"));
  EXPECT_TRUE(x.values == before.values);
}

TEST(StiffnessFactor, MendsFailedPivotsAndSaysSo) {
  // The square of a Laplacian is far from an M-matrix.
  const ModelProblem problem = diffusion_problem(2, {30, 1.0, 0});
  const Dense matrix = Dense(problem.matrix) * Dense(problem.matrix);
  const StiffnessFactor factor = geometric(sparse(matrix), problem.points(), with_rho(2.0, 0.0));
  EXPECT_GT(factor.report().mended, 0);
  EXPECT_THAT(factor.report().notes, testing::Contains(testing::HasSubstr("mended")));
  const Dense b = normal_vectors(900, 1);
  Dense x = b;
  factor.solve(b, x);
  EXPECT_LE(relative_difference(matrix * x, b), 1e-8);
  expect_solves(matrix, problem.points(), 100);
}

TEST(StiffnessInput, NamesTheCauseAndTheRow) {
  const ModelProblem problem = diffusion_problem(2, {12, 1.0, 0});
  const auto changed = [&](Index i, Index j, double value) {
    return [&problem, i, j, value] {
      Dense matrix(problem.matrix);
      matrix(i, j) = value;
      geometric(sparse(matrix), problem.points());
    };
  };
  EXPECT_THAT(changed(17, 18, -1.001), throws_with<InputError>("not symmetric: rows 17 and 18"));
  EXPECT_THAT(changed(17, 90, -1.0), throws_with<InputError>("not symmetric: rows 17 and 90"));
  EXPECT_THAT(changed(90, 17, -1.0), throws_with<InputError>("not symmetric: rows 90 and 17"));
  EXPECT_THAT(changed(18, 17, 0.0), throws_with<InputError>("not symmetric: rows 17 and 18"));
  EXPECT_NO_THROW(changed(17, 18, -1.0 - 1e-14)());
  EXPECT_NO_THROW(changed(17, 90, 1e-14)());
  EXPECT_THAT(changed(40, 41, std::nan("")), throws_with<InputError>("row 40"));
  EXPECT_THAT(changed(40, 40, -4.0), throws_with<NumericalError>("row 40"));
  EXPECT_THAT(changed(40, 40, 0.1), throws_with<NumericalError>("indefinite"));
  EXPECT_THAT([] { geometric(sparse(normal_vectors(3, 4))); }, throws_with<InputError>("square"));
  EXPECT_THAT([&] { geometric(problem.matrix, uniform_points(143, 2)); },
              throws_with<InputError>("143 points"));
  EXPECT_THAT([&] { geometric(problem.matrix, {}, with_rho(3.0, 2.0)); },
              throws_with<InputError>("compensation"));
}

TEST(StiffnessInput, AShiftedLaplacianIsRefusedAsIndefinite) {
  const ModelProblem problem = diffusion_problem(2, {30, 1.0, 0});
  for (const double shift : {0.03, 0.5}) {
    Dense matrix(problem.matrix);
    for (Index i = 0; i < 900; ++i) matrix(i, i) -= shift;
    Dense x = normal_vectors(900, 1);
    EXPECT_THAT([&] { geometric(sparse(matrix), problem.points()).solve(x, x); },
                throws_with<NumericalError>("indefinite"));
  }
}

TEST(StiffnessInput, AnUnmetToleranceIsAnError) {
  const ModelProblem problem = diffusion_problem(2, {40, 1e4, 0});
  const StiffnessFactor factor = geometric(problem.matrix, problem.points());
  Dense x = normal_vectors(1600, 1);
  EXPECT_THAT(([&] {
                factor.solve(x, x, {1e-8, 2, true});
              }),
              throws_with<NumericalError>("iteration limit"));
  EXPECT_THAT(([&] {
                factor.solve(x, x, {1e-19, 1000, true});
              }),
              throws_with<NumericalError>("rounding"));
}

}  // namespace
}  // namespace fadeout::test
