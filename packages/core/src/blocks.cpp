#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace fadeout::detail {

void require_finite(ConstMatrixRef matrix, std::string_view what) {
  for (Index row = 0; row < matrix.rows(); ++row) {
    for (Index column = 0; column < matrix.columns(); ++column) {
      if (!std::isfinite(matrix(row, column))) {
        throw InputError(fmt::format("row {} of {} holds {}; every value must be finite", row, what,
                                     matrix(row, column)),
                         {row});
      }
    }
  }
}

void check_operands(Index rows, ConstMatrixRef input, MatrixRef output) {
  if (input.rows() != rows || output.rows() != rows) {
    throw InputError(fmt::format(
        "the matrix has {} rows, but the input has {} and the output {}; make the sizes match",
        rows, input.rows(), output.rows()));
  }
  if (input.columns() != output.columns()) {
    throw InputError(
        fmt::format("the input has {} columns, but the output has {}; make the sizes match",
                    input.columns(), output.columns()));
  }
  require_finite(input, "the input vector");
}

HostArray<Index> padded_identity(Index size, Index padding) {
  auto order =
      filled(HostExecutionSpace{}, "order", Offset{groups_of(lanes, size)} * lanes, padding);
  std::iota(order.data(), order.data() + size, 0);
  return order;
}

void copy(ConstMatrixRef from, MatrixRef to) {
  for (Index column = 0; column < from.columns(); ++column) {
    for (Index row = 0; row < from.rows(); ++row) to(row, column) = from(row, column);
  }
}

Array<double> gather_rows(ConstMatrixRef source, const HostArray<Index>& order, Index width) {
  const auto block = allocate_host<double>("block of vectors", length(order) * width);
  parallel_for_each(HostExecutionSpace{}, "fadeout::gather", length(order), [&](Offset k) {
    const Index row = order[k];
    const Index present = row == no_row ? 0 : source.columns();
    for (Index c = 0; c < width; ++c) block[k * width + c] = c < present ? source(row, c) : 0.0;
  });
  return to_device(block);
}

void scatter_rows(const Array<double>& block, const HostArray<Index>& order, Index width,
                  MatrixRef target) {
  const auto values = to_host(block);
  parallel_for_each(HostExecutionSpace{}, "fadeout::scatter", length(order), [&](Offset k) {
    if (order[k] == no_row) return;
    for (Index c = 0; c < target.columns(); ++c) target(order[k], c) = values[k * width + c];
  });
}

void for_each_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                    const std::function<void(Array<double>& block, Index width)>& work) {
  for (Index first = 0; first < x.columns(); first += lanes) {
    const Index count = std::min(lanes, x.columns() - first);
    const Index width = count == 1 ? 1 : lanes;
    Array<double> block = gather_rows(x.column_range(first, count), order, width);
    work(block, width);
    scatter_rows(block, order, width, y.column_range(first, count));
  }
}

}  // namespace fadeout::detail
