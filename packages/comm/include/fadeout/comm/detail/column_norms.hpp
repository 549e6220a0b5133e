#pragma once

#include <fadeout/comm/detail/communicator.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <cmath>
#include <vector>

namespace fadeout::detail {

/// The 2-norm of each column over all ranks. Extended precision keeps the squares in range.
inline std::vector<double> column_norms(const Communicator& comm, ConstMatrixRef columns) {
  std::vector<double> norms;
  for (Index v = 0; v < columns.columns(); ++v) {
    long double sum = 0;
    for (Index row = 0; row < columns.rows(); ++row)
      sum += static_cast<long double>(columns(row, v)) * columns(row, v);
    norms.push_back(static_cast<double>(std::sqrt(sum)));
  }
  return comm.norms(norms);
}

}  // namespace fadeout::detail
