#include "samples.hpp"

#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/detail/simd/instruction_set.hpp>
#include <fadeout/core/runtime.hpp>

#include <cmath>

namespace fadeout::test {

Dense uniform_points(Index count, Index dimension, std::uint64_t seed) {
  const detail::RandomStream random(seed);
  return {count, dimension,
          [&](Index i, Index axis) { return random.uniform(Offset{i} * dimension + axis); }};
}

Dense normal_vectors(Index rows, Index columns, std::uint64_t seed) {
  const detail::RandomStream random(seed, 1);
  return {rows, columns, [&](Index i, Index j) { return random.normal(Offset{j} * rows + i); }};
}

std::vector<Cloud> clouds(Index count, std::uint64_t seed) {
  const Dense unit = uniform_points(count, 2, seed);
  const Dense centres = uniform_points(4, 2, seed + 1);
  const auto side = static_cast<Index>(std::ceil(std::sqrt(count)));
  const auto cell = [&](Index i, Index axis) { return axis == 0 ? i % side : i / side; };
  return {
      {"line", uniform_points(count, 1, seed)},
      {"square", unit},
      {"cube", uniform_points(count, 3, seed)},
      {"five dimensions", uniform_points(count, 5, seed)},
      {"grid", {count, 2, [&](Index i, Index axis) { return cell(i, axis) / 64.0; }}},
      {"clusters",
       {count, 2,
        [&](Index i, Index axis) {
          return centres(i % 4, axis) + std::pow(0.05, i % 4) * unit(i, axis);
        }}},
      {"graded", {count, 1, [&](Index i, Index) { return std::pow((i + 1.0) / count, 2); }}},
      {"collinear", {count, 3, [&](Index i, Index axis) { return unit(i, 0) * (axis - 0.5); }}},
      {"surface",
       {count, 20,
        [&](Index i, Index axis) {
          return 0.3 * std::sin(unit(i, 0) * std::cos(axis) + unit(i, 1) * std::sin(axis) + axis);
        }}},
      {"map", {count, 2, [&](Index i, Index axis) { return 5e6 + unit(i, axis); }}},
  };
}

void for_each_instruction_set(const std::function<void()>& check) {
  using detail::InstructionSet;
  const InstructionSet before = detail::active_instruction_set();
  for (const auto set : detail::all_instruction_sets) {
    if (!detail::is_available(set)) continue;
    detail::use_instruction_set(set);
    SCOPED_TRACE(instruction_set());
    check();
  }
  detail::use_instruction_set(before);
}

void for_each_thread_count(const std::function<void()>& check) {
  for (const int threads : {1, 2, 5}) {
    set_num_threads(threads);
    SCOPED_TRACE(std::to_string(threads) + " threads");
    check();
  }
  set_num_threads(0);
}

}  // namespace fadeout::test
