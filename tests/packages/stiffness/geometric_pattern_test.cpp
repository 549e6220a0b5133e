#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/stiffness/detail/geometric/couplings.hpp>
#include <fadeout/stiffness/detail/geometric/pattern.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "methods.hpp"

namespace fadeout::test {
namespace {

using PatternRows = std::vector<std::vector<Index>>;

struct OrderedMesh {
  detail::Graph graph;
  detail::NodeOrder order;
};

OrderedMesh ordered_mesh(const SparseMatrix& matrix, ConstMatrixRef points,
                         std::optional<double> rho, bool has_lengths = false) {
  const detail::Nodes nodes = detail::find_nodes(matrix, points, 1);
  detail::Graph graph = detail::node_graph(matrix, nodes);
  if (has_lengths) graph = detail::with_lengths(matrix, nodes, graph);
  return {graph, detail::order_nodes(nodes, graph, points, rho)};
}

PatternRows pattern_rows(const OrderedMesh& mesh) {
  const detail::StiffnessPattern pattern =
      detail::stiffness_pattern(detail::colour_nodes(mesh.order, mesh.graph), mesh.order,
                                mesh.graph, 1.0, *detail::Exchange::none());
  const auto start = detail::to_host(pattern.factor.start);
  const auto column = detail::to_host(pattern.factor.item);
  PatternRows rows(mesh.graph.size());
  for (std::size_t row = 0; row < rows.size(); ++row)
    rows[row].assign(column.data() + start[row], column.data() + start[row + 1]);
  return rows;
}

PatternRows rows_with_shortcuts(OrderedMesh mesh) {
  detail::allow_shortcuts(mesh.order, mesh.graph, 1);
  return pattern_rows(mesh);
}

/// Right-looking elimination, one row at a time. A path counts up to `reach` radii.
PatternRows plain_rows_by_graph(const OrderedMesh& mesh, double reach) {
  const detail::Graph& graph = mesh.graph;
  const auto node = detail::colour_nodes(mesh.order, graph).layout.point_of_slot;
  std::vector<Index> slot(graph.size());
  for (Index row = 0; row < graph.size(); ++row) slot[node[row]] = row;
  std::vector<double> radius(graph.size());
  for (Index k = 0; k < graph.size(); ++k)
    radius[slot[mesh.order.order.point[k]]] = mesh.order.radius[k];

  std::vector<std::map<Index, double>> paths(graph.size());
  const auto offer = [&](Index row, Index column, double distance) {
    double& known = paths[row].try_emplace(column, distance).first->second;
    known = std::min(known, distance);
  };
  PatternRows rows(graph.size());
  for (Index row = graph.size() - 1; row >= 0; --row) {
    std::map<Index, double> kept;
    for (Offset k = graph.start[node[row]]; k < graph.start[node[row] + 1]; ++k) {
      const Index column = slot[graph.neighbour[k]];
      if (column < row) kept[column] = graph.has_lengths() ? graph.edge_length[k] : 1;
    }
    for (const auto& [column, distance] : paths[row]) {
      if (distance > (kept.count(column) > 0 ? reach : 1.0) * radius[row]) continue;
      kept[column] = std::min(kept.try_emplace(column, distance).first->second, distance);
    }
    for (auto later = kept.begin(); later != kept.end(); ++later) {
      rows[row].push_back(later->first);
      for (auto earlier = kept.begin(); earlier != later; ++earlier)
        offer(later->first, earlier->first, later->second + earlier->second);
    }
  }
  return rows;
}

double entries_of(const PatternRows& rows) {
  double entries = 0.0;
  for (const std::vector<Index>& row : rows) entries += static_cast<double>(row.size());
  return entries;
}

void expect_includes(const PatternRows& larger, const PatternRows& smaller) {
  for (std::size_t row = 0; row < larger.size(); ++row) {
    ASSERT_TRUE(std::includes(larger[row].begin(), larger[row].end(), smaller[row].begin(),
                              smaller[row].end()))
        << "row " << row;
  }
}

/// Leaves out the entries that `is_cut` names, which keeps the matrix positive definite.
SparseMatrix without_entries(const SparseMatrix& matrix,
                             const std::function<bool(Index, Index)>& is_cut) {
  SparseMatrix result;
  result.rows = matrix.rows;
  result.columns = matrix.columns;
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      if (matrix.column[k] != row && is_cut(row, matrix.column[k])) continue;
      result.column.push_back(matrix.column[k]);
      result.value.push_back(matrix.value[k]);
    }
    result.row_start.push_back(static_cast<Offset>(result.column.size()));
  }
  return result;
}

