#include <fadeout/core/detail/access.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/covariance/detail/kernel_definition.hpp>

#include <fmt/core.h>

#include <functional>
#include <string>
#include <utility>

namespace fadeout::detail {
namespace {

/// `build` makes, and so checks, the matrix of this rank's points alone. `empty` stands in if there
/// are none.
KernelMatrix joined(const Communicator& comm, ConstMatrixRef points, KernelMatrixData empty,
                    const std::function<KernelMatrix()>& build) {
  if (comm.is_single_rank()) return build();
  return comm.collectively([&] {
    comm.share_cores();
    const Numbering numbering(comm, points.rows());
    if (numbering.total() == 0) throw InputError("no rank has a point; give at least one");
    const Index dimension = comm.value_at_max(points.rows(), points.columns());
    const std::size_t kernel =
        std::hash<std::string>()(empty.kernel ? empty.kernel->description() : "");
    if (comm.value_at_max(0.0, kernel) != kernel)
      throw InputError(
          fmt::format("rank {} has another kernel than rank 0; give all the same", comm.rank()));
    if (points.rows() > 0 && points.columns() != dimension) {
      throw InputError(fmt::format(
          "the points have {} coordinates on rank {}, but {} on another; give all the same",
          points.columns(), comm.rank(), dimension));
    }
    auto data = std::make_shared<KernelMatrixData>(
        numbering.collectively([&] { return points.rows() > 0 ? data_of(build()) : empty; }));
    data->dimension = dimension;
    data->numbering = numbering;
    data->callback_among = std::move(empty.callback_among);
    data->threading = empty.threading;
    return Access::wrap<KernelMatrix>(std::move(data));
  });
}

KernelMatrixData with_only(const Kernel& kernel) {
  KernelMatrixData data;
  data.kernel = kernel;
  return data;
}

}  // namespace

KernelMatrix kernel_matrix_on(const Communicator& comm, ConstMatrixRef points, const Kernel& kernel,
                              double nugget) {
  return joined(comm, points, with_only(kernel),
                [&] { return KernelMatrix(points, kernel, nugget); });
}

KernelMatrix kernel_matrix_on(const Communicator& comm, ConstMatrixRef points, const Kernel& kernel,
                              ConstMatrixRef nuggets) {
  return joined(comm, points, with_only(kernel),
                [&] { return KernelMatrix(points, kernel, nuggets); });
}

KernelMatrix kernel_matrix_on(const Communicator& comm, ConstMatrixRef points, RowCallback own,
                              CallbackAmong among, Threading threading) {
  KernelMatrixData empty;
  empty.callback_among = std::move(among);
  empty.threading = threading;
  return joined(comm, points, std::move(empty),
                [&] { return KernelMatrix(points, std::move(own), threading); });
}

KernelMatrix matrix_among(const KernelMatrix& matrix, const std::vector<Index>& numbers) {
  const KernelMatrixData& whole = data_of(matrix);
  const Route route = Route::pull(whole.numbering, numbers);
  auto data = std::make_shared<KernelMatrixData>();
  data->size = static_cast<Index>(numbers.size());
  data->dimension = whole.dimension;
  data->kernel = whole.kernel;
  data->threading = whole.threading;
  data->coordinates = route.fetched(whole.coordinates, whole.dimension);
  std::vector<double> nuggets = whole.nuggets;
  nuggets.resize(whole.size, whole.nuggets[0]);
  data->nuggets = route.fetched(nuggets);
  if (numbers.empty()) data->nuggets = {0.0};
  if (whole.callback_among) data->callback = whole.callback_among(whole.numbering, numbers);
  return Access::wrap<KernelMatrix>(std::move(data));
}

DenseMatrix<double> distributed_columns(const KernelMatrix& matrix,
                                        const std::vector<Index>& numbers) {
  const Numbering& numbering = data_of(matrix).numbering;
  std::vector<Index> all = consecutive(numbering.first(), numbering.first() + numbering.own());
  all.insert(all.end(), numbers.begin(), numbers.end());
  const KernelMatrix joint = matrix_among(matrix, all);
  const std::vector<Index> own = consecutive(0, matrix.size());
  DenseMatrix<double> columns(matrix.size(), static_cast<Index>(numbers.size()));
  collectively_renumbered(
      numbering.communicator(), [&](Index row) { return all[row]; },
      [&] {
        for (Index v = 0; v < columns.columns() && matrix.size() > 0; ++v) {
          data_of(joint).evaluate_row(matrix.size() + v, own.data(), matrix.size(), &columns(0, v));
          const Index row = numbers[v] - numbering.first();
          if (numbering.is_own(numbers[v])) columns(row, v) += data_of(matrix).nugget(row);
        }
      });
  return columns;
}

}  // namespace fadeout::detail
