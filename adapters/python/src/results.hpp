#pragma once

// What the two kinds of factor return, in one form.

#include "arrays.hpp"

#include <fadeout/solver/solve.hpp>
#include <fadeout/solver/stiffness.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace fadeout::python {

struct FactorSummary {
  std::string method;
  Index size = 0;
  Offset nnz = 0;
  Offset bytes = 0;
  std::optional<double> rho;
  std::optional<Index> neighbors;
  PhaseTimes seconds;
  std::vector<std::string> notes;
  std::string text;
};

struct SolveSummary {
  int iterations = 0;
  double residual = 0.0;
  std::optional<double> error;
  std::vector<std::string> notes;
  FactorSummary factor;
  std::string text;
};

FactorSummary summarize(const FactorReport& report);
FactorSummary summarize(const StiffnessReport& report);
SolveSummary summarize(const KernelSolveReport& report);
SolveSummary summarize(const SolveReport& report, const StiffnessReport& factor);

/// The values, the columns and the row starts, the order, and whether it is an inverse.
using TriangleArrays = std::tuple<NumPyVector<double>, NumPyVector<Index>, NumPyVector<Offset>,
                                  NumPyVector<Index>, bool>;

TriangleArrays to_numpy(TriangularFactor triangle);

}  // namespace fadeout::python
