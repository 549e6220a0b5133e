#pragma once

#include <fadeout/core/timing.hpp>
#include <fadeout/stiffness/options.hpp>

#include <string>
#include <vector>

namespace fadeout {

/// The worst over the columns of a solve.
struct SolveReport {
  int iterations = 0;
  /// |b - A x| / |b|, recomputed from the caller's matrix.
  double residual = 0.0;
  /// An estimate of |x - exact| / |exact|: the larger of that in the caller's units and that in
  /// units which no scaling of the unknowns changes. NaN without refinement.
  double error = 0.0;
  /// Whether rounding kept the solve from the default tolerance. A note then says how far.
  bool limited_by_rounding = false;
  std::vector<std::string> notes = {};
};

/// What a stiffness factorization did.
struct StiffnessReport {
  Index size = 0;
  Index unknowns_per_node = 1;
  /// Whether distances were those of the matrix's graph, for want of coordinates.
  bool ordered_by_graph = false;
  /// On the finest level.
  double rho = 0.0;
  double compensation = 0.0;
  /// Never Precision::automatic.
  Precision precision = Precision::double_precision;
  /// Entries of the factor, the diagonal included.
  Offset nnz = 0;
  /// Memory that the factor, its pattern and the copies of the matrix hold.
  Offset bytes = 0;
  /// Nodes whose pivot failed and was mended.
  Index mended = 0;
  /// One sentence for each choice or fallback that the caller should know of.
  std::vector<std::string> notes;
  /// The phases of the analysis and of this factorization.
  PhaseTimes seconds;
  /// Never StiffnessMethod::automatic. Only the geometric factor has a rho and a compensation.
  StiffnessMethod method = StiffnessMethod::geometric;
  /// Why that method, in one sentence.
  std::string reason = {};
  /// The order of the exact factor: "amd" or "metis".
  std::string ordering = {};
  /// Whether the algebraic factor took its order and pattern from an earlier factorization.
  bool reused_pattern = false;
};

}  // namespace fadeout
