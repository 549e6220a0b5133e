#include "cell_tree.hpp"

#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// A cell is not halved if the process varies within it by less than this share of the noise that
/// is left in its mean. A variance changes by less than that share.
constexpr double unseen_variation = 0.02;
/// Keeps the precision of an observation without noise finite.
constexpr double least_cell_noise_share = 1e-14;
/// The gap to a cell counts as at least this share of its radius, so that its urgency is finite.
constexpr double least_gap_share = 1e-6;
/// A cover halves the cell whose radius is largest against a power of its gap. For this share of
/// the cells the power is high, since near sites screen the far ones. For the rest it is one, which
/// gives all scales as many, so that a near cluster cannot take them all.
constexpr double near_cells_share = 0.75;
constexpr double near_gap_power = 1.75;
/// Sites on a line or in clusters have tight boxes, though they stand for the space around them. So
/// a half counts as at least this share of what it would be if the sites filled the space.
constexpr double least_half_share = 0.92;
/// A cell is tight if its box has less than this share of that radius. Fewer sites than this lie
/// close by chance, and too often for one such cell to matter.
constexpr double tight_share = 0.25;
constexpr Index least_tight_sites = 8;

struct Extremes {
  Index central;
  Index outlying;
  double precision;
};

/// The site nearest to their mean, in which each weighs as its precision, and the site farthest
/// from that one.
Extremes extremes_of(const JointSites& joint, const PointSet& points, const Index* first,
                     const Index* last, std::vector<double>& mean) {
  Extremes found{*first, *first, 0.0};
  std::fill(mean.begin(), mean.end(), 0.0);
  for (const Index* site = first; site != last; ++site) {
    const double precision = 1 / std::max(joint.noise[*site], least_cell_noise_share * joint.scale);
    found.precision += precision;
    const double share = precision / found.precision;
    for (Index a = 0; a < points.dimension; ++a) mean[a] += share * (points[*site][a] - mean[a]);
  }
  const auto is_nearer_to = [&](const double* point) {
    return [&points, point](Index a, Index b) {
      return squared_distance(points[a], point, points.dimension) <
             squared_distance(points[b], point, points.dimension);
    };
  };
  found.central = *std::min_element(first, last, is_nearer_to(mean.data()));
  found.outlying = *std::max_element(first, last, is_nearer_to(points[found.central]));
  return found;
}

/// Half the variance of the difference of the process at two sites.
double variation_between(const JointSites& joint, Index a, Index b) {
  double covariance = 0.0;
  data_of(joint.matrix).evaluate_row(a, &b, 1, &covariance);
  return (joint.prior[a] + joint.prior[b]) / 2 - covariance;
}

}  // namespace

void bound_points(const PointSet& points, const Index* first, const Index* last, Interval* box) {
  for (Index a = 0; a < points.dimension; ++a) box[a] = {points[*first][a], points[*first][a]};
  for (const Index* point = first + 1; point != last; ++point) {
    for (Index a = 0; a < points.dimension; ++a) {
      box[a].lower = std::min(box[a].lower, points[*point][a]);
      box[a].upper = std::max(box[a].upper, points[*point][a]);
    }
  }
}

double radius_of(const Interval* box, Index dimension) {
  double square = 0.0;
  for (Index a = 0; a < dimension; ++a) square += box[a].half_width() * box[a].half_width();
  return std::sqrt(square);
}

Index* halve_points(const PointSet& points, Index* first, Index* last, const Interval* box) {
  const Interval* const side = std::max_element(
      box, box + points.dimension,
      [](const Interval& a, const Interval& b) { return a.half_width() < b.half_width(); });
  const double cut = std::min(side->middle(), std::nextafter(side->upper, side->lower));
  return std::partition(first, last, [&](Index point) { return points[point][side - box] <= cut; });
}

