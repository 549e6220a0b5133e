#include "translation.hpp"

#include <fadeout/core/detail/random.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// Gathering a coefficient and adding one back take the time of this many multiply-adds.
constexpr double coefficient_traffic = 10.0;
/// Finding the two boxes of a use takes the time of this many.
constexpr double use_overhead = 100.0;

/// The share of the tolerance that the compression spends. The rest is for size_for.
constexpr double compression_share = 0.3;
/// A constant is kept apart if it is this many times the rest. The remainder of the range finder is
/// then the first multiple of the series' rounding at best, and otherwise the second.
constexpr double dominant_constant = 100.0;
constexpr double noise_apart = 1.0;
constexpr double noise_together = 4.0;
/// Random vectors in a round: enough for a fast matrix product, and few beyond the matrix rank.
constexpr Index sketch_width = 16;
/// A direction with less than this outside those found so far is only their rounding.
constexpr double least_new_part = 0.5;
constexpr std::uint64_t sketch_stream = 0x11;

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.columns() + right.columns());
  add_block(both, left);
  add_block(both, right, 1.0, 0, left.columns());
  return both;
}

/// How many of the parts must stay, for the rest to sum to at most `allowed`.
Index parts_needed(const std::vector<double>& parts, double allowed) {
  auto count = static_cast<Index>(parts.size());
  while (count > 0 && (allowed -= parts[count - 1]) >= 0.0) --count;
  return count;
}

/// Orthonormal columns that span those of a matrix, but for a part within the tolerance. What is
/// left of each round's images beside the columns so far measures that part.
Matrix range_of(const Matrix& matrix, double tolerance) {
  const Index size = matrix.rows();
  const RandomStream random(0, sketch_stream);
  Offset draw = 0;
  Matrix found(size, 0);
  const auto remove_found = [&](Matrix& columns) {
    add_product(columns, -1.0, found, Op::plain, product(found, Op::adjoint, columns));
  };
  while (found.columns() < size) {
    Matrix sketch(size, sketch_width);
    // Entries of this variance keep the Frobenius norm.
    std::generate_n(sketch.data(), size * sketch_width, [&] {
      return (random.uniform(draw++) - 0.5) * std::sqrt(12.0 / sketch_width);
    });
    Matrix fresh = product(matrix, sketch);
    // Twice, and again once they are unit vectors, since each removal leaves its rounding behind.
    remove_found(fresh);
    remove_found(fresh);
    if (frobenius_norm(fresh) <= tolerance) break;
    fresh = column_basis(std::move(fresh), tolerance / sketch_width);
    remove_found(fresh);
    fresh = column_basis(std::move(fresh), least_new_part);
    if (fresh.columns() == 0) break;
    found = side_by_side(found, fresh);
  }
  return found;
}

}  // namespace

double TranslationSize::cost() const {
  return packs == 0 ? 0.0 : use_overhead + packs * lanes * (2.0 * columns + coefficient_traffic);
}

Translation::Translation(const KernelSeries& series, const GradedBasis& basis, double tolerance)
    : basis_(&basis), tolerance_(std::max(tolerance, series.rounding())) {
  Matrix matrix = series.coefficients();
  // A constant that dwarfs the rest gets a column of its own, so that its rounding stays there.
  const double constant = std::exchange(matrix(0, 0), 0.0);
  const double rest = frobenius_norm(matrix);
  const bool is_apart = std::abs(constant) > dominant_constant * rest;
  if (!is_apart) matrix(0, 0) = constant;
  const double noise = is_apart ? noise_apart : noise_together;
  const Matrix range =
      range_of(matrix, std::max(compression_share * tolerance_, noise * series.rounding()));
  Matrix core = congruence(range, Op::adjoint, matrix);
  make_hermitian(core);
  std::vector<double> values = eigen_in_place(core);
  Matrix vectors = product(range, core);
  rows_ = matrix.rows();
  if (is_apart) {
    vectors = side_by_side(vectors, Matrix(rows_, 1));
    vectors(0, vectors.columns() - 1) = 1.0;
    values.push_back(constant);
  }

  std::vector<Index> order = consecutive(0, vectors.columns());
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return std::abs(values[a]) > std::abs(values[b]); });
  weights_.assign(order.size() + order.size() % 2, 0.0);
  panels_.assign(weights_.size() * groups_of(lanes, rows_) * lanes, 0.0);
  for (Index column = 0; column < vectors.columns(); ++column) {
    weights_[column] = values[order[column]];
    for (Index row = 0; row < rows_; ++row)
      panels_[place(row, column)] = vectors(row, order[column]);
  }
  measure_rows();
}

Offset Translation::place(Index row, Index column) const {
  return (row / lanes * static_cast<Offset>(weights_.size()) + column) * lanes + row % lanes;
}

void Translation::measure_rows() {
  pack_squares_.assign(groups_of(lanes, rows_), 0.0);
  norms_by_degree_.assign(basis_->most_degree() + 1, 0.0);
  for (Index row = 0; row < rows_; ++row) {
    double square = 0.0;
    for (Index column = 0; column < static_cast<Index>(weights_.size()); ++column)
      square += std::pow(weights_[column] / tolerance_ * panels_[place(row, column)], 2);
    pack_squares_[row / lanes] += square;
    norms_by_degree_[basis_->degree_of(row)] += square;
  }
  for (double& norm : norms_by_degree_) norm = std::sqrt(norm);
}

Translation Translation::permuted(const PerAxis& order) const {
  Translation result = *this;
  for (Index row = 0; row < rows_; ++row) {
    const PerAxis& term = basis_->term(row);
    const Index moved = basis_->place_of({term[order[0]], term[order[1]], term[order[2]]});
    for (Index column = 0; column < static_cast<Index>(weights_.size()); ++column)
      result.panels_[place(moved, column)] = panels_[place(row, column)];
  }
  result.measure_rows();
  return result;
}

void Translation::scale(double factor) {
  for (double& weight : weights_) weight *= factor;
  tolerance_ *= factor;
}

TranslationSize Translation::size_for(double looseness) const {
  // Half of the squared error is for the columns. Rows count twice, for the two sides.
  const double allowed = looseness * looseness / 2;
  std::vector<double> squares;
  for (const double weight : weights_) squares.push_back(std::pow(weight / tolerance_, 2));
  const Index columns = parts_needed(squares, allowed);
  if (columns == 0) return {};
  return {parts_needed(pack_squares_, allowed / 2), columns + columns % 2};
}

}  // namespace fadeout::detail
