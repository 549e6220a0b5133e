// The exact product y = Theta x, in N^2 / 2 evaluations of the kernel. Rows are cut into tiles, and
// the block between two tiles is computed once and used for its transpose too.
//
// A round has too few pairs to fill a device, so there each panel of rows meets every column.
//
// Invariant: within a round no two pairs have a tile in common, so threads write apart, and the
// rounds fix the order of every sum.

#include "exact_product.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/device/vectors.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/covariance/detail/resident_product.hpp>
#include <fadeout/covariance/detail/tile_product.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace fadeout {
namespace detail {
namespace {

/// Two tiles are worth a thread's while, and their points and vectors stay in its cache.
constexpr Index tile_size = 512;
constexpr Index strip_size = TileProduct::strip_size;
/// Each entry is computed once for so many vectors, whose running sums must fit the cache too.
constexpr Index vectors_at_once = 32;

/// In round r, tile i meets tile (r - i) mod T. No tile appears twice in a round, so each pair owns
/// its two parts of y, and the rounds fix the order of every sum.
struct MultiplyTilePairs {
  TileProduct product;
  Scratch<double> scratch;
  Index tiles;
  Index round;

  KOKKOS_INLINE_FUNCTION Range tile(Index t) const {
    const Offset last = (t + Offset{1}) * tile_size;
    return {t * tile_size,
            static_cast<Index>(last < product.vectors.sites ? last : product.vectors.sites)};
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    // Pairs spread outwards from the middle of the round, round / 2.
    const Index i = ((round + 1) / 2 + item) % tiles;
    const Index j = (round / 2 - item + tiles) % tiles;
    product.add<Pack>(tile(i), tile(j), scratch.of(worker));
  }
};

/// In round r, tile i of one run meets tile (i + r) mod T of the other, which has no fewer.
struct MultiplyCrossTiles {
  TileProduct product;
  Scratch<double> scratch;
  Range shorter;
  Range longer;
  Index round;

  KOKKOS_INLINE_FUNCTION static Range tile(Range run, Index t) {
    const Index first = run.first + t * tile_size;
    return {first, run.last - first < tile_size ? run.last : first + tile_size};
  }

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    const Index other = (item + round) % groups_of(tile_size, longer.size());
    product.add<Pack>(tile(shorter, item), tile(longer, other), scratch.of(worker));
  }
};

/// Each item is a panel of chosen rows, which meets every column.
struct MultiplyChosenRows {
  Entries entries;
  ConstSpan<Index> sites;
  ConstSpan<Index> rows;
  Vectors vectors;
  Scratch<double> scratch;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index panel, Worker worker) const {
    double* const values = scratch.of(worker);
    for (Offset first = 0; first < vectors.sites; first += strip_size) {
      const Offset left = vectors.sites - first;
      const auto count = static_cast<Index>(left < strip_size ? left : strip_size);
      entries.panel<Pack>({&rows[panel * lanes], &sites[first], count}, values);
      for (Index v = 0; v < vectors.count; ++v) {
        const double* x = vectors.x + v * vectors.sites + first;
        double* y = vectors.y + v * length(rows) + panel * lanes;
        Pack even(0.0);
        Pack odd(0.0);
        for (Offset k = 0; k < count; k += 2) {
          even = even.plus_product(Pack::load(values + k * lanes), Pack(x[k]));
          odd = odd.plus_product(Pack::load(values + (k + 1) * lanes), Pack(x[k + 1]));
        }
        (Pack::load(y) + (even + odd)).store(y);
      }
    }
  }
};

}  // namespace

/// A matrix with its rows as sites in their own order, padded to whole panels.
class ExactProduct {
 public:
  explicit ExactProduct(const KernelMatrix& matrix)
      : data_(data_of(matrix)),
        order_(padded_identity(matrix.size(), no_row)),
        sites_(to_device(padded_identity(static_cast<Index>(length(order_)), 0))),
        source_(matrix, order_) {}

  void multiply(const ExecutionSpace& space, ConstMatrixRef x, MatrixRef y) const {
    const Array<double> input = by_columns(x);
    write_rows(order_.data(), input, product(space, input, x.columns()), y);
  }

