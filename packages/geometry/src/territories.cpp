#include <fadeout/core/detail/pack.hpp>
#include <fadeout/geometry/detail/territories.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace fadeout::detail {
namespace {

constexpr double no_bound = std::numeric_limits<double>::infinity();

/// The lower corner and then the upper. Without points it is inside out.
std::vector<double> corners_of(ConstMatrixRef points) {
  std::vector<double> corners(points.columns(), no_bound);
  corners.resize(2 * corners.size(), -no_bound);
  if (points.rows() == 0) return corners;
  const std::vector<Interval> box = bounding_box(points);
  for (std::size_t a = 0; a < box.size(); ++a) {
    corners[a] = box[a].lower;
    corners[box.size() + a] = box[a].upper;
  }
  return corners;
}

/// Only the widest axes are cut, since a cut across a narrow one would lengthen the borders.
std::vector<int> cut_into_boxes(const Team& team, const PointSet& points) {
  const std::vector<Interval> box = bounding_box(team, points.ref());
  std::vector<Index> axes = consecutive(0, points.dimension);
  std::stable_sort(axes.begin(), axes.end(),
                   [&](Index a, Index b) { return box[a].half_width() > box[b].half_width(); });
  const double widest = box[axes[0]].half_width();
  if (widest == 0.0) return std::vector<int>(points.size, 0);  // NOLINT(*-braced-init-list)
  Index count = 1;
  for (; count < std::min(points.dimension, 3); ++count) {
    // As many cubes fit across the axes so far as if their side were this axis' width.
    double cells = 1.0;
    for (Index k = 0; k < count; ++k)
      cells *= box[axes[k]].half_width() / box[axes[count]].half_width();
    if (!(1.5 * cells < team.size())) break;
  }
  std::vector<double> chosen(Offset{points.size} * count);
  const MatrixRef table = MatrixRef::column_major(chosen.data(), points.size, count);
  for (Index k = 0; k < count; ++k) {
    const Interval& span = box[axes[k]];
    for (Index p = 0; p < points.size; ++p)
      table(p, k) = (points[p][axes[k]] - span.middle()) / widest;
  }
  return team.partition(table);
}

}  // namespace

std::vector<Interval> bounding_box(const Team& team, ConstMatrixRef points) {
  const Index dimension = points.columns();
  std::vector<double> corners = corners_of(points);
  for (Index a = 0; a < dimension; ++a) corners[a] = -corners[a];
  team.reduce(Reduction::most, corners);
  std::vector<Interval> box(dimension);
  for (Index a = 0; a < dimension; ++a) box[a] = {-corners[a], corners[dimension + a]};
  return box;
}

Territories::Territories(const Team& team, const PointSet& points, Metric metric)
    : team_(team),
      dimension_(points.dimension),
      metric_(metric),
      corners_(team.gather(corners_of(points.ref()))) {
  for (int rank = 0; rank < team.size() && points.size > 0; ++rank) {
    if (rank != team.rank() && gap(rank) < no_bound) others_.push_back({gap(rank), rank});
  }
  std::stable_sort(others_.begin(), others_.end(),
                   [](const Other& a, const Other& b) { return a.gap < b.gap; });
}

double Territories::gap(int rank, const double* low, const double* high) const {
  double sum = 0.0;
  for (Index a = 0; a < dimension_; ++a) {
    const double step = std::max({lower(rank)[a] - high[a], low[a] - upper(rank)[a], 0.0});
    sum = metric_ == Metric::euclidean ? sum + step * step : std::max(sum, step * step);
  }
  return sum;
}

double Territories::clearance(const double* low, const double* high) const {
  double least = no_bound;
  for (const Other& other : others_) {
    if (other.gap >= least) break;
    least = std::min(least, gap(other.rank, low, high));
  }
  return least;
}

bool Territories::is_compact(Index own_points) const {
  const double mean = team_.sum(own_points) / team_.size();
  const auto touching = std::count_if(others_.begin(), others_.end(),
                                      [](const Other& other) { return other.gap == 0.0; });
  // Slabs will do for a few ranks.
  double widest = 0.0;
  double thinnest = 1.0;
  for (Index a = 0; a < dimension_; ++a)
    widest = std::max(widest, upper(team_.rank())[a] - lower(team_.rank())[a]);
  for (Index a = 0; a < dimension_ && own_points > 0; ++a) {
    Interval whole{no_bound, -no_bound};
    for (int rank = 0; rank < team_.size(); ++rank)
      whole = {std::min(whole.lower, lower(rank)[a]), std::max(whole.upper, upper(rank)[a])};
    const double possible = std::min(widest, 2 * whole.half_width());
    if (possible > 0.0)
      thinnest = std::min(thinnest, (upper(team_.rank())[a] - lower(team_.rank())[a]) / possible);
  }
  return team_.all(touching == 0 && own_points <= 1.1 * mean + 1 && thinnest > 0.3);
}

Claim claim_rows(const Numbering& numbering, const PointSet& points, Metric metric) {
  const Team& team = numbering.team();
  Parcels<Index> moves;
  if (numbering.total() < lanes * Offset{team.size()}) {
    moves[0] = consecutive(0, points.size);
  } else if (Territories(team, points, metric).is_compact(points.size)) {
    moves[team.rank()] = consecutive(0, points.size);
  } else {
    const std::vector<int> destination = cut_into_boxes(team, points);
    for (Index p = 0; p < points.size; ++p) moves[destination[p]].push_back(p);
  }
  Claim claim{{}, points, Route::push(team, std::move(moves))};
  claim.number =
      claim.route.fetched(consecutive(numbering.first(), numbering.first() + numbering.own()));
  claim.points.size = claim.route.arrivals();
  claim.points.coordinates =
      allocate_host<double>("points", Offset{claim.points.size} * points.dimension);
  claim.route.fetch(points[0], claim.points.coordinates.data(), points.dimension);
  return claim;
}

}  // namespace fadeout::detail
