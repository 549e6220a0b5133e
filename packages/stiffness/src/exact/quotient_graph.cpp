#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/geometry/detail/graph_distance.hpp>
#include <fadeout/stiffness/detail/fill_order.hpp>

#include <numeric>

namespace fadeout::detail {
namespace {

/// An edge and its reverse cancel in the sum, and nothing else does but by a chance of 2^-64.
bool is_undirected(const Graph& graph) {
  std::vector<std::uint64_t> sums(groups_of(rows_in_part, graph.size()));
  for_each_part("fadeout::is_undirected", graph.size(), [&](Index first, Index last) {
    std::uint64_t sum = 0;
    for (Offset a = first; a < last; ++a) {
      for (Offset k = graph.start[a]; k < graph.start[a + 1]; ++k) {
        const Offset b = graph.neighbour[k];
        const std::uint64_t edge = scramble(std::min(a, b) * graph.size() + std::max(a, b));
        sum += a < b ? edge : -edge;
      }
    }
    sums[first / rows_in_part] = sum;
  });
  return std::accumulate(sums.begin(), sums.end(), std::uint64_t{0}) == 0;
}

}  // namespace

QuotientGraph quotient_graph(const SparseMatrix& matrix) {
  QuotientGraph result;
  std::vector<Index> vertex_of = first_row_with_same_pattern(matrix);
  std::vector<Index> leader;
  for (Index row = 0; row < matrix.rows; ++row) {
    if (vertex_of[row] == row) leader.push_back(row);
    vertex_of[row] =
        vertex_of[row] == row ? static_cast<Index>(leader.size()) - 1 : vertex_of[vertex_of[row]];
  }
  result.first_member.assign(leader.size() + 1, 0);
  for (const Index vertex : vertex_of) ++result.first_member[vertex + 1];
  std::partial_sum(result.first_member.begin(), result.first_member.end(),
                   result.first_member.begin());
  result.member.resize(matrix.rows);
  std::vector<Index> next = result.first_member;
  for (Index row = 0; row < matrix.rows; ++row) result.member[next[vertex_of[row]]++] = row;

  // One row speaks for each vertex.
  Nodes leaders;
  leaders.first_node = {0, static_cast<Index>(leader.size())};
  leaders.unknowns = std::move(leader);
  leaders.node_of_unknown = std::move(vertex_of);
  result.graph = node_graph(matrix, leaders);
  if (!is_undirected(result.graph)) result.graph = symmetrized(result.graph, IntoIsolated::keep);
  return result;
}

}  // namespace fadeout::detail
