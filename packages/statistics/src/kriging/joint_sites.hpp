#pragma once

#include <fadeout/statistics/kriging.hpp>

#include "covariance_blocks.hpp"

#include <vector>

namespace fadeout::detail {

/// The observed sites and then the targets, as the rows of one matrix, in the kernel's axes.
struct JointSites {
  JointSites(const KernelMatrix& observed, const Model& model, const Targets& at);

  Index sites;
  Index targets;
  /// Without noise.
  KernelMatrix matrix;
  CovarianceBlocks blocks;
  /// For each row, the variance of the process and that of its noise.
  std::vector<double> prior;
  std::vector<double> noise;
  /// The largest prior variance, or one if all are zero.
  double scale = 0.0;

  std::vector<Index> site_rows() const { return consecutive(0, sites); }
  std::vector<Index> target_rows() const { return consecutive(sites, sites + targets); }

  /// The covariance of the observations.
  KernelMatrix observed() const;

  /// Among the observations.
  double least_noise() const;

  /// Gives each observation at least this much noise. False if all had that already.
  bool raise_noise(double least);
};

/// A noise of this share of the scale keeps the factors of any kernel regular. A variance below it
/// is not told apart from zero.
inline constexpr double least_noise_share = 1e-10;
/// A dense factor mostly gets by with this share. With less, rounding would show in the means.
inline constexpr double least_dense_noise_share = 1e-12;

}  // namespace fadeout::detail
