#include <fadeout/core/detail/device/vectors.hpp>
#include <fadeout/core/detail/parallel.hpp>

#include <algorithm>

namespace fadeout::detail {
namespace {

struct CopyColumn {
  Strided<const double> from;
  Strided<double> to;
  Index column;

  KOKKOS_INLINE_FUNCTION void operator()(Offset row) const { to(row, column) = from(row, column); }
};

/// Moves each value of a block from the caller's vectors, or back to them.
template <Index Width, bool Back>
struct PermuteRows {
  ConstSpan<Index> order;
  Strided<double> vectors;
  Index count;
  double* block;

  KOKKOS_INLINE_FUNCTION void operator()(Offset k) const {
    const Index row = order[k / Width];
    const bool is_given = row != no_row && k % Width < count;
    if (!Back) block[k] = is_given ? vectors(row, k % Width) : 0.0;
    if (Back && is_given) vectors(row, k % Width) = block[k];
  }
};

template <Index Width>
void take_block(const Array<Index>& order, MatrixRef vectors, const BlockWork& work) {
  Array<double> block = work_array("block of vectors", length(order) * Width);
  parallel_for_each(ExecutionSpace{}, "fadeout::gather", length(block),
                    PermuteRows<Width, false>{order, vectors, vectors.columns(), block.data()});
  work(block, Width);
  parallel_for_each(ExecutionSpace{}, "fadeout::scatter", length(block),
                    PermuteRows<Width, true>{order, vectors, vectors.columns(), block.data()});
}

}  // namespace

void copy_on_device(ConstMatrixRef from, MatrixRef to) {
  FADEOUT_ASSERT(from.rows() <= to.rows() && from.columns() <= to.columns());
  for (Index column = 0; column < from.columns(); ++column)
    parallel_for_each(ExecutionSpace{}, "fadeout::copy", from.rows(), CopyColumn{from, to, column});
}

void through_host(ConstMatrixRef x, MatrixRef y,
                  const std::function<void(ConstMatrixRef, MatrixRef)>& work) {
  if (loops_run_on_host) return work(x, y);
  const auto packed = [](const auto& array, ConstMatrixRef like) {
    return MatrixRef::column_major(array.data(), like.rows(), like.columns());
  };
  const Array<double> input = work_array("vectors", Offset{x.rows()} * x.columns());
  copy_on_device(x, packed(input, x));
  const auto result = allocate_host<double>("vectors", Offset{y.rows()} * y.columns());
  work(packed(host_mirror(input), x), packed(result, y));
  const Array<double> output = work_array("vectors", length(result));
  copy_array(output, result);
  copy_on_device(packed(output, y), y);
}

void for_each_device_block(const Array<Index>& order, MatrixRef vectors, const BlockWork& work) {
  for (Index first = 0; first < vectors.columns(); first += lanes) {
    const MatrixRef part = vectors.column_range(first, std::min(lanes, vectors.columns() - first));
    if (part.columns() == 1) {
      take_block<1>(order, part, work);
    } else {
      take_block<lanes>(order, part, work);
    }
  }
}

}  // namespace fadeout::detail
