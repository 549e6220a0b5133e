#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace fadeout::detail {

namespace {

bool is_finite(ConstMatrixRef matrix) {
  std::vector<Offset> counts(groups_of(rows_in_part, matrix.rows()));
  for_each_part("fadeout::require_finite", matrix.rows(), [&](Index first, Index last) {
    Offset bad = 0;
    for (Index column = 0; column < matrix.columns(); ++column) {
      for (Index row = first; row < last; ++row) bad += std::isfinite(matrix(row, column)) ? 0 : 1;
    }
    counts[first / rows_in_part] = bad;
  });
  return std::accumulate(counts.begin(), counts.end(), Offset{0}) == 0;
}

/// For each of the caller's rows its position, or no_row.
HostArray<Index> positions_of(const HostArray<Index>& order, Index rows) {
  auto position = filled(HostExecutionSpace{}, "positions", rows, no_row);
  parallel_for_each(HostExecutionSpace{}, "fadeout::positions", length(order), [&](Offset k) {
    if (order[k] != no_row) position[order[k]] = static_cast<Index>(k);
  });
  return position;
}

/// Eight vectors at a time. The caller's rows are taken in turn, so that each costs one miss in the
/// block, and not one in each vector.
void for_each_wide_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                         const HostBlockWork& work) {
  constexpr Index look_ahead = 16;
  const HostArray<Index> position = positions_of(order, x.rows());
  const auto for_each_row = [&](const double* values, const auto& visit) {
    for_each_part("fadeout::permute", x.rows(), [&](Index first, Index last) {
      for (Index row = first; row < last; ++row) {
        prefetch(values + Offset{position[std::min(row + look_ahead, last - 1)]} * lanes);
        if (position[row] != no_row) visit(row, Offset{position[row]} * lanes);
      }
    });
  };
  const auto input = allocate_host<double>("block of vectors", length(order) * lanes);
  for (Index first = 0; first < x.columns(); first += lanes) {
    const Index count = std::min(lanes, x.columns() - first);
    parallel_for_each(HostExecutionSpace{}, "fadeout::pad", length(order), [&](Offset k) {
      if (order[k] == no_row) std::fill_n(&input[k * lanes], lanes, 0.0);
    });
    for_each_row(input.data(), [&](Index row, Offset at) {
      for (Index c = 0; c < lanes; ++c) input[at + c] = c < count ? x(row, first + c) : 0.0;
    });
    HostArray<double> output = input;
    work(output, lanes);
    for_each_row(output.data(), [&](Index row, Offset at) {
      for (Index c = 0; c < count; ++c) y(row, first + c) = output[at + c];
    });
  }
}

void take_one_vector(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                     const HostBlockWork& work) {
  const auto input = allocate_host<double>("vector", length(order));
  for_each_part("fadeout::gather", static_cast<Index>(length(order)), [&](Index first, Index last) {
    const Index* const row = order.data();
    double* const values = input.data();
    // With no branch in the loop, many of its cache misses are under way at once.
    if (x.rows() > 0) {
      for (Index k = first; k < last; ++k) values[k] = x(std::max(row[k], 0));
    }
    for (Index k = first; k < last; ++k) values[k] = row[k] == no_row ? 0.0 : values[k];
  });
  HostArray<double> output = input;
  work(output, 1);
  parallel_for_each(HostExecutionSpace{}, "fadeout::scatter", length(order), [&](Offset k) {
    if (order[k] != no_row) y(order[k]) = output[k];
  });
}

}  // namespace

void require_finite(ConstMatrixRef matrix, std::string_view what) {
  if (is_finite(matrix)) return;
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

void check_sizes(Index rows, ConstMatrixRef input, ConstMatrixRef output) {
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
}

void check_operands(Index rows, ConstMatrixRef input, MatrixRef output) {
  check_sizes(rows, input, output);
  require_finite(input, "the input vector");
}

HostArray<Index> padded_identity(Index size, Index padding) {
  auto order =
      filled(HostExecutionSpace{}, "order", Offset{groups_of(lanes, size)} * lanes, padding);
  std::iota(order.data(), order.data() + size, 0);
  return order;
}

void copy(ConstMatrixRef from, MatrixRef to) {
  FADEOUT_ASSERT(from.rows() <= to.rows() && from.columns() <= to.columns());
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

void for_each_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                    const BlockWork& work) {
  for_each_host_block(order, x, y, [&](HostArray<double>& values, Index width) {
    Array<double> block = to_device(values);
    work(block, width);
    values = host_mirror(block);
  });
}

void for_each_host_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                         const HostBlockWork& work) {
  const Index wide = x.columns() % lanes == 1 ? x.columns() - 1 : x.columns();
  if (wide > 0) for_each_wide_block(order, x.column_range(0, wide), y.column_range(0, wide), work);
  if (wide < x.columns())
    take_one_vector(order, x.column_range(wide, 1), y.column_range(wide, 1), work);
}

}  // namespace fadeout::detail
