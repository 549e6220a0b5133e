#pragma once

// The incomplete factor in reverse maximin order, from its analysis to conjugate gradients on it.

#include <fadeout/stiffness/detail/geometric/ichol.hpp>
#include <fadeout/stiffness/detail/geometric/node_order.hpp>
#include <fadeout/stiffness/detail/refinement/iteration.hpp>

#include <functional>
#include <variant>

namespace fadeout::detail {

struct GeometricAnalysis {
  StiffnessStructure structure;
  /// What every factorization's report starts from.
  StiffnessReport report;
};

/// These take a checked pattern. Only the first reads values, and only if rho is unset.
GeometricAnalysis analyze_geometric(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                                    const StiffnessOptions& options);

GeometricAnalysis analyze_geometric(const Nodes& nodes, const Graph& graph, const NodeOrder& order);

/// Makes the Exchange of a layout, from the node at each of its slots.
using ExchangeOf = std::function<std::shared_ptr<const Exchange>(const HostArray<Index>& nodes)>;

/// The second half of an analysis: colours ordered nodes, and finds their pattern.
void find_pattern(GeometricAnalysis& state, const Nodes& nodes, const Graph& graph,
                  const NodeOrder& order, const std::vector<Section>& sections,
                  const ExchangeOf& exchange_of);

class GeometricFactor final : public IncompleteFactor {
 public:
  const HostArray<Index>& row_of_position() const override {
    return lower.structure->row_of_position;
  }
  void multiply(const Array<double>& x, Array<double>& y, Index width) const override;
  void apply(const std::vector<Step>& steps, Array<double>& block, Index width) const override;
  GlobalSum global_sum() const override { return lower.structure->exchange->global_sum(); }

  /// The lower triangle of the matrix in the order of the factor, for the iteration.
  Triangle lower;
  std::variant<BasicTriangle<float>, BasicTriangle<double>> triangle;
};

/// Adds its phases to `seconds`.
GeometricFactor factor_geometric(const GeometricAnalysis& analysis, const StiffnessSystem& system,
                                 const StiffnessOptions& options, PhaseTimes& seconds);

}  // namespace fadeout::detail
