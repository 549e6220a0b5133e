// The error E of a factor, from a sample of its entries.

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/covariance/detail/entries.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// Reading a row of a factor costs far more than using it, so the sample is made of tiles: all
/// pairs of some random rows and some random columns. The entries of a row err together, so there
/// must be many rows too. So many tiles give about ten times the root of the number of entries.
constexpr double least_tiles = 32;
constexpr Index widest_tile = 128;
/// The diagonal's error is sampled apart, as a tile seldom meets it.
constexpr Index sampled_diagonals = 1024;

/// Sums are extended, since their squares can overflow a double.
struct Squares {
  long double error = 0;
  long double entry = 0;

  void add(long double exact, long double approximate, long double weight = 1) {
    error += weight * (approximate - exact) * (approximate - exact);
    entry += weight * exact * exact;
  }
};

double relative_error(const std::vector<Squares>& parts) {
  Squares total;
  for (const Squares& part : parts) total = {total.error + part.error, total.entry + part.entry};
  return static_cast<double>(std::sqrt(total.error / total.entry));
}

Loop error_loop(const KernelMatrix& matrix, Index items) {
  return {"fadeout::sample_error", {0, items}, data_of(matrix).threading == Threading::serial};
}

/// Random rows. Nearby rows err alike, so given a list in which they follow each other, it cuts
/// that into equal parts, and draws from each in a random turn.
class SpreadDraws {
 public:
  SpreadDraws(Index size, const Index* nearby, Offset draws, RandomStream random)
      : size_(size), nearby_(nearby), random_(random) {
    const auto parts = static_cast<Index>(nearby == nullptr ? 1 : std::min<Offset>(draws, size));
    turns_ = consecutive(0, parts);
    for (Index k = 1; k < parts; ++k)
      std::swap(turns_[k], turns_[random_.index(Offset{2} * k + 1, k + 1)]);
  }

  std::vector<Index> take(Offset tile, Index side) const {
    const auto parts = static_cast<Offset>(turns_.size());
    std::vector<Index> rows(side);
    for (Index k = 0; k < side; ++k) {
      const Offset draw = tile * side + k;
      // Each time round starts elsewhere, so that a row meets other columns.
      const Offset turn =
          (draw + random_.index(2 * (parts + draw / parts) + 1, static_cast<Index>(parts))) % parts;
      const Offset place = (Offset{turns_[turn]} * size_ + random_.index(2 * draw, size_)) / parts;
      rows[k] = nearby_ == nullptr ? static_cast<Index>(place) : nearby_[place];
    }
    return rows;
  }

 private:
  Index size_;
  const Index* nearby_;
  RandomStream random_;
  std::vector<Index> turns_;
};

/// Without the entries on the diagonal.
void compare_tile(const KernelMatrix& matrix, const TileOfProduct& approximation,
                  const std::vector<Index>& rows, const std::vector<Index>& columns,
                  long double weight, Squares& sum) {
  const std::vector<double> tile = approximation(rows, columns);
  const auto width = static_cast<Index>(columns.size());
  std::vector<double> exact(width);
  for (std::size_t r = 0; r < rows.size(); ++r) {
    data_of(matrix).evaluate_row(rows[r], columns.data(), width, exact.data());
    for (Index c = 0; c < width; ++c) {
      if (rows[r] != columns[c]) sum.add(exact[c], tile[r * width + c], weight);
    }
  }
}

/// Its norm is summed in full, since with a short length or a large nugget it is most of the whole.
Squares compare_diagonal(const KernelMatrix& matrix, const TileOfProduct& approximation,
                         Index stride) {
  const HostArray<double> diagonal = diagonal_of(matrix, padded_identity(matrix.size(), no_row));
  std::vector<Squares> parts(groups_of(lanes, groups_of(stride, matrix.size())));
  const auto compare = [&](Index part, int /*worker*/) {
    std::vector<Index> rows;
    for (Offset k = Offset{part} * lanes; k / lanes == part && k * stride < matrix.size(); ++k)
      rows.push_back(static_cast<Index>(k * stride));
    const std::vector<double> tile = approximation(rows, rows);
    for (std::size_t k = 0; k < rows.size(); ++k)
      parts[part].add(diagonal[rows[k]], tile[k * (rows.size() + 1)], stride);
  };
  parallel_for(HostExecutionSpace{}, error_loop(matrix, static_cast<Index>(parts.size())), compare);
  Squares sum;
  for (const Squares& part : parts) sum.error += part.error;
  for (Index row = 0; row < matrix.size(); ++row) sum.add(diagonal[row], diagonal[row]);
  return sum;
}

}  // namespace

