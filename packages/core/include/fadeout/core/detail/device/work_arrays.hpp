#pragma once

#include <fadeout/core/detail/arrays.hpp>

#include <string>

namespace fadeout::detail {

/// An array of undefined values, for the length of a product or a solve. To free memory stops a
/// device until its queue is empty, so there a few such arrays are kept until Kokkos::finalize. One
/// is handed out again when its last View is gone, and only to the same instance, whose queue keeps
/// the two uses apart.
Array<double> work_array(const std::string& label, Offset count);

}  // namespace fadeout::detail
