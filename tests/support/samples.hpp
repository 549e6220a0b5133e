#pragma once

#include <fadeout/core/types.hpp>

#include <gmock/gmock.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "dense.hpp"

namespace fadeout::test {

Dense uniform_points(Index count, Index dimension, std::uint64_t seed = 1);
Dense normal_vectors(Index rows, Index columns, std::uint64_t seed = 2);

struct Cloud {
  std::string name;
  Dense points;
};

/// About `count` distinct points in each of many shapes: uniform in one to five dimensions,
/// gridded, clustered at very different scales, graded, collinear, on a surface in twenty
/// dimensions, and metres apart on a map.
std::vector<Cloud> clouds(Index count, std::uint64_t seed = 1);

/// Each runs the check once for every setting, and then restores the default.
void for_each_instruction_set(const std::function<void()>& check);
void for_each_thread_count(const std::function<void()>& check);

template <class Error>
auto throws_with(const std::string& text) {
  return testing::ThrowsMessage<Error>(testing::HasSubstr(text));
}

}  // namespace fadeout::test
