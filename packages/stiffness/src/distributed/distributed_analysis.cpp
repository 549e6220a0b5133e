#include <fadeout/core/detail/memory.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_analysis.hpp>

#include <utility>

namespace fadeout::detail {

DistributedAnalysis analyze_distributed(const DistributedMatrixRef& local,
                                        const StiffnessOptions& options) {
  GeometricAnalysis state;
  SubdomainNodes part = timed(state.report.seconds, "order", [&] {
    return distribute_nodes(local, options.unknowns_per_node, options.rho);
  });
  release_free_memory();
  find_pattern(state, part.nodes, part.graph, part.order, part.sections,
               [&](const HostArray<Index>& nodes) {
                 return make_exchange(part.subdomain, nodes, part.supersteps);
               });
  state.structure.coarsest_slots = part.coarsest_slots;
  state.structure.own_rows = part.own_rows.arrivals();
  state.report.size = local.numbering.total();

  RowPlaces places{
      local.numbering,
      std::make_shared<const SubdomainRows>(
          SubdomainRows{std::move(part.row_number), std::move(part.own_rows)}),
      [structure = state.structure.matrix](MatrixRef x) {
        for_each_block(structure->row_of_position, x, x, [&](Array<double>& block, Index width) {
          structure->exchange->update_ghosts(block.data(), structure->block * width);
        });
      },
      state.structure.own_rows};
  return {std::move(state), std::move(places)};
}

}  // namespace fadeout::detail
