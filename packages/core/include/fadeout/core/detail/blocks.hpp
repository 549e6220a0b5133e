#pragma once

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/matrix_ref.hpp>

#include <functional>
#include <string_view>

namespace fadeout::detail {

/// Throws an InputError unless both have `rows` rows, and as many columns as each other.
void check_sizes(Index rows, ConstMatrixRef input, ConstMatrixRef output);

/// The same, and every entry of `input` must be finite.
void check_operands(Index rows, ConstMatrixRef input, MatrixRef output);

/// Throws an InputError that names the first row of `what` with a NaN or an infinity.
void require_finite(ConstMatrixRef matrix, std::string_view what);

/// 0, 1, ..., size - 1, and then `padding` up to a whole number of packs.
HostArray<Index> padded_identity(Index size, Index padding);

void copy(ConstMatrixRef from, MatrixRef to);

/// A row-major block of `width` columns, whose row k is row order[k] of `source`. Columns that the
/// source lacks, and rows marked no_row, are zero.
Array<double> gather_rows(ConstMatrixRef source, const HostArray<Index>& order, Index width);

using BlockWork = std::function<void(Array<double>& block, Index width)>;
using HostBlockWork = std::function<void(HostArray<double>& block, Index width)>;

/// Takes the columns of x through `work` to y, as blocks in the given order: one vector alone, or
/// else a pack's width of them at a time. `work` may replace the block. The order lists no row
/// twice.
void for_each_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                    const BlockWork& work);
void for_each_host_block(const HostArray<Index>& order, ConstMatrixRef x, MatrixRef y,
                         const HostBlockWork& work);

}  // namespace fadeout::detail
