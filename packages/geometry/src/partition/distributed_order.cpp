#include <fadeout/geometry/detail/order/layout.hpp>
#include <fadeout/geometry/detail/partition/distributed_order.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <utility>

#include "order/maximin_bands.hpp"

namespace fadeout::detail {
namespace {

class PointChooser final : public BandChooser {
 public:
  PointChooser(const PointSet& points, const SubdomainBoxes& boxes, Index start,
               const HostArray<double>& squared_spacing)
      : points_(points), boxes_(boxes) {
    if (points.size == 0) return;
    bands_.emplace(points, start, squared_spacing, std::vector<double>{});
    bands_->keep_clear(
        [&](const double* low, const double* high) { return boxes.clearance(low, high); });
  }

  double largest() const override { return bands_ ? bands_->largest() : -1.0; }

  void choose_inside(double threshold) override {
    if (bands_) bands_->sweep(threshold);
  }

  /// A ball travels as its squared radius and then its centre.
  void take_turn(double threshold, bool is_own_turn) override {
    ListsByRank<double> balls;
    std::vector<MaximinBands::Ball> chosen;
    if (is_own_turn && bands_) chosen = bands_->sweep_border(threshold);
    for (const MaximinBands::Ball& ball : chosen) {
      const double* const centre = points_[ball.point];
      boxes_.for_each_near(centre, ball.radius, [&](int rank) {
        balls[rank].push_back(ball.radius);
        balls[rank].insert(balls[rank].end(), centre, centre + points_.dimension);
      });
    }
    for (const auto& arrival : boxes_.communicator().send_lists(balls)) {
      if (bands_) bands_->approach(arrival.second);
    }
  }

  Ordering finish(const Index* number) const {
    return bands_ ? bands_->finish(number) : Ordering{};
  }