double Root::sampled_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed) const {
  const Index size = matrix.size();
  const Offset columns =
      std::min<Offset>(size, std::max<Offset>(least_sampled_columns, groups_of(size, samples)));
  const RandomStream random(seed, error_sample_stream);
  const std::vector<Index> rows = consecutive(0, size);
  std::vector<Squares> squares(columns);
  for (Offset first = 0; first < columns; first += lanes) {
    const auto count = static_cast<Index>(std::min<Offset>(lanes, columns - first));
    const auto storage = filled(HostExecutionSpace{}, "columns", Offset{size} * count, 0.0);
    const MatrixRef block = MatrixRef::column_major(storage.data(), size, count);
    const auto column_of = [&](Index v) {
      return columns == size ? static_cast<Index>(first + v) : random.index(first + v, size);
    };
    for (Index v = 0; v < count; ++v) block(column_of(v), v) = 1.0;
    multiply(block, block);
    const auto compare = [&](Index v, int /*worker*/) {
      std::vector<double> entries(size);
      data_of(matrix).evaluate_row(column_of(v), rows.data(), size, entries.data());
      entries[column_of(v)] += data_of(matrix).nugget(column_of(v));
      Squares sum;
      for (Index row = 0; row < size; ++row) sum.add(entries[row], block(row, v));
      squares[first + v] = sum;
    };
    parallel_for(HostExecutionSpace{}, error_loop(matrix, count), compare);
  }
  return relative_error(squares);
}

double sampled_tile_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                          const Index* nearby, const TileOfProduct& approximation) {
  const Index size = matrix.size();
  const bool exact = Offset{size} * size <= samples;
  const auto fitting = static_cast<Index>(std::sqrt(static_cast<double>(samples) / least_tiles));
  const Index sampled_side = nearby != nullptr ? std::clamp(fitting, 1, widest_tile) : 1;
  const Index side = exact ? widest_tile : sampled_side;
  const Offset across = groups_of(side, size);
  const Offset tiles = exact ? across * across : groups_of(side * side, samples);
  const long double weight =
      exact ? 1.0L : std::pow(static_cast<long double>(size) / side, 2) / tiles;
  const SpreadDraws rows(size, nearby, tiles * side, RandomStream(seed, error_sample_stream));
  const SpreadDraws columns(size, nearby, tiles * side, RandomStream(~seed, error_sample_stream));
  const auto run_of = [&](Offset part) {
    const auto first = static_cast<Index>(part * side);
    return consecutive(first, first + std::min(side, size - first));
  };

  constexpr Index chunks = 256;
  std::vector<Squares> squares(chunks);
  parallel_for(HostExecutionSpace{}, error_loop(matrix, chunks), [&](Index chunk, int /*worker*/) {
    Squares sum;
    for (Offset tile = chunk * tiles / chunks; tile < (chunk + 1) * tiles / chunks; ++tile) {
      compare_tile(matrix, approximation, exact ? run_of(tile / across) : rows.take(tile, side),
                   exact ? run_of(tile % across) : columns.take(tile, side), weight, sum);
    }
    squares[chunk] = sum;
  });
  squares.push_back(
      compare_diagonal(matrix, approximation, exact ? 1 : groups_of(sampled_diagonals, size)));
  return relative_error(squares);
}

double sampled_entry_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed,
                           const std::function<double(Index, Index)>& approximation) {
  const auto by_entries = [&](const std::vector<Index>& rows, const std::vector<Index>& columns) {
    std::vector<double> tile;
    for (const Index row : rows) {
      for (const Index column : columns) tile.push_back(approximation(row, column));
    }
    return tile;
  };
  return sampled_tile_error(matrix, samples, seed, nullptr, by_entries);
}

}  // namespace fadeout::detail
