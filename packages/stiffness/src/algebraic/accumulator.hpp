#pragma once

// Sums the entries of one row. Its columns are listed in the order in which they were first met.

#include <cstring>
#include <vector>

#include "rows.hpp"

namespace fadeout::detail::algebraic {

/// What an Accumulator keeps from row to row. It has a place for every column.
template <Index Block>
struct AccumulatorSpace {
  /// A row of a block is padded to a vector of four.
  static constexpr Index stride = Block == 3 ? 4 : Block;

  std::vector<Index> met;
  /// For one unknown a node: the sums, with minus zero for a column that has not been met.
  std::vector<float> sums;
  /// For blocks: each column's place among those met, or no_row, and the sums at those places.
  std::vector<Index> places;
  std::vector<double> blocks;

  void fit(Index columns) {
    if (static_cast<Index>(met.size()) > columns) return;
    met.resize(columns + Offset{1});
    if constexpr (Block == 1) {
      sums.resize(columns, -0.0F);
    } else {
      places.resize(columns, no_row);
    }
  }
};

template <Index Block, class Pack>
class Accumulator {
 public:
  explicit Accumulator(AccumulatorSpace<Block>& space) : space_(space) {}

  /// Starts a row of at most so many entries. The last must have been taken.
  void start(Offset most) {
    const auto room = static_cast<std::size_t>(std::min<Offset>(most, space_.met.size()) * size);
    if (space_.blocks.size() < room) space_.blocks.resize(2 * room, 0.0);
    count_ = 0;
  }

  Index count() const { return count_; }
  Index column(Index k) const { return space_.met[k]; }

  void meet(Index column) { sum_of(column); }

  void add(Index column, const Entry<Block>& entry) {
    double* const sum = sum_of(column);
    Square<Block>::each(
        [&](Index a, Index b) { sum[a * stride + b] += entry.value[a * Block + b]; });
  }

  /// Adds scale times each entry. Returns the one in the column `sought`, or null.
  const Entry<Block>* add_products(const Square<Block>& scale, const Row<Block>& row,
                                   Index sought = no_row) {
    const Entry<Block>* found = nullptr;
    for (const Entry<Block>& entry : row) {
      found = entry.column == sought ? &entry : found;
      add_product(scale, entry, sum_of(entry.column));
    }
    return found;
  }

  Square<Block> take(Index k) {
    space_.places[space_.met[k]] = no_row;
    double* const sum = space_.blocks.data() + Offset{k} * size;
    Square<Block> block;
    Square<Block>::each([&](Index a, Index b) { block.at[a][b] = sum[a * stride + b]; });
    std::fill_n(sum, size, 0.0);
    return block;
  }

 private:
  static constexpr Index stride = AccumulatorSpace<Block>::stride;
  static constexpr Index size = Block * stride;

  double* sum_of(Index column) {
    const Index known = space_.places[column];
    const Index fresh = known < 0 ? 1 : 0;
    const Index place = known + fresh * (count_ + 1);
    space_.places[column] = place;
    space_.met[count_] = column;
    count_ += fresh;
    return space_.blocks.data() + Offset{place} * size;
  }

  static void add_product(const Square<Block>& scale, const Entry<Block>& entry, double* sum) {
    if constexpr (Block == 3) {
      using Quad = typename Pack::Quad;
      const Quad rows[] = {Quad::load(entry.value), Quad::load(entry.value + 3),
                           Quad::load(entry.value + 6)};
      for (Index a = 0; a < Block; ++a) {
        Quad total = Quad::load(sum + a * stride);
        for (Index b = 0; b < Block; ++b) total.subtract(-scale.at[a][b], rows[b]);
        total.store(sum + a * stride);
      }
    } else {
      Square<Block> total = Square<Block>::load(sum, 0);
      total.add(1.0, scale * entry.get());
      total.store(sum, 0);
    }
  }

  AccumulatorSpace<Block>& space_;
  Index count_ = 0;
};

template <class Pack>
class Accumulator<1, Pack> {
 public:
  explicit Accumulator(AccumulatorSpace<1>& space)
      : sums_(space.sums.data()), met_(space.met.data()) {}

  void start(Offset /*most*/) { count_ = 0; }
  Index count() const { return static_cast<Index>(count_); }
  Index column(Index k) const { return met_[k]; }

  void meet(Index column) { add_term(column, 0.0F); }
  void add(Index column, const Entry<1>& entry) { add_term(column, entry.value[0]); }
  /// Without a test, for a column that has not been met.
  void put(const Entry<1>& entry) {
    sums_[entry.column] = entry.value[0] + 0.0F;
    met_[count_++] = entry.column;
  }

  const Entry<1>* add_products(const Square<1>& scale, const Row<1>& row, Index sought = no_row) {
    const auto factor = static_cast<float>(scale.at[0][0]);
    const Entry<1>* found = nullptr;
    for (const Entry<1>& entry : row) {
      found = entry.column == sought ? &entry : found;
      add_term(entry.column, factor * entry.value[0]);
    }
    return found;
  }

  Square<1> take(Index k) { return {{{std::exchange(sums_[met_[k]], -0.0F)}}}; }

 private:
  void add_term(Index column, float term) {
    constexpr std::uint32_t minus_zero = 0x80000000U;
    // A sum that underflows may be minus zero, and adding zero makes it plus zero.
    const float sum = (sums_[column] + term) + 0.0F;
    std::uint32_t bits = 0;
    std::memcpy(&bits, sums_ + column, sizeof bits);
    sums_[column] = sum;
    met_[count_] = column;
    count_ += bits == minus_zero ? 1 : 0;
  }

  float* sums_;
  Index* met_;
  Offset count_ = 0;
};

}  // namespace fadeout::detail::algebraic
