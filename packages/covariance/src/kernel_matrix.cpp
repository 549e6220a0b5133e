#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/geometry/detail/point_set.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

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
  detail::definition_of(kernel).require_dimension(points.columns());
  data->kernel = kernel;
  return data;
}

bool is_variance(double nugget) { return nugget >= 0.0 && std::isfinite(nugget); }

void set_nugget(KernelMatrixData& data, double nugget) {
  if (!is_variance(nugget)) {
    throw InputError(fmt::format(
        "nugget is {}; it is a variance, so it must be finite and not negative", nugget));
  }
  data.nuggets = {nugget};
}

void set_callback(KernelMatrixData& data, RowCallback entries) {
  if (!entries) throw InputError("the entry callback is empty; give a function");
  data.callback = std::move(entries);
}

std::shared_ptr<KernelMatrixData> with_distance(Index size, DistanceCallback distance,
                                                Threading threading) {
  if (size < 1 || size > std::numeric_limits<Index>::max() - 2 * detail::lanes) {
    throw InputError(fmt::format("there are {} points; give at least one, and below 2^31", size));
  }
  if (!distance) throw InputError("the distance callback is empty; give a function");
  auto data = std::make_shared<KernelMatrixData>();
  data->size = size;
  data->distance = std::move(distance);
  data->threading = threading;
  return data;
}

double scaled_square(const KernelMatrixData& data, const detail::KernelDefinition& definition,
                     Index a, Index b) {
  if (!data.distance)
    return definition.squared_distance(data.point(a), data.point(b), data.dimension);
  const double distance = data.distance_between(a, b) / definition.length(0);
  return distance * distance;
}

void evaluate_user_kernel(const KernelMatrixData& data, const Kernel& kernel, Index row,
                          const Index* columns, Index count, double* values) {
  const detail::KernelDefinition& definition = detail::definition_of(kernel);
  std::vector<double> points(Offset{count} * data.dimension);
  std::vector<double> squares(count);
  for (Index k = 0; k < count; ++k) {
    const double* x = data.point(columns[k]);
    for (Index axis = 0; axis < data.dimension; ++axis) {
      points[Offset{k} * data.dimension + axis] = x[axis];
    }
    squares[k] = scaled_square(data, definition, columns[k], row);
  }
  definition.user->evaluate({points.data(), data.point(row), squares.data(), data.dimension, count},
                            values);
  const double variance = kernel.variance();
  for (Index k = 0; k < count; ++k) values[k] *= variance;
}

}  // namespace

bool KernelMatrixData::has_nugget() const {
  return *std::max_element(nuggets.begin(), nuggets.end()) > 0.0;
}

double KernelMatrixData::distance_between(Index a, Index b) const {
  const double result = a == b ? 0.0 : distance(a, b);
  if (!(result >= 0.0 && result < 1e150)) {
    throw InputError(
        fmt::format("the distance between rows {} and {} is {}; it must lie between 0 and 1e150", a,
                    b, result),
        {a, b});
  }
  return result;
}

KernelMatrix detail::with_nuggets(const KernelMatrix& matrix, std::vector<double> nuggets) {
  auto data = std::make_shared<KernelMatrixData>(detail::data_of(matrix));
  data->nuggets = std::move(nuggets);
  return detail::Access::wrap<KernelMatrix>(std::move(data));
}

bool KernelMatrixData::calls_user_code() const {
  return !kernel || distance || definition_of(*kernel).user;
}

void KernelMatrixData::evaluate_row(Index row, const Index* columns, Index count,
                                    double* values) const {
  if (count == 0) return;
  if (!kernel) {
    callback(row, columns, count, values);
  } else if (definition_of(*kernel).user) {
    evaluate_user_kernel(*this, *kernel, row, columns, count, values);
  } else {
    std::fill_n(values, count, 0.0);
    for (const detail::KernelDefinition* term = &definition_of(*kernel); term != nullptr;
         term = term->addend.get()) {
      for (Index k = 0; k < count; ++k)
        values[k] += term->radial.profile(scaled_square(*this, *term, row, columns[k]));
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
  const detail::QuietArithmetic quiet;
  auto data = with_kernel(points, kernel);
  set_nugget(*data, nugget);
  state_ = std::move(data);
}

KernelMatrix::KernelMatrix(ConstMatrixRef points, const Kernel& kernel, ConstMatrixRef nuggets) {
  const detail::QuietArithmetic quiet;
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
  state_ = std::move(data);
}

KernelMatrix::KernelMatrix(ConstMatrixRef points, RowCallback entries, Threading threading) {
  const detail::QuietArithmetic quiet;
  auto data = with_points(points);
  set_callback(*data, std::move(entries));
  data->threading = threading;
  state_ = std::move(data);
}

KernelMatrix::KernelMatrix(Index size, DistanceCallback distance, const Kernel& kernel,
                           double nugget, Threading threading) {
  const detail::QuietArithmetic quiet;
  const detail::KernelDefinition& definition = detail::definition_of(kernel);
  if (definition.lengths.size() > 1 ||
      (definition.addend && definition.addend->lengths.size() > 1) || definition.period > 0.0 ||
      (definition.user && definition.user->needs_coordinates())) {
    throw InputError(
        "the kernel needs coordinates; with a distance alone, use a radial kernel with one length");
  }
  auto data = with_distance(size, std::move(distance), threading);
  data->kernel = kernel;
  set_nugget(*data, nugget);
  state_ = std::move(data);
}

KernelMatrix::KernelMatrix(Index size, DistanceCallback distance, RowCallback entries,
                           Threading threading) {
  const detail::QuietArithmetic quiet;
  auto data = with_distance(size, std::move(distance), threading);
  set_callback(*data, std::move(entries));
  state_ = std::move(data);
}

Index KernelMatrix::size() const { return state_->size; }

ConstMatrixRef KernelMatrix::points() const {
  return ConstMatrixRef::row_major(state_->coordinates.data(), state_->size, state_->dimension);
}

const std::optional<Kernel>& KernelMatrix::kernel() const { return state_->kernel; }

double KernelMatrix::entry(Index row, Index column) const {
  const detail::QuietArithmetic quiet;
  if (std::min(row, column) < 0 || std::max(row, column) >= size()) {
    throw InputError(
        fmt::format("entry ({}, {}) lies outside a matrix of {} rows", row, column, size()));
  }
  double value = 0.0;
  state_->evaluate_row(row, &column, 1, &value);
  return row == column ? value + state_->nugget(row) : value;
}

}  // namespace fadeout