CellTree::CellTree(const JointSites& joint, const PointSet& points) : dimension_(points.dimension) {
  std::vector<Index> sites = joint.site_rows();
  std::vector<double> mean(dimension_);
  const double shrink = least_half_share * std::exp2(-1.0 / dimension_);
  // Depth first, so that the sites of the next cell are still in the cache.
  std::vector<std::pair<Index, Range>> pending{{0, {0, joint.sites}}};
  cells_.resize(1);
  while (!pending.empty()) {
    const auto [k, run] = pending.back();
    pending.pop_back();
    boxes_.resize(cells_.size() * dimension_);
    Index* const first = sites.data() + run.first;
    Index* const last = sites.data() + run.last;
    Interval* const box = &boxes_[Offset{k} * dimension_];
    bound_points(points, first, last, box);
    const auto [central, outlying, precision] = extremes_of(joint, points, first, last, mean);
    const double radius = radius_of(box, dimension_);
    cells_[k] = {no_row, 1, central, precision, std::max(radius, cells_[k].radius)};
    if (radius == 0.0 || variation_between(joint, central, outlying) * precision < unseen_variation)
      continue;
    const auto middle = static_cast<Index>(halve_points(points, first, last, box) - sites.data());
    const auto halves = static_cast<Index>(cells_.size());
    cells_[k].halves = halves;
    cells_[k].is_tight = run.size() >= least_tight_sites && radius < tight_share * cells_[k].radius;
    cells_.resize(cells_.size() + 2, {no_row, 1, 0, 0.0, shrink * cells_[k].radius});
    pending.push_back({halves + 1, {middle, run.last}});
    pending.push_back({halves, {run.first, middle}});
  }
  for (auto cell = cells_.rbegin(); cell != cells_.rend(); ++cell) {
    if (cell->halves != no_row)
      cell->leaves = cells_[cell->halves].leaves + cells_[cell->halves + 1].leaves;
  }
}

/// It stops counting beyond `most`.
Index CellTree::count_within(Index k, const Interval* box, double reach, Index most) const {
  double nearest = 0.0;
  double farthest = 0.0;
  for (Index a = 0; a < dimension_; ++a) {
    const double apart = std::fabs(box_of(k)[a].middle() - box[a].middle());
    nearest += std::pow(std::max(0.0, apart - box_of(k)[a].half_width()), 2);
    farthest += std::pow(apart + box_of(k)[a].half_width(), 2);
  }
  if (nearest > reach * reach) return 0;
  const Cell& own = cells_[k];
  if (farthest <= reach * reach || own.halves == no_row) return own.leaves;
  const Index count = count_within(own.halves, box, reach, most);
  return count > most ? count : count + count_within(own.halves + 1, box, reach, most - count);
}

bool CellTree::is_crowded(const Interval* box, double reach, Index most) const {
  return count_within(0, box, reach, most) > most;
}

void CellTree::cover(const Interval* box, Index size, std::vector<Candidate>& waiting,
                     std::vector<Index>& chosen) const {
  const auto is_less_urgent = [](const Candidate& a, const Candidate& b) {
    return a.urgency < b.urgency;
  };
  double power = near_gap_power;
  const auto urgency_of = [&](Index k) {
    double square = 0.0;
    for (Index a = 0; a < dimension_; ++a) {
      const Interval& side = box_of(k)[a];
      square += std::pow(std::max({0.0, side.lower - box[a].upper, box[a].lower - side.upper}), 2);
    }
    const double gap = std::sqrt(square) + least_gap_share * cells_[k].radius;
    return cells_[k].radius / std::pow(gap, power);
  };
  const auto add = [&](Index k) {
    if (cells_[k].halves == no_row) return chosen.push_back(k);
    waiting.push_back({urgency_of(k), k});
    std::push_heap(waiting.begin(), waiting.end(), is_less_urgent);
  };
  const auto refine_to = [&](Index count) {
    while (!waiting.empty() && static_cast<Index>(waiting.size() + chosen.size()) < count) {
      std::pop_heap(waiting.begin(), waiting.end(), is_less_urgent);
      const Index halves = cells_[waiting.back().cell].halves;
      waiting.pop_back();
      add(halves);
      add(halves + 1);
    }
  };
  waiting.clear();
  chosen.clear();
  add(0);
  refine_to(static_cast<Index>(near_cells_share * size));
  power = 1.0;
  for (Candidate& candidate : waiting) candidate.urgency = urgency_of(candidate.cell);
  std::make_heap(waiting.begin(), waiting.end(), is_less_urgent);
  refine_to(size);
  for (const Candidate& left : waiting) chosen.push_back(left.cell);
}

}  // namespace fadeout::detail
