#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/covariance/detail/shared_matrix.hpp>
#include <fadeout/geometry/detail/stiffness_geometry.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <variant>
#include <vector>

namespace fadeout::detail {

/// How the caller's rows relate to those that are factored. For a process alone they are the same.
struct RowPlaces {
  Numbering numbering;
  /// Null for a process alone.
  std::shared_ptr<const WindowRows> window;
  /// The leading rows of the window that are this rank's own.
  Index own = 0;

  const Team& team() const { return numbering.team(); }
  Index number_of(Index row) const { return window ? window->number[row] : row; }

  /// Team::together for work whose errors name rows of the window.
  template <class Work>
  auto in_window(const Work& work) const {
    return together_as(
        team(), [this](Index row) { return number_of(row); }, work);
  }
};

struct StiffnessFactorState {
  RowPlaces places;
  /// The caller's, against which residuals are judged.
  SparseMatrix matrix;
  /// Among the rank's own.
  std::vector<Index> dirichlet_rows;
  std::optional<Index> one_sided_row;
  /// Its lower triangle in the order of the factor, for the iteration.
  Triangle lower;
  std::variant<BasicTriangle<float>, BasicTriangle<double>> factor;
  StiffnessReport report;
};

/// For a pattern that has been checked, with nodes in the caller's order. Of the options, rho and
/// the unknowns per node are not read.
StiffnessAnalysis analyze_in_order(const SparseMatrix& matrix, const Nodes& nodes,
                                   const Graph& graph, const NodeOrder& order,
                                   const StiffnessOptions& options);

}  // namespace fadeout::detail
