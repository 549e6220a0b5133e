#pragma once

// Where the model is wrong the information is not the curvature of the likelihood, and plain
// scoring crawls or swings. A secant records what the information missed along one step. It holds
// only that excess, and counts the nugget in absolute terms, so it stays true while the parameters
// and the information move on.

#include "parameters.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace fadeout::detail {

/// Empty where the matrix is singular.
using Objective = std::function<std::optional<Score>(const Parameters&)>;

struct ScoredParameters {
  Parameters parameters;
  Score score;
};

/// A step, and how much farther the gradient fell along it than the information says.
struct Secant {
  Matrix step;
  Matrix excess;
};

Secant secant_between(const ScoredParameters& from, const Matrix& step, const ScoredParameters& to);

/// The information, corrected by each secant in turn with the BFGS formula.
Matrix corrected_curvature(const ScoredParameters& at, const std::vector<Secant>& secants);

/// Secants that give the true curvature wherever it exceeds the information. They take one
/// evaluation for each parameter. There are none if an evaluation fails.
std::vector<Secant> measured_secants(const ScoredParameters& at, const Objective& objective);

}  // namespace fadeout::detail
