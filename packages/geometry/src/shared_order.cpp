#include <fadeout/geometry/detail/layout.hpp>
#include <fadeout/geometry/detail/shared_order.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>

#include "maximin_bands.hpp"

namespace fadeout::detail {
namespace {

class PointChooser final : public BandChooser {
 public:
  PointChooser(const PointSet& points, const Territories& territories, Index start,
               const HostArray<double>& squared_spacing)
      : points_(points), territories_(territories) {
    if (points.size == 0) return;
    bands_.emplace(points, start, squared_spacing, std::vector<double>{});
    bands_->keep_clear(
        [&](const double* low, const double* high) { return territories.clearance(low, high); });
  }

  double largest() const override { return bands_ ? bands_->largest() : -1.0; }

  void choose_inside(double threshold) override {
    if (bands_) bands_->sweep(threshold);
  }

  /// A ball travels as its squared radius and then its centre.
  void take_turn(double threshold, bool is_own_turn) override {
    Parcels<double> balls;
    for (const MaximinBands::Ball& ball : is_own_turn&& bands_
                                              ? bands_->sweep_border(threshold)
                                              : std::vector<MaximinBands::Ball>{}) {
      const double* const centre = points_[ball.point];
      territories_.for_each_near(centre, ball.radius, [&](int rank) {
        balls[rank].push_back(ball.radius);
        balls[rank].insert(balls[rank].end(), centre, centre + points_.dimension);
      });
    }
    for (const auto& parcel : territories_.team().deliver(balls)) {
      if (bands_) bands_->approach(parcel.second);
    }
  }

  Ordering finish(const Index* number) const {
    return bands_ ? bands_->finish(number) : Ordering{};
  }

 private:
  const PointSet& points_;
  const Territories& territories_;
  std::optional<MaximinBands> bands_;
};

/// The point at which all ranks' order starts, or no_row if another rank has it.
Index shared_start(const Team& team, const PointSet& points) {
  const std::vector<double> target = starting_target(bounding_box(team, points.ref()));
  const Index nearest = points.size > 0 ? nearest_point(points, target) : no_row;
  const double weight = nearest == no_row
                            ? -std::numeric_limits<double>::infinity()
                            : -squared_distance(points[nearest], target.data(), points.dimension);
  return team.of_heaviest(weight, team.rank()) == team.rank() ? nearest : no_row;
}

}  // namespace

void choose_in_turns(const Territories& territories, BandChooser& chooser) {
  const Team& team = territories.team();
  for (double threshold = std::numeric_limits<double>::infinity(); threshold > 0.0;) {
    chooser.choose_inside(threshold);
    for (;;) {
      const std::vector<double> largest = team.gather(std::vector{chooser.largest()});
      const double top = *std::max_element(largest.begin(), largest.end());
      if (top < threshold) {
        threshold = MaximinBands::threshold_below(top);
        break;
      }
      const auto priority = [&](int rank) { return std::pair(largest[rank], tie_key(rank)); };
      bool is_own_turn = largest[team.rank()] >= threshold;
      for (int rank = 0; rank < team.size() && is_own_turn; ++rank)
        is_own_turn =
            priority(rank) <= priority(team.rank()) || territories.gap(rank) > largest[rank];
      chooser.take_turn(threshold, is_own_turn);
    }
  }
}

Ordering shared_maximin_order(const PointSet& points, const Territories& territories,
                              const Index* number, const HostArray<double>& squared_spacing) {
  PointChooser chooser(points, territories, shared_start(territories.team(), points),
                       squared_spacing);
  choose_in_turns(territories, chooser);
  return chooser.finish(number);
}

double intrinsic_dimension(const Team& team, const PointSet& points, const Ordering& own) {
  const double* const scale = own.length_scale.data();
  const auto above = [&](double bound) {
    return static_cast<double>(
        std::lower_bound(scale, scale + own.size(), bound, std::greater<>()) - scale);
  };
  const Index last = points_for_dimension(static_cast<Offset>(team.sum(above(0.0))));
  // Too many scales lie above 2^lower, and too few above 2^upper. Those between count as ties.
  Interval exponent{-600.0, 40.0};
  for (int step = 0; step < 18; ++step)
    (team.sum(above(std::exp2(exponent.middle()))) >= last ? exponent.lower : exponent.upper) =
        exponent.middle();
  const double sure = above(std::exp2(exponent.upper));
  const double ties = above(std::exp2(exponent.lower)) - sure;
  const double missing = last - team.sum(sure);
  const double share = std::clamp(missing / std::max(team.sum(ties), 1.0), 0.0, 1.0);
  std::vector<double> coordinates;
  std::vector<double> squares;
  for (Index rank = 0; rank < sure + share * ties; ++rank) {
    coordinates.insert(coordinates.end(), points[own.point[rank]], points[own.point[rank] + 1]);
    squares.push_back(scale[rank] * scale[rank]);
  }
  coordinates = team.join(std::move(coordinates));
  squares = team.join(std::move(squares));
  const auto count = static_cast<Index>(squares.size());
  std::vector<Index> list = consecutive(0, count);
  const Ordering order = sort_by_length_scale(HostArray<Index>(list.data(), list.size()),
                                              HostArray<double>(squares.data(), squares.size()));
  return intrinsic_dimension(
      {HostArray<double>(coordinates.data(), coordinates.size()), count, points.dimension}, order,
      std::min(last, count));
}

SharedLevels::SharedLevels(const Team& team, const Ordering& own, const std::vector<Index>& number,
                           double growth) {
  std::vector<Sample> samples;
  for (Index rank = 0; rank < own.size(); rank += samples.back().count) {
    samples.push_back({own.length_scale[rank], tie_key(number[own.point[rank]]),
                       std::min(1 + rank / 40, own.size() - rank)});
  }
  samples = team.join(std::move(samples));
  std::sort(samples.begin(), samples.end(),
            [](const Sample& a, const Sample& b) { return a.precedes(b); });
  Index total = 0;
  for (Sample& sample : samples) sample.count = std::exchange(total, total + sample.count);
  const auto sample_at = [&](Index rank) -> const Sample& {
    return *--std::partition_point(samples.begin(), samples.end(),
                                   [&](const Sample& sample) { return sample.count <= rank; });
  };
  const auto scale_at = [&](Index rank) { return sample_at(rank).scale; };
  for (const Range& panels : cut_levels(total, scale_at, growth)) {
    const Sample& first = sample_at(panels.first * lanes);
    if (firsts_.empty() || firsts_.back().precedes(first)) firsts_.push_back(first);
  }
}

std::vector<Index> SharedLevels::of_points(const Ordering& order,
                                           const std::vector<Index>& number) const {
  std::vector<Index> levels(order.size());
  Index level = 0;
  for (Index rank = 0; rank < order.size(); ++rank) {
    const Sample point{order.length_scale[rank], tie_key(number[order.point[rank]]), 0};
    while (level + 1 < count() && !point.precedes(firsts_[level + 1])) ++level;
    levels[order.point[rank]] = level;
  }
  return levels;
}

}  // namespace fadeout::detail
