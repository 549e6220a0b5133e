#pragma once

// What adapters need for vectors in the device's memory. Each name is described where it is
// declared.

#include <fadeout/core/detail/device/operands.hpp>
#include <fadeout/covariance/detail/resident_product.hpp>
#include <fadeout/solver/detail/on_device.hpp>

namespace fadeout::adapter {

using detail::loops_run_on_host;

// The way in and out of an operator.
using detail::copy_on_device;
using detail::Operands;
using detail::through_host;

// Operators that stay there.
using detail::precondition_on_device;
using detail::ResidentProduct;
using detail::solve_on_device;

}  // namespace fadeout::adapter