 private:
  const PointSet& points_;
  const SubdomainBoxes& boxes_;
  std::optional<MaximinBands> bands_;
};

/// The point at which all ranks' order starts, or no_row if another rank has it.
Index distributed_start(const Communicator& comm, const PointSet& points) {
  const std::vector<double> target = starting_target(bounding_box(comm, points.ref()));
  const Index nearest = points.size > 0 ? nearest_point(points, target) : no_row;
  const double weight = nearest == no_row
                            ? -std::numeric_limits<double>::infinity()
                            : -squared_distance(points[nearest], target.data(), points.dimension);
  return comm.value_at_max(weight, comm.rank()) == comm.rank() ? nearest : no_row;
}

}  // namespace

void choose_in_turns(const SubdomainBoxes& boxes, BandChooser& chooser) {
  // Points of one band may swap places near a border, so this bounds the error of a length scale.
  constexpr double band_ratio = 0.75;
  const Communicator& comm = boxes.communicator();
  for (double threshold = std::numeric_limits<double>::infinity(); threshold > 0.0;) {
    chooser.choose_inside(threshold);
    for (;;) {
      const std::vector<double> largest = comm.all_gather(std::vector{chooser.largest()});
      const double top = *std::max_element(largest.begin(), largest.end());
      if (top < threshold) {
        threshold = MaximinBands::threshold_below(top, band_ratio);
        break;
      }
      const auto priority = [&](int rank) { return std::pair(largest[rank], tie_key(rank)); };
      bool is_own_turn = largest[comm.rank()] >= threshold;
      for (int rank = 0; rank < comm.size() && is_own_turn; ++rank)
        is_own_turn = priority(rank) <= priority(comm.rank()) || boxes.gap(rank) > largest[rank];
      chooser.take_turn(threshold, is_own_turn);
    }
  }
}

Ordering distributed_maximin_order(const PointSet& points, const SubdomainBoxes& boxes,
                                   const Index* number, const HostArray<double>& squared_spacing) {
  PointChooser chooser(points, boxes, distributed_start(boxes.communicator(), points),
                       squared_spacing);
  choose_in_turns(boxes, chooser);
  return chooser.finish(number);
}

double intrinsic_dimension(const Communicator& comm, const PointSet& points, const Ordering& own) {
  const double* const scale = own.length_scale.data();
  const auto above = [&](double bound) {
    return static_cast<double>(
        std::lower_bound(scale, scale + own.size(), bound, std::greater<>()) - scale);
  };
  const Index last = points_for_dimension(static_cast<Offset>(comm.sum(above(0.0))));
  // Too many scales lie above 2^lower, and too few above 2^upper. Those between count as ties.
  Interval exponent{-600.0, 40.0};
  // That narrows the exponent to a quarter of a hundredth.
  constexpr int halvings = 18;
  for (int step = 0; step < halvings; ++step) {
    const double middle = exponent.middle();
    if (comm.sum(above(std::exp2(middle))) >= last) {
      exponent.lower = middle;
    } else {
      exponent.upper = middle;
    }
  }
  const double sure = above(std::exp2(exponent.upper));
  const double ties = above(std::exp2(exponent.lower)) - sure;
  const double missing = last - comm.sum(sure);
  const double share = std::clamp(missing / std::max(comm.sum(ties), 1.0), 0.0, 1.0);
  std::vector<double> coordinates;
  std::vector<double> squares;
  for (Index ordinal = 0; ordinal < sure + share * ties; ++ordinal) {
    coordinates.insert(coordinates.end(), points[own.point[ordinal]],
                       points[own.point[ordinal] + 1]);
    squares.push_back(scale[ordinal] * scale[ordinal]);
  }
  coordinates = comm.all_gather_lists(std::move(coordinates));
  squares = comm.all_gather_lists(std::move(squares));
  const auto count = static_cast<Index>(squares.size());
  std::vector<Index> list = consecutive(0, count);
  const Ordering order = sort_by_length_scale(HostArray<Index>(list.data(), list.size()),
                                              HostArray<double>(squares.data(), squares.size()));
  return intrinsic_dimension(
      {HostArray<double>(coordinates.data(), coordinates.size()), count, points.dimension}, order,
      std::min(last, count));
}

DistributedLevels::DistributedLevels(const Communicator& comm, const Ordering& own,
                                     const std::vector<Index>& number, double growth) {
  // A sample stands for this small a part of the points before it, so it places a cut that well.
  constexpr Index resolution = 40;
  std::vector<Sample> samples;
  for (Index ordinal = 0; ordinal < own.size(); ordinal += samples.back().count) {
    samples.push_back({own.length_scale[ordinal], tie_key(number[own.point[ordinal]]),
                       std::min(1 + ordinal / resolution, own.size() - ordinal)});
  }
  samples = comm.all_gather_lists(std::move(samples));
  std::sort(samples.begin(), samples.end(),
            [](const Sample& a, const Sample& b) { return a.precedes(b); });
  Index total = 0;
  for (Sample& sample : samples) sample.count = std::exchange(total, total + sample.count);
  const auto sample_at = [&](Index ordinal) -> const Sample& {
    return *--std::partition_point(samples.begin(), samples.end(),
                                   [&](const Sample& sample) { return sample.count <= ordinal; });
  };
  const auto scale_at = [&](Index ordinal) { return sample_at(ordinal).scale; };
  for (const Range& panels : cut_levels(total, scale_at, growth)) {
    const Sample& first = sample_at(panels.first * lanes);
    if (firsts_.empty() || firsts_.back().precedes(first)) firsts_.push_back(first);
  }
}

std::vector<Index> DistributedLevels::of_points(const Ordering& order,
                                                const std::vector<Index>& number) const {
  std::vector<Index> levels(order.size());
  Index level = 0;
  for (Index ordinal = 0; ordinal < order.size(); ++ordinal) {
    const Sample point{order.length_scale[ordinal], tie_key(number[order.point[ordinal]]), 0};
    while (level + 1 < count() && !point.precedes(firsts_[level + 1])) ++level;
    levels[order.point[ordinal]] = level;
  }
  return levels;
}

}  // namespace fadeout::detail
