#pragma once

#include <cstdint>

namespace fadeout {

/// Numbers points, rows and columns.
using Index = std::int32_t;

/// Counts and addresses the entries of a matrix, which can exceed the range of Index.
using Offset = std::int64_t;

}  // namespace fadeout
