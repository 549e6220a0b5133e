#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace fadeout::detail {

namespace {

/// A whole panel of a user's function of the distance, in one call. False if it is another kind of
/// panel, or has an entry that is not finite.
bool radial_panel(const KernelMatrixData& data, const Index* row_of_site,
                  const PanelRequest& request, double* values) {
  if (!data.kernel || data.distance || request.masks != nullptr) return false;
  const KernelDefinition& kernel = definition_of(*data.kernel);
  if (kernel.user->needs_coordinates()) return false;
  // Padding may have any finite value.
  const auto point = [&](Index site) { return data.point(std::max(row_of_site[site], 0)); };
  const Index size = request.count * lanes;
  std::vector<double> squares(size, 0.0);
  for (Index axis = 0; axis < data.dimension; ++axis) {
    double own[lanes];
    for (Index lane = 0; lane < lanes; ++lane) own[lane] = point(request.rows[lane])[axis];
    const double length = kernel.length(axis);
    for (Index k = 0; k < request.count; ++k) {
      const double other = point(request.columns[k])[axis];
      for (Index lane = 0; lane < lanes; ++lane) {
        const double step = (other - own[lane]) / length;
        squares[k * lanes + lane] += step * step;
      }
    }
  }
  kernel.user->evaluate({nullptr, nullptr, squares.data(), data.dimension, size}, values);
  const double variance = kernel.radial.profile.variance;
  for (Index k = 0; k < size; ++k) values[k] *= variance;
  return std::all_of(values, values + size, [](double value) { return std::isfinite(value); });
}

}  // namespace

void Entries::user_panel(const PanelRequest& request, double* values) const {
  if (radial_panel(*user, row_of_site, request, values)) return;
  std::fill_n(values, Offset{request.count} * lanes, 0.0);
  std::vector<Index> position(request.count);
  std::vector<Index> columns(request.count);
  std::vector<double> row_values(request.count);
  for (Index lane = 0; lane < lanes; ++lane) {
    const Index row = row_of_site[request.rows[lane]];
    if (row == no_row) continue;
    Index count = 0;
    for (Index k = 0; k < request.count; ++k) {
      position[count] = k;
      columns[count] = row_of_site[request.columns[k]];
      const bool wanted = request.masks == nullptr || (request.masks[k] & lane_bit(lane)) != 0;
      count += wanted && columns[count] != no_row ? 1 : 0;
    }
    user->evaluate_row(row, columns.data(), count, row_values.data());
    for (Index k = 0; k < count; ++k) values[Offset{position[k]} * lanes + lane] = row_values[k];
  }
}

void Entries::user_rows(Range sites, const Offset* start, const Index* columns,
                        double* values) const {
  std::vector<Index> rows;
  for (Index site = sites.first; site < sites.last; ++site) {
    double* const row_values = values + (start[site] - start[sites.first]);
    if (row_of_site[site] == no_row) {
      std::fill_n(row_values, start[site + 1] - start[site], 0.0);
      continue;
    }
    rows.clear();
    for (Offset k = start[site]; k < start[site + 1]; ++k) rows.push_back(row_of_site[columns[k]]);
    user->evaluate_row(row_of_site[site], rows.data(), static_cast<Index>(rows.size()), row_values);
  }
}

EntrySource::EntrySource(KernelMatrix matrix, const HostArray<Index>& order, Readers readers)
    : matrix_(std::move(matrix)), order_(order.data(), order.data() + length(order)), entries_{} {
  const KernelMatrixData& data = data_of(matrix_);
  entries_.dimension = data.dimension;
  if (data.calls_user_code() || !data.kernel) {
    if (!loops_run_on_host && readers == Readers::device) {
      throw InputError(
          "a user's kernel or callback runs only on the host, and this build runs on a device; use "
          "a built-in kernel");
    }
    entries_.user = &data;
    entries_.row_of_site = order_.data();
    return;
  }
  const KernelDefinition& kernel = definition_of(*data.kernel);
  const Points torus = kernel.period > 0.0 ? kernel.on_torus(matrix_.points()) : Points{};
  const ConstMatrixRef points = kernel.period > 0.0 ? torus : matrix_.points();
  entries_.dimension = points.columns();
  const auto keep = [&](const Array<double>& array) -> const double* {
    arrays_.push_back(array);
    return readers == Readers::host ? host_arrays_.emplace_back(to_host(array)).data()
                                    : array.data();
  };
  entries_.coordinates = keep(gather_rows(points, order, points.columns()));
  for (const KernelDefinition* term = &kernel; term != nullptr; term = term->addend.get()) {
    std::vector<double> inverse_lengths(points.columns(), 1.0);
    for (Index axis = 0; kernel.period == 0.0 && axis < data.dimension; ++axis)
      inverse_lengths[axis] = 1 / term->length(axis);
    Entries::Term& stored = entries_.terms[entries_.term_count++];
    stored = {keep(to_device("inverse lengths", inverse_lengths)), term->radial.profile};
    if (term->radial.table)
      stored.profile.table = keep(to_device("kernel table", *term->radial.table));
  }
}

bool EntrySource::serial() const { return data_of(matrix_).threading == Threading::serial; }

HostArray<double> diagonal_of(const KernelMatrix& matrix, const HostArray<Index>& order) {
  constexpr Index chunk = 4096;
  const KernelMatrixData& data = data_of(matrix);
  const auto sites = static_cast<Index>(length(order));
  const std::optional<double> variance =
      data.calls_user_code() ? std::nullopt : std::optional(data.kernel->variance());
  auto diagonal = allocate_host<double>("diagonal", sites);
  const auto fill_chunk = [&](Index item, int /*worker*/) {
    for (Index site = item * chunk; site < sites && site / chunk == item; ++site) {
      const Index row = order[site];
      if (row == no_row) {
        diagonal[site] = 1.0;
      } else {
        diagonal[site] = variance ? *variance + data.nugget(row) : matrix.entry(row, row);
      }
    }
  };
  parallel_for(
      HostExecutionSpace{},
      {"fadeout::diagonal", {0, groups_of(chunk, sites)}, data.threading == Threading::serial},
      fill_chunk);
  return diagonal;
}

}  // namespace fadeout::detail
