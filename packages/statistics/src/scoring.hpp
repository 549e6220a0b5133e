#pragma once

#include "parameters.hpp"

#include <functional>
#include <optional>

namespace fadeout::detail {

/// Empty where the matrix is singular.
using Objective = std::function<std::optional<Score>(const Parameters&)>;

struct Ascent {
  Parameters parameters;
  Score score;
  int iterations = 0;
  bool converged = false;
};

/// Fisher scoring within the parameters' bounds, until a step promises no gain that matters, or the
/// iterations, counted on from those of `start`, reach `most`.
Ascent ascend(Ascent start, const Objective& objective, int most);

/// Of the logarithms, from the inverse of the information.
std::vector<double> standard_errors(const Matrix& information);

}  // namespace fadeout::detail
