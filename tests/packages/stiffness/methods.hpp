#pragma once

#include <fadeout/solver/stiffness.hpp>

#include <array>

#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {

inline constexpr std::array all_methods = {StiffnessMethod::automatic, StiffnessMethod::geometric,
                                           StiffnessMethod::exact, StiffnessMethod::algebraic};

inline StiffnessOptions by(StiffnessMethod method) {
  StiffnessOptions options;
  options.method = method;
  return options;
}

struct Solution {
  Dense x;
  SolveReport solve;
  StiffnessReport factor;
};

inline Solution solved_by(StiffnessMethod method, const SparseMatrix& matrix, const Dense& b,
                          ConstMatrixRef points = {}, const SolveOptions& options = {}) {
  const StiffnessFactor factor = factorize_stiffness(matrix, points, by(method));
  Dense x(b.rows, b.columns);
  const SolveReport report = factor.solve(b, x, options);
  return {x, report, factor.report()};
}

inline Dense preconditioned(const StiffnessFactor& factor, Dense b) {
  factor.precondition(b, b);
  return b;
}

inline auto has_note(const std::string& words) {
  return testing::Contains(testing::HasSubstr(words));
}

}  // namespace fadeout::test