TEST(StiffnessPattern, ByTheGraphEqualsPlainSequentialElimination) {
  // The line and the rough plane have radii that no byte holds.
  for (const auto& [dimension, side] :
       {std::pair(1, 3), std::pair(1, 3000), std::pair(2, 45), std::pair(3, 11)}) {
    const SparseMatrix matrix = model_problems::diffusion_problem(dimension, {side, 1e8, 2}).matrix;
    for (const bool has_lengths : {false, true}) {
      for (const double rho : {1.0, 2.6}) {
        const OrderedMesh mesh = ordered_mesh(matrix, {}, rho, has_lengths);
        const PatternRows expected = plain_rows_by_graph(mesh, has_lengths ? 1.3 : 1.0);
        for_each_instruction_set([&] { EXPECT_TRUE(pattern_rows(mesh) == expected); });
      }
    }
  }
}

TEST(StiffnessPattern, DrawsInTheCrowdedBallsOfAGrid) {
  const OrderedMesh mesh =
      ordered_mesh(model_problems::diffusion_problem(3, {24, 1.0, 0}).matrix, {}, {});
  const PatternRows plain = pattern_rows(mesh);
  const PatternRows drawn_in = rows_with_shortcuts(mesh);
  expect_includes(plain, drawn_in);
  EXPECT_LT(entries_of(drawn_in), 0.97 * entries_of(plain));
  EXPECT_GT(entries_of(drawn_in), 0.8 * entries_of(plain));
}

TEST(StiffnessPattern, WholeBallsAddFewEntriesAndLoseNone) {
  constexpr Index side = 96;
  const model_problems::ModelProblem plane = model_problems::diffusion_problem(2, {side, 1.0, 0});
  const auto crosses = [](Index a, Index b) { return (a % side < 40) != (b % side < 40); };
  const SparseMatrix slit = without_entries(
      plane.matrix, [&](Index a, Index b) { return crosses(a, b) && a < side * side / 2; });
  const SparseMatrix held = without_entries(
      plane.matrix, [](Index a, Index b) { return std::max(a, b) >= side * side / 3; });
  const Dense graded(side * side, 2, [&](Index i, Index axis) {
    return plane.points()(i, axis) * std::hypot(plane.points()(i, 0), plane.points()(i, 1));
  });
  const model_problems::ModelProblem solid = model_problems::diffusion_problem(3, {21, 1.0, 0});
  for (const OrderedMesh& mesh :
       {ordered_mesh(slit, plane.points(), {}), ordered_mesh(held, plane.points(), {}),
        ordered_mesh(plane.matrix, graded, {}), ordered_mesh(solid.matrix, solid.points(), {})}) {
    for_each_instruction_set([&] {
      const PatternRows plain = pattern_rows(mesh);
      const PatternRows whole = rows_with_shortcuts(mesh);
      expect_includes(whole, plain);
      EXPECT_GT(entries_of(whole), entries_of(plain));
      EXPECT_LT(entries_of(whole), 1.05 * entries_of(plain));
    });
  }
  const OrderedMesh pieces =
      ordered_mesh(without_entries(plane.matrix, crosses), plane.points(), {});
  EXPECT_TRUE(rows_with_shortcuts(pieces) == pattern_rows(pieces));
}

}  // namespace
}  // namespace fadeout::test
