#include "ranks.hpp"

#include <Zoltan2_BasicVectorAdapter.hpp>
#include <Zoltan2_PartitioningProblem.hpp>

#include <algorithm>
#include <numeric>

namespace fadeout::trilinos::detail {

std::vector<int> partition_points(const Teuchos::RCP<const Comm>& comm, ConstMatrixRef points) {
  using Adapter =
      Zoltan2::BasicVectorAdapter<Zoltan2::BasicUserTypes<double, LocalOrdinal, GlobalOrdinal>>;
  const Index count = points.rows();
  // On a rank without points Zoltan2 indexes an empty View, which Kokkos' bounds checks abort on.
  // So
  // such a rank brings a stand-in at the origin, where the points are centred.
  const Index given = std::max(count, 1);
  const double origin = 0.0;
  std::vector<GlobalOrdinal> ids(given);
  std::iota(ids.begin(), ids.end(), Numbering(communicator_of(comm), given).first());
  std::vector<const double*> axes(points.columns(), &origin);
  for (Index axis = 0; axis < points.columns() && count > 0; ++axis) axes[axis] = &points(0, axis);
  std::vector<int> strides(points.columns(), static_cast<int>(points.row_stride()));
  std::vector<const double*> no_weights;
  std::vector<int> no_strides;
  Adapter adapter(given, ids.data(), axes, strides, no_weights, no_strides);

  Teuchos::ParameterList parameters;
  parameters.set("algorithm", "multijagged");
  parameters.set("num_global_parts", comm->getSize());
  parameters.set("imbalance_tolerance", 1.02);
  // Points on a cut all go to one side.
  parameters.set("rectilinear", true);
  Zoltan2::PartitioningProblem<Adapter> problem(&adapter, &parameters, comm);
  problem.solve();
  const auto* const parts = problem.getSolution().getPartListView();
  return {parts, parts + count};
}

}  // namespace fadeout::trilinos::detail
