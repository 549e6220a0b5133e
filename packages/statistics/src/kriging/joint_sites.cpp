#include "joint_sites.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include "observed.hpp"

#include <algorithm>

namespace fadeout::detail {
namespace {

KernelMatrix joined(const KernelMatrix& observed, const Model& model, ConstMatrixRef targets) {
  Points all{data_of(observed).coordinates, targets.columns()};
  const std::vector<double> more = rotated(targets, model.angles).coordinates;
  all.coordinates.insert(all.coordinates.end(), more.begin(), more.end());
  return {all, model.kernel};
}

}  // namespace

JointSites::JointSites(const KernelMatrix& observed, const Model& model, const Targets& at)
    : sites(observed.size()),
      targets(at.points.rows()),
      matrix(joined(observed, model, at.points)),
      blocks(matrix),
      noise(total_noise(model.nugget, at.noise, targets, "target")) {
  const HostArray<double> diagonal = diagonal_of(matrix, padded_identity(matrix.size(), 0));
  prior.assign(diagonal.data(), diagonal.data() + matrix.size());
  scale = *std::max_element(prior.begin(), prior.end());
  if (!(scale > 0.0)) scale = 1.0;
  noise.insert(noise.begin(), sites, 0.0);
  for (Index row = 0; row < sites; ++row) noise[row] = data_of(observed).nugget(row);
}

KernelMatrix JointSites::observed() const {
  return {ConstMatrixRef::row_major(matrix.points().data(), sites, matrix.points().columns()),
          *matrix.kernel(), ConstMatrixRef::column_major(noise.data(), sites, 1)};
}

double JointSites::least_noise() const {
  return *std::min_element(noise.begin(), noise.begin() + sites);
}

bool JointSites::raise_noise(double least) {
  const bool is_needed = least_noise() < least;
  for (Index row = 0; row < sites; ++row) noise[row] = std::max(noise[row], least);
  return is_needed;
}

}  // namespace fadeout::detail