  /// Without the nugget. Each vector has a value for every site.
  Array<double> product(const ExecutionSpace& space, const Array<double>& input,
                        Index count) const {
    if (!loops_run_on_host) return product_in_rows(space, sites_, input, count);
    Array<double> output = zeros("product", length(input));
    const Vectors vectors{input.data(), output.data(), count, length(sites_)};
    Workspace work;
    const auto scratch = work.add<double>("product scratch", TileProduct::room(count));
    const auto tiles = static_cast<Index>(groups_of(tile_size, length(sites_)));
    for (Index round = 0; round < tiles; ++round) {
      report_progress("product", static_cast<double>(round) / tiles);
      const Index pairs = round % 2 == 0 ? tiles / 2 + 1 : (tiles + 1) / 2;
      parallel_for_simd(
          space, Loop{"fadeout::exact_product", {0, pairs}, source_.serial()}.with(work.size()),
          MultiplyTilePairs{{source_.entries(), sites_, vectors}, scratch, tiles, round});
    }
    return output;
  }

  Index sites() const { return static_cast<Index>(length(sites_)); }

  void multiply_between(const ExecutionSpace& space, Range shorter, Range longer, ConstMatrixRef x,
                        MatrixRef y) const {
    const Array<double> input = by_columns(x);
    const Array<double> output = filled(space, "product", length(input), 0.0);
    const Vectors vectors{input.data(), output.data(), x.columns(), length(sites_)};
    Workspace work;
    const auto scratch = work.add<double>("product scratch", TileProduct::room(x.columns()));
    for (Index round = 0; round < groups_of(tile_size, longer.size()); ++round) {
      parallel_for_simd(
          space,
          Loop{
              "fadeout::exact_product", {0, groups_of(tile_size, shorter.size())}, source_.serial()}
              .with(work.size()),
          MultiplyCrossTiles{
              {source_.entries(), sites_, vectors}, scratch, shorter, longer, round});
    }
    const auto result = to_host(output);
    copy({result.data(), y.rows(), y.columns(), 1, length(sites_)}, y);
  }

  void multiply_rows(const ExecutionSpace& space, std::vector<Index> rows, ConstMatrixRef x,
                     MatrixRef y) const {
    rows.resize(Offset{groups_of(lanes, y.rows())} * lanes, 0);
    const Array<Index> chosen = to_device("chosen rows", rows);
    const Array<double> input = by_columns(x);
    write_rows(rows.data(), input, product_in_rows(space, chosen, input, x.columns()), y);
  }

 private:
  Array<double> product_in_rows(const ExecutionSpace& space, const Array<Index>& rows,
                                const Array<double>& input, Index count) const {
    Array<double> output = zeros("product", length(rows) * count);
    const Range panels{0, static_cast<Index>(length(rows) / lanes)};
    Workspace work;
    const auto scratch = work.add<double>("product scratch", Offset{strip_size} * lanes);
    parallel_for_lanes(space,
                       Loop{"fadeout::exact_rows", panels, source_.serial()}.with(work.size()),
                       MultiplyChosenRows{source_.entries(),
                                          sites_,
                                          rows,
                                          {input.data(), output.data(), count, length(sites_)},
                                          scratch});
    return output;
  }

  Array<double> by_columns(ConstMatrixRef x) const {
    const auto copy = filled(HostExecutionSpace{}, "vectors", length(order_) * x.columns(), 0.0);
    for (Index v = 0; v < x.columns(); ++v) {
      for (Index row = 0; row < x.rows(); ++row) copy[v * length(order_) + row] = x(row, v);
    }
    return to_device(copy);
  }

  /// Adds the nugget's share on the way out.
  void write_rows(const Index* rows, const Array<double>& input, const Array<double>& output,
                  MatrixRef y) const {
    const auto x = to_host(input);
    const auto result = to_host(output);
    const Offset stride = length(output) / y.columns();
    for (Index v = 0; v < y.columns(); ++v) {
      for (Index k = 0; k < y.rows(); ++k) {
        y(k, v) = result[v * stride + k] + data_.nugget(rows[k]) * x[v * length(order_) + rows[k]];
      }
    }
  }

  const KernelMatrixData& data_;
  HostArray<Index> order_;
  Array<Index> sites_;
  EntrySource source_;
};

