#pragma once

#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/stiffness.hpp>

namespace fadeout::detail {

/// Factor::solve and StiffnessFactor::precondition in place, on finite vectors of the right size in
/// the device's memory. Collective.
void solve_on_device(const Factor& factor, MatrixRef vectors);
void precondition_on_device(const StiffnessFactor& factor, MatrixRef vectors);

}  // namespace fadeout::detail
