#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/geometric/couplings.hpp>
#include <fadeout/stiffness/detail/geometric/geometric_factor.hpp>
#include <fadeout/stiffness/detail/geometric/stacks.hpp>

#include <utility>

namespace fadeout::detail {
namespace {

void find_own_pattern(GeometricAnalysis& state, const Nodes& nodes, const Graph& graph,
                      const NodeOrder& order) {
  find_pattern(state, nodes, graph, order, {},
               [](const HostArray<Index>& /*nodes*/) { return Exchange::none(); });
  state.report.size = static_cast<Index>(nodes.node_of_unknown.size());
}

}  // namespace

void find_pattern(GeometricAnalysis& state, const Nodes& nodes, const Graph& graph,
                  const NodeOrder& order, const std::vector<Section>& sections,
                  const ExchangeOf& exchange_of) {
  StiffnessReport& report = state.report;
  const Phase phase(report.seconds, "pattern");
  ColouredLayout coloured = colour_nodes(order, graph, sections);
  const std::shared_ptr<const Exchange> exchange = exchange_of(coloured.layout.point_of_slot);
  const Offset block = nodes.block;
  StiffnessPattern pattern = stiffness_pattern(
      coloured, order, graph, 2.0 * sizeof(Index) + sizeof(double) * nodes.block * nodes.block,
      *exchange);
  Offset entries =
      length(pattern.factor.item) * block * block + nodes.count() * block * (block + 1) / 2;
  for (const Index slot : exchange->foreign_slots())
    entries -= (pattern.factor.start[slot + 1] - pattern.factor.start[slot]) * block * block +
               block * (block + 1) / 2;
  state.structure =
      make_stiffness_structure(nodes, order, std::move(coloured), std::move(pattern), exchange);
  report.unknowns_per_node = nodes.unknowns_per_site;
  report.ordered_by_graph = order.by_graph;
  report.rho = order.rho;
  report.nnz = exchange->total(entries);
}

GeometricAnalysis analyze_geometric(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                                    const StiffnessOptions& options) {
  GeometricAnalysis state;
  Nodes nodes;
  Graph graph;
  std::vector<std::string>& notes = state.report.notes;
  const NodeOrder order = timed(state.report.seconds, "order", [&] {
    nodes = find_nodes(matrix, coordinates, options.unknowns_per_node);
    graph = node_graph(matrix, nodes);
    if (std::optional<Nodes> joined = join_stacks(nodes, graph, coordinates)) {
      nodes = std::move(*joined);
      graph = node_graph(matrix, nodes);
      notes.emplace_back("the body is thin, so the nodes through its thickness are kept together");
    }
    if (!options.rho && coordinates.rows() == 0 && counting_edges_misleads(matrix, nodes, graph)) {
      graph = with_lengths(matrix, nodes, graph);
      notes.emplace_back("distances in the graph count a weak coupling as a long edge");
    }
    NodeOrder result = order_nodes(nodes, graph, coordinates, options.rho);
    if (!options.rho && coordinates.rows() > 0 && !nodes.are_stacked)
      reach_across_flat_cells(result, matrix, nodes, graph);
    if (!options.rho) allow_shortcuts(result, graph, nodes.block);
    return result;
  });
  find_own_pattern(state, nodes, graph, order);
  return state;
}

GeometricAnalysis analyze_geometric(const Nodes& nodes, const Graph& graph,
                                    const NodeOrder& order) {
  GeometricAnalysis state;
  find_own_pattern(state, nodes, graph, order);
  return state;
}

}  // namespace fadeout::detail
