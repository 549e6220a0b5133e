#pragma once

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/types.hpp>

#include "block.hpp"
#include "maps.hpp"
#include "row_reader.hpp"

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace fadeout::trilinos::detail {

/// Presents a Tpetra matrix as a KernelMatrix. It fixes the points, and reads no values.
class KernelSource {
 public:
  KernelSource(Teuchos::RCP<const RowMatrix> matrix,
               const Teuchos::RCP<const MultiVector>& coordinates)
      : matrix_(std::move(matrix)),
        native_(Teuchos::rcp_dynamic_cast<const KernelRowMatrix>(matrix_)),
        points_(0, 0) {
    const Teuchos::RCP<const Map> map = vector_map(*matrix_);
    if (block_size(*matrix_) > 1) {
      throw InputError(
          R"(a BlockCrsMatrix cannot be a kernel matrix; store that in a CrsMatrix, or leave "fadeout: matrix type" at "auto")");
    }
    if (!coordinates.is_null()) {
      points_ = read_matched(*coordinates, *map, R"(the parameter "Coordinates")");
      if (!native_.is_null()) numbering_of(*map).collectively([&] { require_own_points(); });
    } else if (native_.is_null()) {
      throw InputError(
          R"(a stored kernel matrix needs the parameter "Coordinates"; set that to an RCP of a )"
          "MultiVector with one row for each row of the matrix, or set "
          R"("fadeout: matrix type" to "stiffness")");
    }
  }

  /// The matrix with its present values, which are read only when the result is asked for them.
  KernelMatrix matrix() const {
    if (!native_.is_null()) return native_->getKernelMatrix();
    require_filled(*matrix_);
    const Communicator communicator = communicator_of(*matrix_->getDomainMap());
    if (communicator.is_single_rank())
      return {points_.ref(), RowReader(matrix_), Threading::serial};
    const auto only_in_windows = [](Index /*row*/, const Index* /*columns*/, Index /*count*/,
                                    double* /*values*/) {
      throw std::logic_error("a stored matrix on several ranks is read only through subdomains");
    };
    const auto among = [matrix = matrix_](const Numbering& numbering,
                                          const std::vector<Index>& numbers) {
      return stored_among(*matrix, numbering, numbers);
    };
    return adapter::kernel_matrix_on(communicator, points_.ref(), only_in_windows, among,
                                     Threading::concurrent);
  }

 private:
  void require_own_points() const {
    const ConstMatrixRef own = native_->getKernelMatrix().points();
    const ConstMatrixRef given = points_.ref();
    for (Index row = 0; row < own.rows(); ++row) {
      bool same = given.columns() == own.columns();
      for (Index axis = 0; same && axis < own.columns(); ++axis) {
        same = given(row, axis) == own(row, axis);
      }
      if (same) continue;
      throw InputError(fmt::format(R"(row {} of the parameter "Coordinates" is not that point of )"
                                   "the KernelRowMatrix, which brings its own; leave it null",
                                   row),
                       {row});
    }
  }

  Teuchos::RCP<const RowMatrix> matrix_;
  /// The same matrix, if it is one of ours.
  Teuchos::RCP<const KernelRowMatrix> native_;
  Block points_;
};

}  // namespace fadeout::trilinos::detail
