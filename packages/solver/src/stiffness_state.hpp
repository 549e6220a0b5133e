#pragma once

#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <variant>
#include <vector>

namespace fadeout::detail {

struct StiffnessFactorState {
  /// The caller's, against which residuals are judged.
  SparseMatrix matrix;
  std::vector<Index> dirichlet_rows;
  /// Its lower triangle in the order of the factor, for the iteration.
  Triangle lower;
  std::variant<BasicTriangle<float>, BasicTriangle<double>> factor;
  StiffnessReport report;
};

}  // namespace fadeout::detail
