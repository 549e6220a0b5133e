#include "graded_basis.hpp"

#include <cstdlib>

namespace fadeout::detail {
namespace {

constexpr PerAxis most_total_degrees = {40, 34, 22};
constexpr Offset table_side = most_axis_degree + 1;

/// By the recurrence T_(k+1) = (x + y) T_k - T_(k-1), with 2 x T_i = T_(i+1) + T_|i-1|.
std::vector<double> midpoint_table() {
  std::vector<double> table(table_side * table_side * table_side, 0.0);
  const auto at = [&](Index i, Index j, Index k) -> double& {
    return table[(i * table_side + j) * table_side + k];
  };
  at(0, 0, 0) = 1.0;
  at(1, 0, 1) = at(0, 1, 1) = 0.5;
  for (Index k = 1; k < most_axis_degree; ++k) {
    for (Index i = 0; i <= k; ++i) {
      for (Index j = 0; i + j <= k; ++j) {
        const double half = at(i, j, k) / 2;
        at(i + 1, j, k + 1) += half;
        at(std::abs(i - 1), j, k + 1) += half;
        at(i, j + 1, k + 1) += half;
        at(i, std::abs(j - 1), k + 1) += half;
        at(i, j, k + 1) -= at(i, j, k - 1);
      }
    }
  }
  return table;
}

/// Every T_j is one at y = 1.
std::vector<double> halving_table() {
  std::vector<double> table(table_side * table_side, 0.0);
  for (Index i = 0; i < table_side; ++i) {
    for (Index j = 0; i + j < table_side; ++j) {
      for (Index k = i + j; k < table_side; ++k)
        table[i * table_side + k] += midpoint_coefficients(i, j)[k];
    }
  }
  return table;
}

}  // namespace

const GradedBasis& GradedBasis::of(Index dimension) {
  static const std::array bases = {GradedBasis(1), GradedBasis(2), GradedBasis(3)};
  return bases.at(dimension - 1);
}

GradedBasis::GradedBasis(Index dimension)
    : dimension_(dimension), most_degree_(most_total_degrees[dimension - 1]) {
  const Index size = packs_through(most_degree_) * lanes;
  for (Index degree = 0; static_cast<Index>(terms_.size()) < size; ++degree) {
    for (Index rest = 0; rest <= (dimension > 1 ? degree : 0); ++rest) {
      for (Index last = 0; last <= (dimension > 2 ? rest : 0); ++last)
        terms_.push_back({degree - rest, rest - last, last});
    }
  }
  terms_.resize(size);
  for (const PerAxis& degrees : terms_) {
    PerAxis& places = raised_.emplace_back();
    for (Index axis = 0; axis < dimension; ++axis) {
      PerAxis next = degrees;
      ++next[axis];
      places[axis] = place_of(next);
    }
  }
  for (Reflection reflection = 0; reflection <= all_axes; ++reflection) {
    for (const PerAxis& degrees : terms_) {
      Index reversed = 0;
      for (Index axis = 0; axis < dimension; ++axis)
        reversed += (reflection & lane_bit(axis)) != 0 ? degrees[axis] : 0;
      signs_.push_back(reversed % 2 == 0 ? 1.0 : -1.0);
    }
  }
}

Index GradedBasis::terms_through(Index degree) const {
  if (dimension_ == 1) return degree + 1;
  const Index triangle = (degree + 1) * (degree + 2) / 2;
  return dimension_ == 2 ? triangle : triangle * (degree + 3) / 3;
}

Index GradedBasis::place_of(const PerAxis& degrees) const {
  const Index rest = degrees[1] + degrees[2];
  const Index within = dimension_ > 2 ? rest * (rest + 1) / 2 + degrees[2] : rest;
  return terms_through(degrees[0] + rest - 1) + within;
}

const double* midpoint_coefficients(Index i, Index j) {
  static const std::vector<double> table = midpoint_table();
  return &table[(i * table_side + j) * table_side];
}

const double* halving_coefficients(Index i) {
  static const std::vector<double> table = halving_table();
  return &table[i * table_side];
}

}  // namespace fadeout::detail
