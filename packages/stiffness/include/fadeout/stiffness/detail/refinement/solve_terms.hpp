#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/stiffness/report.hpp>

#include <string>

namespace fadeout::detail {

/// How a solve departs from the plain one, which starts at zero and meets its tolerance or throws.
struct SolveTerms {
  /// Of the size of b, or without columns. It need not be good, or finite.
  ConstMatrixRef guess = {};
  /// Whether a missed tolerance gives the last iterate. A matrix or a load that allows no solution
  /// is an error either way.
  bool accepts_miss = false;
  /// Whether the iteration limit ends the solve, even where another factor could finish it.
  bool has_firm_limit = false;
};

struct SolveOutcome {
  SolveReport report;
  /// The cause and a remedy, if the tolerance was missed.
  std::string miss = {};
};

}  // namespace fadeout::detail
