#pragma once

#include <fadeout/geometry/detail/order/ordering.hpp>

#include <functional>
#include <memory>
#include <vector>

namespace fadeout::detail {

/// Chooses points in bands of falling distance to the chosen ones. All distances are squared.
class MaximinBands {
 public:
  struct Ball {
    Index point;
    double radius;
  };

  /// `start` may be no_row. The spacing and the boundary may be empty.
  MaximinBands(const PointSet& points, Index start, const HostArray<double>& spacing,
               const std::vector<double>& boundary);
  ~MaximinBands();
  MaximinBands(const MaximinBands&) = delete;
  MaximinBands& operator=(const MaximinBands&) = delete;

  /// A bound on the distances of the points that are left.
  double largest() const;

  /// Where the next band ends. The points left when this is zero are repeats.
  static double threshold_below(double largest, double band_ratio);

  /// Chooses the points whose distance is at least the threshold.
  void sweep(double threshold);

  /// From now on `sweep` leaves a point whose ball is wider than the clearance of a box around it.
  void keep_clear(const std::function<double(const double* low, const double* high)>& clearance);

  /// Chooses those points too, and returns them.
  std::vector<Ball> sweep_border(double threshold);

  /// Takes account of points that were chosen elsewhere: for each, its radius and its coordinates.
  void approach(const std::vector<double>& balls);

  /// Ties are broken by each point's number, or if that is null by its index.
  Ordering finish(const Index* number) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fadeout::detail
