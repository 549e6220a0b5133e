// The algebraic factor as users meet it.

#include <fadeout/core/runtime.hpp>
#include <fadeout/model_problems/model_problems.hpp>

#include <algorithm>
#include <cmath>
#include <map>

#include "methods.hpp"

namespace fadeout::test {
namespace {

using model_problems::ModelProblem;

constexpr StiffnessMethod by_values = StiffnessMethod::algebraic;

struct Link {
  Index a;
  Index b;
  double conductance;
};

/// The Laplacian of a graph, with this much added to each diagonal entry.
SparseMatrix network(Index size, const std::vector<Link>& links,
                     const std::function<double(Index)>& ground) {
  std::vector<std::map<Index, double>> rows(size);
  for (Index i = 0; i < size; ++i) rows[i][i] = ground(i);
  for (const Link& link : links) {
    if (link.a == link.b) continue;
    for (const auto& [i, j] : {std::pair(link.a, link.b), std::pair(link.b, link.a)}) {
      rows[i][i] += link.conductance;
      rows[i][j] -= link.conductance;
    }
  }
  SparseMatrix matrix{size, size, {0}, {}, {}};
  for (const auto& row : rows) {
    for (const auto& [column, value] : row) {
      matrix.column.push_back(column);
      matrix.value.push_back(value);
    }
    matrix.row_start.push_back(static_cast<Offset>(matrix.column.size()));
  }
  return matrix;
}

/// A cube that is held at its first face. The conductance is given each link's first cell and axis.
SparseMatrix cube(Index side,
                  const std::function<double(Index, Index, Index, Index)>& conductance) {
  std::vector<Link> links;
  for (Index cell = 0; cell < side * side * side; ++cell) {
    const Index at[] = {cell % side, cell / side % side, cell / side / side};
    for (Index axis = 0, stride = 1; axis < 3; ++axis, stride *= side) {
      if (at[axis] + 1 < side)
        links.push_back({cell, cell + stride, conductance(at[0], at[1], at[2], axis)});
    }
  }
  return network(side * side * side, links,
                 [&](Index cell) { return cell % side == 0 ? 1.0 : 0.0; });
}

double uniform_at(Offset position, std::uint64_t seed = 0) {
  return detail::RandomStream(seed, 17).uniform(position);
}

/// Holds the solution and its estimated error against the exact factor's, and returns the steps.
int steps_to_exact(const SparseMatrix& matrix, const StiffnessFactor& factor) {
  const Dense b = normal_vectors(matrix.rows, 1);
  Dense x(b.rows, 1);
  const SolveReport report = factor.solve(b, x);
  const Solution exact = solved_by(StiffnessMethod::exact, matrix, b);
  const double error = relative_difference(x, exact.x);
  EXPECT_LT(error, report.limited_by_rounding ? 1e-4 : 1e-6);
  EXPECT_LT(error, 2 * (report.error + exact.solve.error));
  return report.iterations;
}

int steps_to_exact(const SparseMatrix& matrix, ConstMatrixRef points = {}) {
  return steps_to_exact(matrix, factorize_stiffness(matrix, points, by(by_values)));
}

TEST(AlgebraicFactor, IsExactOnAChain) {
  // Springs in series under a unit force stretch by the sum of their compliances.
  constexpr Index size = 3000;
  std::vector<Link> links;
  Dense stretch(size, 1);
  stretch(0) = 1.0;
  for (Index i = 1; i < size; ++i) {
    links.push_back({i - 1, i, 1.0 + uniform_at(i)});
    stretch(i) = stretch(i - 1) + 1.0 / links.back().conductance;
  }
  const SparseMatrix chain = network(size, links, [](Index i) { return i == 0 ? 1.0 : 0.0; });
  const Dense force(size, 1, [](Index i, Index) { return i == size - 1 ? 1.0 : 0.0; });
  const Solution solution = solved_by(by_values, chain, force);
  EXPECT_LT(relative_difference(solution.x, stretch), 1e-8);
  EXPECT_LE(solution.solve.iterations, 6);
}

TEST(AlgebraicFactor, SolvesLayersInclusionsAndRoughMedia) {
  const auto layers = [](Index, Index, Index z, Index axis) {
    return (axis == 2 ? 1e4 : 1.0) * std::pow(1e6, uniform_at(z));
  };
  const auto inclusions = [](Index x, Index y, Index z, Index axis) {
    const Index at[] = {x % 6, y % 6, z % 6};
    return std::min({at[0], at[1], at[2]}) >= 2 && at[axis] < 5 ? 1e9 : 1.0;
  };
  const auto noise = [](Index x, Index y, Index z, Index axis) {
    return std::pow(1e8, uniform_at(((x * 24 + y) * 24 + z) * 3 + axis));
  };
  const auto graded = [](Index x, Index y, Index z, Index axis) {
    const double width[] = {std::pow(1.4, x), std::pow(1.4, y), std::pow(1.4, z)};
    return width[0] * width[1] * width[2] / (width[axis] * width[axis]);
  };
  EXPECT_LE(steps_to_exact(cube(24, layers)), 30);
  EXPECT_LE(steps_to_exact(cube(24, inclusions)), 40);
  EXPECT_LE(steps_to_exact(cube(24, noise)), 30);
  EXPECT_LE(steps_to_exact(cube(24, graded)), 30);
}

TEST(AlgebraicFactor, SolvesGraphsThatAreNoMeshes) {
  constexpr Index size = 2000;
  std::vector<Link> expander;
  std::vector<Link> hub;
  std::vector<Link> clique;
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < 3; ++k)
      expander.push_back({i, static_cast<Index>(size * uniform_at(3 * i + k)), 1.0});
    hub.insert(hub.end(), {{i, (i + 1) % size, 1.0}, {i, size / 2, 0.1}});
    for (Index j = 0; j < i && i < 200; ++j) clique.push_back({i, j, 1.0});
  }
  const auto first = [](Index i) { return i == 0 ? 1.0 : 0.0; };
  EXPECT_LE(steps_to_exact(network(size, expander, first)), 60);
  EXPECT_LE(steps_to_exact(network(size, hub, first)), 60);
  EXPECT_LE(steps_to_exact(network(200, clique, first)), 60);
}