namespace {

template <class Multiply>
void in_batches(ConstMatrixRef x, MatrixRef y, const Multiply& multiply) {
  for (Index first = 0; first < x.columns(); first += vectors_at_once) {
    const Index count = std::min(vectors_at_once, x.columns() - first);
    multiply(x.column_range(first, count), y.column_range(first, count));
  }
}

void check_chosen_rows(Index size, const std::vector<Index>& rows, ConstMatrixRef x, MatrixRef y) {
  if (x.rows() != size || static_cast<std::size_t>(y.rows()) != rows.size() ||
      x.columns() != y.columns()) {
    throw InputError(fmt::format(
        "{} rows of a matrix of {} cannot take an input of {} by {} to an output of {} by {}; make "
        "the sizes match",
        rows.size(), size, x.rows(), x.columns(), y.rows(), y.columns()));
  }
  for (const Index row : rows) {
    if (row < 0 || row >= size) {
      throw InputError(fmt::format("row {} lies outside a matrix of {} rows", row, size));
    }
  }
  require_finite(x, "the input vector");
}

/// y = product + nugget * y.
struct AddNugget {
  Strided<const double> product;
  Strided<const double> nugget;
  Strided<double> y;
  Index rows;

  KOKKOS_INLINE_FUNCTION void operator()(Offset k) const {
    const Offset row = k % rows;
    y(row, k / rows) = product(row, k / rows) + nugget(row, 0) * y(row, k / rows);
  }
};

}  // namespace

struct ResidentProduct::OnDevice {
  ExactProduct exact;
  Array<double> nuggets;
};

ResidentProduct::ResidentProduct(KernelMatrix matrix) : matrix_(std::move(matrix)) {
  if (loops_run_on_host || data_of(matrix_).calls_user_code()) return;
  device_ = std::make_shared<OnDevice>(
      OnDevice{ExactProduct(matrix_), to_device("nuggets", data_of(matrix_).nuggets)});
}

void ResidentProduct::multiply(MatrixRef vectors) const {
  if (!device_) {
    return through_host(vectors, vectors,
                        [&](ConstMatrixRef x, MatrixRef y) { matrix_.multiply(x, y); });
  }
  const Index rows = vectors.rows();
  const Index sites = device_->exact.sites();
  const ConstMatrixRef nuggets(device_->nuggets.data(), rows, 1,
                               length(device_->nuggets) == 1 ? 0 : 1, 0);
  in_batches(vectors, vectors, [&](ConstMatrixRef x, MatrixRef y) {
    const Array<double> input = zeros("vectors", Offset{sites} * x.columns());
    copy_on_device(x, MatrixRef::column_major(input.data(), sites, x.columns()));
    const Array<double> product = device_->exact.product(ExecutionSpace{}, input, x.columns());
    parallel_for_each(
        ExecutionSpace{}, "fadeout::add_nugget", Offset{rows} * x.columns(),
        AddNugget{MatrixRef::column_major(product.data(), sites, x.columns()), nuggets, y, rows});
  });
}

void multiply_between(const KernelMatrix& matrix, Range first, Range second, ConstMatrixRef x,
                      MatrixRef y) {
  for (Range* const run : {&first, &second}) run->last = groups_of(lanes, run->last) * lanes;
  if (first.size() > second.size()) std::swap(first, second);
  const ExactProduct product(matrix);
  in_batches(x, y, [&](ConstMatrixRef from, MatrixRef to) {
    product.multiply_between(ExecutionSpace{}, first, second, from, to);
  });
}

}  // namespace detail

void KernelMatrix::multiply(ConstMatrixRef x, MatrixRef y) const {
  state_->numbering.collectively([&] { detail::check_operands(size(), x, y); });
  if (detail::is_distributed(*this))
    return detail::communicator_of(*this).collectively(
        [&] { detail::multiply_in_ring(*this, x, y); });
  const detail::ExactProduct product(*this);
  detail::in_batches(x, y, [&](ConstMatrixRef from, MatrixRef to) {
    product.multiply(detail::ExecutionSpace{}, from, to);
  });
}

void KernelMatrix::multiply_rows(const std::vector<Index>& rows, ConstMatrixRef x,
                                 MatrixRef y) const {
  state_->numbering.collectively([&] { detail::check_chosen_rows(size(), rows, x, y); });
  if (detail::is_distributed(*this))
    return detail::communicator_of(*this).collectively(
        [&] { detail::multiply_distributed_rows(*this, rows, x, y); });
  const detail::ExactProduct product(*this);
  detail::in_batches(x, y, [&](ConstMatrixRef from, MatrixRef to) {
    product.multiply_rows(detail::ExecutionSpace{}, rows, from, to);
  });
}

}  // namespace fadeout
