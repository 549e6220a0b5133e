#include <fadeout/comm/detail/number_table.hpp>
#include <fadeout/geometry/detail/partition/distributed_graph.hpp>
#include <fadeout/geometry/detail/partition/redistribution.hpp>
#include <fadeout/stiffness/detail/distributed/row_placement.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// In a cube of n rows, about 2 / n^(1/3) of the entries leave it. A distribution may have this
/// many times that share, and a rank this many times the mean of the rows.
constexpr double most_cut_over_cube = 2.0;
constexpr double most_imbalance = 1.5;

bool is_well_placed(const Numbering& numbering, const SparseMatrix& matrix) {
  const Communicator& comm = numbering.communicator();
  const auto cut = std::count_if(matrix.column.begin(), matrix.column.end(),
                                 [&](Index column) { return !numbering.is_own(column); });
  const double mean = static_cast<double>(numbering.total()) / comm.size();
  const double cut_share = comm.sum(static_cast<double>(cut)) /
                           std::max(comm.sum(static_cast<double>(matrix.column.size())), 1.0);
  return comm.all(numbering.own() <= most_imbalance * mean) &&
         cut_share <= most_cut_over_cube * 2.0 / std::cbrt(mean);
}

Redistribution assign_rows(const DistributedMatrixRef& local, Index run) {
  const Numbering& numbering = local.numbering;
  if (local.coordinates.columns() > 0) {
    const std::vector<Interval> box = bounding_box(numbering.communicator(), local.coordinates);
    return redistribute(numbering, make_point_set(local.coordinates, {}, box), Metric::euclidean);
  }
  if (!is_well_placed(numbering, local.matrix)) {
    return redistribute(numbering, landmarks_by_row(numbering, local.matrix, run),
                        Metric::by_landmarks);
  }
  std::vector<Index> numbers = consecutive(numbering.first(), numbering.first() + numbering.own());
  Route route = Route::pull(numbering, numbers);
  return {std::move(numbers), {}, std::move(route)};
}

/// The columns of the assigned rows that are not among them, in order.
std::vector<Index> touched_rows(const SparseMatrix& matrix, const Redistribution& assigned) {
  const NumberTable own(assigned.number);
  std::vector<Index> touched;
  assigned.route.send_lists<Index>(
      [&](int /*peer*/, Index row, std::vector<Index>& list) {
        list.insert(list.end(), matrix.column.begin() + matrix.row_start[row],
                    matrix.column.begin() + matrix.row_start[row + 1]);
      },
      [&](Index /*row*/, const Index* first, const Index* last) {
        std::copy_if(first, last, std::back_inserter(touched),
                     [&](Index column) { return own.find(column) == no_row; });
      });
  std::sort(touched.begin(), touched.end());
  touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
  return touched;
}

}  // namespace

Index rows_per_site(const Numbering& numbering, const SparseMatrix& matrix,
                    std::optional<Index> given) {
  const Communicator& comm = numbering.communicator();
  const Index found =
      given || matrix.rows == 0 ? given.value_or(1) : guess_unknowns_per_site(matrix);
  const Index run = comm.value_at_max(matrix.rows, found);
  if (given && matrix.rows % run != 0) {
    throw InputError(fmt::format(
        "rank {} has {} rows, which is no multiple of {} unknowns per node; keep a node's rows on "
        "one rank, or give a point for each row",
        comm.rank(), matrix.rows, run));
  }
  return comm.all(matrix.rows % run == 0) ? run : 1;
}

PointSet landmarks_by_row(const Numbering& numbering, const SparseMatrix& matrix, Index run) {
  const auto list = [&](Offset site, std::vector<Index>& numbers) {
    for (Offset k = matrix.row_start[site * run]; k < matrix.row_start[(site + 1) * run]; ++k)
      numbers.push_back(matrix.column[k] / run);
  };
  const PointSet points =
      landmark_coordinates(distribute_graph({numbering.communicator(), matrix.rows / run}, list));
  std::vector<Index> site_of_row = consecutive(0, matrix.rows);
  for (Index& site : site_of_row) site /= run;
  return select_points(points, site_of_row);
}

RowPlaces place_compactly(const DistributedMatrixRef& local, Index run) {
  Redistribution assigned = assign_rows(local, run);
  const auto own = static_cast<Index>(assigned.number.size());
  const std::vector<Index> ghosts = touched_rows(local.matrix, assigned);

  // A ghost's home knows where it has gone.
  const Numbering moved(local.numbering.communicator(), own);
  std::vector<Index> at_home(local.numbering.own());
  assigned.route.give_back(consecutive(moved.first(), moved.first() + own).data(), at_home.data());
  const Route halo = Route::pull(moved, Route::pull(local.numbering, ghosts).fetched(at_home), own);

  assigned.number.insert(assigned.number.end(), ghosts.begin(), ghosts.end());
  return {local.numbering,
          std::make_shared<const SubdomainRows>(
              SubdomainRows{std::move(assigned.number), std::move(assigned.route)}),
          [halo](MatrixRef x) {
            FADEOUT_ASSERT(x.row_stride() == 1);
            for (Offset v = 0; v < x.columns(); ++v)
              halo.fetch(x.data() + v * x.column_stride(), x.data() + v * x.column_stride());
          },
          own};
}

DenseMatrix<double> on_own_rows(const RowPlaces& places, ConstMatrixRef callers) {
  DenseMatrix<double> columns(callers.rows(), callers.columns());
  copy(callers, columns);
  if (!places.subdomain) return columns;
  DenseMatrix<double> own(places.own, callers.columns());
  for (Offset v = 0; v < callers.columns(); ++v)
    places.subdomain->own.fetch(columns.data() + v * columns.rows(), own.data() + v * own.rows());
  return own;
}

}  // namespace fadeout::detail