TEST(AlgebraicFactor, DoesNotDependOnUnitsOrNumbering) {
  const SparseMatrix matrix = model_problems::diffusion_problem(3, {18, 1e4, 3}).matrix;
  const int plain = steps_to_exact(matrix);
  for (const double unit : {1e-140, 1e140}) {
    EXPECT_NEAR(steps_to_exact(edited(matrix, [&](Index, Index, double& value) { value *= unit; })),
                plain, 3);
  }
  std::vector<Index> shuffled(matrix.rows);
  for (Index i = 0; i < matrix.rows; ++i) shuffled[i] = (i * 2477) % matrix.rows;
  EXPECT_LE(steps_to_exact(among(matrix, shuffled)), 1.25 * plain);

  const Dense smooth(matrix.rows, 1, [](Index i, Index) {
    return std::ldexp(1.0, static_cast<int>(20 * uniform_at(i)));
  });
  const SparseMatrix scaled =
      edited(matrix, [&](Index i, Index j, double& value) { value /= smooth(i) * smooth(j); });
  EXPECT_LE(steps_to_exact(scaled), 4 * plain);
  StiffnessOptions told = by(by_values);
  told.near_null_space = smooth;
  const Dense b = normal_vectors(matrix.rows, 1);
  const Dense x = preconditioned(factorize_stiffness(scaled, {}, told),
                                 {b.rows, 1, [&](Index i, Index) { return b(i) / smooth(i); }});
  EXPECT_LT(relative_difference({b.rows, 1, [&](Index i, Index) { return x(i) / smooth(i); }},
                                preconditioned(factorize_stiffness(matrix, {}, by(by_values)), b)),
            1e-12);
}

