#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {

std::vector<Interval> bounding_box(ConstMatrixRef points) {
  std::vector<Interval> box(points.columns());
  for (Index axis = 0; axis < points.columns(); ++axis)
    box[axis] = {points(0, axis), points(0, axis)};
  for (Index i = 1; i < points.rows(); ++i) {
    for (Index axis = 0; axis < points.columns(); ++axis)
      box[axis] = {std::min(box[axis].lower, points(i, axis)),
                   std::max(box[axis].upper, points(i, axis))};
  }
  return box;
}

void check_points(ConstMatrixRef points) {
  if (points.rows() < 1 || points.columns() < 1) {
    throw InputError(fmt::format(
        "there are {} points with {} coordinates each; give at least one point, with at least one "
        "coordinate",
        points.rows(), points.columns()));
  }
  constexpr Index most = std::numeric_limits<Index>::max() - 2 * lanes;
  if (points.rows() > most) {
    throw InputError(fmt::format("there are {} points; the limit is {}", points.rows(), most));
  }
  require_finite(points, "the coordinates");
}

PointSet make_point_set(ConstMatrixRef points, const std::vector<double>& lengths) {
  return make_point_set(points, lengths, bounding_box(points));
}

PointSet select_points(const PointSet& points, const std::vector<Index>& list) {
  PointSet result = points;
  result.size = static_cast<Index>(list.size());
  result.coordinates = allocate_host<double>("points", Offset{result.size} * points.dimension);
  parallel_for_each(HostExecutionSpace{}, "fadeout::select_points", result.size, [&](Offset k) {
    std::copy_n(points[list[k]], points.dimension, &result.coordinates[k * points.dimension]);
  });
  return result;
}

PointSet make_point_set(ConstMatrixRef points, const std::vector<double>& lengths,
                        const std::vector<Interval>& box) {
  const Index dimension = points.columns();
  std::vector<double> weight(dimension, 1.0);
  std::vector<double> origin(dimension, 0.0);
  double extent = 0.0;
  for (Index axis = 0; axis < dimension; ++axis) {
    if (lengths.size() > 1) {
      weight[axis] = *std::min_element(lengths.begin(), lengths.end()) / lengths[axis];
    }
    // A weight rounds its products, so they are taken near the origin, where doubles lie closest.
    if (weight[axis] != 1.0 || box[axis].half_width() == 0.0) origin[axis] = box[axis].middle();
    extent = std::max(extent, box[axis].half_width() * weight[axis]);
  }
  const double scale =
      extent > 0.0 ? std::ldexp(1.0, std::clamp(-std::ilogb(extent), -1000, 1000)) : 1.0;

  PointSet result{allocate_host<double>("points", Offset{points.rows()} * dimension), points.rows(),
                  dimension, scale};
  parallel_for_each(HostExecutionSpace{}, "fadeout::scale_points", result.size, [&](Offset i) {
    for (Index axis = 0; axis < dimension; ++axis) {
      result.coordinates[i * dimension + axis] =
          (points(static_cast<Index>(i), axis) - origin[axis]) * weight[axis] * scale;
    }
  });
  return result;
}

std::vector<Index> first_row_at_same_point(ConstMatrixRef points) {
  const Index size = points.rows();
  Offset cells = 2;
  while (cells < 2 * Offset{size}) cells *= 2;
  const auto hashes = allocate_host<std::uint64_t>("point hashes", size);
  parallel_for_each(HostExecutionSpace{}, "fadeout::hash_points", size, [&](Offset row) {
    hashes[row] = 0;
    for (Index axis = 0; axis < points.columns(); ++axis) {
      // Adding zero makes -0 and +0 one coordinate.
      hashes[row] =
          scramble(hashes[row] + bits_of(points(static_cast<Index>(row), axis) + 0.0) + 1);
    }
  });
  const auto home = [&](Index row) { return static_cast<Offset>(hashes[row] >> 1U) & (cells - 1); };
  const auto coincide = [&](Index a, Index b) {
    for (Index axis = 0; axis < points.columns(); ++axis) {
      if (points(a, axis) != points(b, axis)) return false;
    }
    return true;
  };

  constexpr Index look_ahead = 16;
  const auto table = filled(HostExecutionSpace{}, "point table", cells, no_row);
  std::vector<Index> first(size);
  for (Index row = 0; row < size; ++row) {
    if (row + look_ahead < size) __builtin_prefetch(&table[home(row + look_ahead)]);
    Offset cell = home(row);
    while (table[cell] != no_row && !coincide(row, table[cell])) cell = (cell + 1) & (cells - 1);
    if (table[cell] == no_row) table[cell] = row;
    first[row] = table[cell];
  }
  return first;
}

Index starting_point(const PointSet& points) {
  return nearest_point(points, starting_target(bounding_box(points.ref())));
}

std::vector<double> starting_target(const std::vector<Interval>& box) {
  std::vector<double> target(box.size());
  std::transform(box.begin(), box.end(), target.begin(),
                 [](const Interval& span) { return span.middle() - span.half_width() / 3; });
  return target;
}

Index nearest_point(const PointSet& points, const std::vector<double>& target) {
  Index nearest = 0;
  double least = std::numeric_limits<double>::infinity();
  for (Index i = 0; i < points.size; ++i) {
    const double distance = squared_distance(points[i], target.data(), points.dimension);
    if (distance < least) {
      least = distance;
      nearest = i;
    }
  }
  return nearest;
}

}  // namespace fadeout::detail
