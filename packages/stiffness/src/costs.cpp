#include <fadeout/stiffness/detail/costs.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace fadeout::detail {
namespace {

constexpr double nanosecond = 1e-9;

/// Of the square or cube around a separator. In a compact solid the separators below the first are
/// nearly as large.
double multiply_adds_of_block(double width, bool is_solid) {
  return (is_solid ? 9.0 : 3.0) * width * width * width;
}

/// The unknowns of a level that touch the next, which separate the piece. It is the middle one of
/// the levels that cut off a quarter, a half and three quarters.
double separator_size(const QuotientGraph& quotient, Range piece) {
  const std::vector<Index>& level = quotient.level;
  std::array<double, 3> sizes{};
  for (Offset quarter = 1; quarter <= 3; ++quarter) {
    const auto [first, last] =
        std::equal_range(level.begin() + piece.first, level.begin() + piece.last,
                         level[piece.first + piece.size() * quarter / 4]);
    const auto end = static_cast<Index>(last - level.begin());
    for (auto vertex = static_cast<Index>(first - level.begin()); vertex < end; ++vertex) {
      if (quotient.reaches(vertex, end)) sizes[quarter - 1] += quotient.weight(vertex);
    }
  }
  std::sort(sizes.begin(), sizes.end());
  return std::max(sizes[1], 1.0);
}

}  // namespace

double order_cost(const Graph& graph, FillMethod method) {
  const auto edges = static_cast<double>(graph.start[graph.size()]);
  return nanosecond * (method == FillMethod::minimum_degree
                           ? 500.0 * graph.size() + 80.0 * edges
                           : 2800.0 * graph.size() + 400.0 * edges);
}

double exact_cost(const FillCounts& counts, Index rows) {
  return nanosecond * (0.045 * counts.multiply_adds + 10.0 * counts.entries + 700.0 * rows);
}

FillGuess guess_fill(const QuotientGraph& quotient) {
  const std::vector<Index>& level = quotient.level;
  const Index size = quotient.graph.size();
  FillGuess guess;
  for (Range piece; piece.last < size;) {
    piece.first = piece.last++;
    while (piece.last < size && level[piece.last] > 0) ++piece.last;
    const double unknowns = quotient.first_member[piece.last] - quotient.first_member[piece.first];
    const double width = separator_size(quotient, piece);
    if (piece.size() > size / 2 && level[piece.last - 1] + 1 < 0.25 * std::cbrt(piece.size()))
      guess.is_mesh = false;
    // A long body is a row of squares or cubes.
    const double blocks = std::max(1.0, unknowns / (width * width));
    const bool is_solid = width > 0.5 * std::cbrt(unknowns * unknowns);
    guess.counts.multiply_adds += blocks * multiply_adds_of_block(width, is_solid);
    guess.counts.entries += 3.0 * blocks * width * width + 4.0 * unknowns * std::log2(width + 1);
  }
  return guess;
}

bool is_plainly_too_solid(const SparseMatrix& matrix, double budget) {
  std::vector<Index> level(matrix.rows, -1);
  std::vector<Index> queue{0};
  level[0] = 0;
  for (std::size_t head = 0; head < queue.size() && head < level.size() / 4;) {
    const Index depth = level[queue[head]];
    double width = 0.0;
    for (const std::size_t end = queue.size(); head < end; ++head) {
      bool separates = false;
      for (Offset k = matrix.row_start[queue[head]]; k < matrix.row_start[queue[head] + 1]; ++k) {
        Index& other = level[matrix.column[k]];
        if (other < 0) {
          other = depth + 1;
          queue.push_back(matrix.column[k]);
        }
        separates = separates || other > depth;
      }
      width += separates ? 1.0 : 0.0;
    }
    const double side = std::cbrt(head);
    // The surface of a ball in a solid mesh, and not the sudden growth around a hub.
    if (width > 1.3 * side * side && depth > 0.2 * side &&
        exact_cost({0.0, multiply_adds_of_block(width, true)}, 0) > budget)
      return true;
  }
  return false;
}

double step_cost(double factor_entries, double matrix_entries, double rows, Index vectors) {
  // Eight vectors share each pass over the entries.
  const double block = vectors == 1 ? 1.0 : 3.0 * groups_of(lanes, vectors);
  return nanosecond * block * (0.7 * factor_entries + 0.8 * matrix_entries + 45.0 * rows);
}

double geometric_cost(const StiffnessSystem& system, bool has_coordinates, bool loses_pivots) {
  const auto rows = static_cast<double>(system.matrix().rows);
  const auto entries = static_cast<double>(system.matrix().row_start.back());
  const double set_up =
      nanosecond * (has_coordinates ? 1.0 : 1.3) * (2200.0 * rows + 140.0 * entries);
  const double step = step_cost(8.0 * rows + 2.0 * entries, entries, rows, 1);
  // Mending factors again, several times, and leaves a factor that takes hundreds of steps.
  if (loses_pivots) return 3.0 * set_up + 500.0 * step;
  // Compensation is complete for an M-matrix, and leaves more to the iteration the further a matrix
  // is from one.
  return set_up + (15.0 + 150.0 * system.positive_share) * step;
}

}  // namespace fadeout::detail
