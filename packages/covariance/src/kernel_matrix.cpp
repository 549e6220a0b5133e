#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fadeout {
namespace {

using detail::KernelMatrixData;

std::shared_ptr<KernelMatrixData> with_points(ConstMatrixRef points) {
  detail::check_points(points);
  auto data = std::make_shared<KernelMatrixData>();
  data->size = points.rows();
  data->dimension = points.columns();
  data->coordinates.reserve(Offset{points.rows()} * points.columns());
  for (Index row = 0; row < points.rows(); ++row) {
    for (Index axis = 0; axis < points.columns(); ++axis) {
      data->coordinates.push_back(points(row, axis));
    }
  }
  return data;
}

std::shared_ptr<KernelMatrixData> with_kernel(ConstMatrixRef points, const Kernel& kernel) {
  auto data = with_points(points);
  kernel.definition().require_dimension(points.columns());
  data->kernel = kernel;
  return data;
}

bool is_variance(double nugget) { return nugget >= 0.0 && std::isfinite(nugget); }

void evaluate_user_kernel(const KernelMatrixData& data, const Kernel& kernel, Index row,
                          const Index* columns, Index count, double* values) {
  const detail::KernelDefinition& definition = kernel.definition();
  std::vector<double> points(Offset{count} * data.dimension);
  std::vector<double> squares(count);
  for (Index k = 0; k < count; ++k) {
    const double* x = data.point(columns[k]);
    for (Index axis = 0; axis < data.dimension; ++axis) {
      points[Offset{k} * data.dimension + axis] = x[axis];
    }
    squares[k] = definition.squared_distance(x, data.point(row), data.dimension);
  }
  definition.user->evaluate({points.data(), data.point(row), squares.data(), data.dimension, count},
                            values);
  const double variance = kernel.variance();
  for (Index k = 0; k < count; ++k) values[k] *= variance;
}

}  // namespace

bool KernelMatrixData::calls_user_code() const { return !kernel || kernel->definition().user; }

void KernelMatrixData::evaluate_row(Index row, const Index* columns, Index count,
                                    double* values) const {
  if (count == 0) return;
  if (!kernel) {
    callback(row, columns, count, values);
  } else if (kernel->definition().user) {
    evaluate_user_kernel(*this, *kernel, row, columns, count, values);
  } else {
    const detail::KernelDefinition& definition = kernel->definition();
    for (Index k = 0; k < count; ++k) {
      values[k] = definition.radial.profile(
          definition.squared_distance(point(row), point(columns[k]), dimension));
    }
  }
  for (Index k = 0; k < count; ++k) {
    if (!std::isfinite(values[k])) {
      throw InputError(
          fmt::format("the matrix entry for rows {} and {} is {}; every entry must be finite", row,
                      columns[k], values[k]),
          {row, columns[k]});
    }
  }
}

KernelMatrix::KernelMatrix(ConstMatrixRef points, const Kernel& kernel, double nugget) {
  if (!is_variance(nugget)) {
    throw InputError(fmt::format(
        "nugget is {}; it is a variance, so it must be finite and not negative", nugget));
  }
  auto data = with_kernel(points, kernel);
  data->nuggets = {nugget};
  data_ = std::move(data);
}

KernelMatrix::KernelMatrix(ConstMatrixRef points, const Kernel& kernel, ConstMatrixRef nuggets) {
  auto data = with_kernel(points, kernel);
  if (nuggets.rows() != points.rows() || nuggets.columns() != 1) {
    throw InputError(
        fmt::format("the nuggets are {} by {}, but there are {} points; give one for each point",
                    nuggets.rows(), nuggets.columns(), points.rows()));
  }
  data->nuggets.resize(nuggets.rows());
  for (Index row = 0; row < nuggets.rows(); ++row) {
    if (!is_variance(nuggets(row))) {
      throw InputError(fmt::format("the nugget of row {} is {}; it is a variance, so it must be "
                                   "finite and not negative",
                                   row, nuggets(row)),
                       {row});
    }
    data->nuggets[row] = nuggets(row);
  }
  data_ = std::move(data);
}

KernelMatrix::KernelMatrix(ConstMatrixRef points, RowCallback entries, Threading threading) {
  if (!entries) throw InputError("the entry callback is empty; give a function");
  auto data = with_points(points);
  data->callback = std::move(entries);
  data->threading = threading;
  data_ = std::move(data);
}

Index KernelMatrix::size() const { return data_->size; }

ConstMatrixRef KernelMatrix::points() const {
  return ConstMatrixRef::row_major(data_->coordinates.data(), data_->size, data_->dimension);
}

const std::optional<Kernel>& KernelMatrix::kernel() const { return data_->kernel; }

double KernelMatrix::entry(Index row, Index column) const {
  if (std::min(row, column) < 0 || std::max(row, column) >= size()) {
    throw InputError(
        fmt::format("entry ({}, {}) lies outside a matrix of {} rows", row, column, size()));
  }
  double value = 0.0;
  data_->evaluate_row(row, &column, 1, &value);
  return row == column ? value + data_->nugget(row) : value;
}

}  // namespace fadeout