TEST(AlgebraicFactor, IsSymmetricAndPositiveOnAnyPositiveMatrix) {
  const Dense laplacian(model_problems::diffusion_problem(2, {14, 1.0}).matrix);
  std::vector<SparseMatrix> matrices{nonzeros_of(laplacian * laplacian),
                                     flat_cells(14, 300.0).matrix, steel_plate(4, 1, 0.002).matrix,
                                     cantilever(60).matrix};
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const auto size = static_cast<Index>(1 + seed * seed);
    const Dense root(size, size, [&](Index i, Index j) {
      const double entry = 2 * uniform_at(i * size + j, seed) - 1;
      return i == j ? 1.0 : (std::fabs(entry) > 1 - 3.0 / size ? entry : 0.0);
    });
    matrices.push_back(nonzeros_of(root * transposed(root)));
  }
  for (const SparseMatrix& matrix : matrices) {
    const Dense identity(matrix.rows, matrix.rows,
                         [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
    const Dense inverse = preconditioned(factorize_stiffness(matrix, {}, by(by_values)), identity);
    EXPECT_LT(relative_difference(inverse, transposed(inverse)), 1e-12);
    EXPECT_NO_THROW(cholesky(inverse)) << matrix.rows << " rows";
  }
}

TEST(AlgebraicFactor, SolvesFloatingPiecesBesideHeldOnes) {
  const auto cut = [](Index x, Index, Index, Index axis) {
    return axis == 0 && x % 5 == 4 ? 0.0 : 1.0;
  };
  const SparseMatrix matrix = cube(15, cut);
  const Dense b = times(matrix, normal_vectors(matrix.rows, 1));
  const Solution solution = solved_by(by_values, matrix, b);
  EXPECT_THAT(solution.factor.notes, has_note("singular"));
  EXPECT_LT(relative_difference(times(matrix, solution.x), b), 1e-8);
  EXPECT_LE(solution.solve.iterations, 25);

  const Mesh body = steel_plate(7, 7, 1.0, /*clamped=*/false);
  const Dense load = times(body.matrix, normal_vectors(body.matrix.rows, 1));
  const Solution floating = solved_by(by_values, body.matrix, load, body.points);
  EXPECT_LT(relative_difference(times(body.matrix, floating.x), load), 1e-8);
}

TEST(AlgebraicFactor, GivesTheSameBitsAtAnyThreadCount) {
  for (const ModelProblem& problem : {model_problems::diffusion_problem(2, {270, 1e4, 1}),
                                      model_problems::elasticity_problem({9, 1e4, 1})}) {
    const Dense b = normal_vectors(problem.matrix.rows, 1);
    std::vector<std::vector<double>> results;
    for (const int threads : {1, 2, 5}) {
      set_num_threads(threads);
      results.push_back(
          preconditioned(factorize_stiffness(problem.matrix, problem.points(), by(by_values)), b)
              .values);
    }
    set_num_threads(0);
    EXPECT_TRUE(results[0] == results[1] && results[0] == results[2]);
  }
}

TEST(AlgebraicFactor, KeepsItsOrderAndPatternWhileTheyServe) {
  const auto medium = [](double drift, std::uint64_t seed) {
    return cube(18, [=](Index x, Index y, Index z, Index axis) {
      return std::pow(1e4, uniform_at((x / 3 * 6 + y / 3) * 6 + z / 3, seed)) *
             (1.0 + drift * std::sin(x + 2.0 * y + 3.0 * z + axis));
    });
  };
  const SparseMatrix first = medium(0.0, 1);
  const StiffnessAnalysis analysis(first, {}, by(by_values));
  const StiffnessFactor fresh = analysis.factorize(first);
  const StiffnessFactor again = analysis.factorize(first);
  EXPECT_FALSE(fresh.report().reused_pattern);
  EXPECT_TRUE(again.report().reused_pattern);
  const Dense b = normal_vectors(first.rows, 1);
  EXPECT_TRUE(preconditioned(fresh, b).values == preconditioned(again, b).values);

  for (const auto& [next, serves] :
       {std::pair(medium(0.2, 1), true), std::pair(medium(0.0, 2), false),
        std::pair(medium(0.1, 2), true)}) {
    const StiffnessFactor factor = analysis.factorize(next);
    EXPECT_EQ(factor.report().reused_pattern, serves);
    EXPECT_EQ(testing::Value(factor.report().notes, has_note("no longer suit")), !serves);
    EXPECT_LE(steps_to_exact(next, factor), 1.4 * steps_to_exact(next));
  }
  EXPECT_TRUE(preconditioned(fresh, b).values == preconditioned(again, b).values);
}

TEST(AlgebraicFactor, KeepsRigidBodyModesFromCoordinatesOrANullSpace) {
  const ModelProblem problem = model_problems::elasticity_problem({16, 1e4, 2});
  const int with_points = steps_to_exact(problem.matrix, problem.points());
  EXPECT_LE(with_points, 35);
  EXPECT_GT(steps_to_exact(problem.matrix), 1.5 * with_points);

  // Any basis of the modes serves.
  StiffnessOptions options = by(by_values);
  const Dense modes = rigid_body_modes(problem.points()) * normal_vectors(6, 6);
  options.near_null_space = modes;
  const StiffnessFactor told = factorize_stiffness(problem.matrix, {}, options);
  EXPECT_THAT(told.report().notes, has_note("3 more smooth vectors"));
  EXPECT_NEAR(steps_to_exact(problem.matrix, told), with_points, 2);
}

TEST(AlgebraicFactor, TakesRollersAsMissingOrAsFixedUnknowns) {
  const Mesh body = steel_plate(9, 9, 1.0, /*clamped=*/false);
  const auto is_free = [&](Index row) { return body.points(row / 3, row % 3) > 0.0; };
  std::vector<Index> free;
  for (Index row = 0; row < body.matrix.rows; ++row) {
    if (is_free(row)) free.push_back(row);
  }
  const Dense points(static_cast<Index>(free.size()), 3,
                     [&](Index k, Index axis) { return body.points(free[k] / 3, axis); });
  EXPECT_LE(steps_to_exact(among(body.matrix, free), points), 25);
  const SparseMatrix fixed = edited(body.matrix, [&](Index i, Index j, double& value) {
    if (!is_free(i) || !is_free(j)) value = i == j ? 1.0 : 0.0;
  });
  EXPECT_LE(steps_to_exact(fixed, body.points), 25);
}

TEST(AlgebraicFactor, RefusesWhatDoesNotApply) {
  const SparseMatrix matrix = model_problems::diffusion_problem(2, {5, 1.0}).matrix;
  StiffnessOptions options = by(by_values);
  EXPECT_THAT([&] { factorize_stiffness(matrix, {}, options).log_determinant(); },
              throws_with<InputError>("exact factor"));
  const auto analyzing = [&] { StiffnessAnalysis(matrix, {}, options); };
  Dense vectors(24, 1);
  options.near_null_space = vectors;
  EXPECT_THAT(analyzing, throws_with<InputError>("near null space has 24"));
  vectors = Dense(25, 1, [](Index i, Index) { return i == 7 ? std::nan("") : 1.0; });
  options.near_null_space = vectors;
  EXPECT_THAT(analyzing, throws_with<InputError>("row 7 of the near null space"));
  options.rho = 3.0;
  EXPECT_THAT(analyzing, throws_with<InputError>("do not apply to the method algebraic"));
}

}  // namespace
}  // namespace fadeout::test
