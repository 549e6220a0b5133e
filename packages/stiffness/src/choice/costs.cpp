#include <fadeout/stiffness/detail/choice/costs.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace fadeout::detail {
namespace {

/// A cost in nanoseconds for each vertex or row, and for each edge or entry. These are fitted to
/// timings, and only their ratios matter.
struct Rate {
  double per_row;
  double per_entry;

  double of(double rows, double entries) const { return per_row * rows + per_entry * entries; }
};

constexpr Rate minimum_degree_rate{500.0, 80.0};
constexpr Rate dissection_rate{2800.0, 400.0};
constexpr Rate exact_rate{700.0, 10.0};
constexpr double exact_multiply_add = 0.045;
/// A step reads the matrix and several vectors.
constexpr Rate step_rate{12.0, 0.55};
/// Eight vectors share each pass over the entries, and take as long as this many alone.
constexpr double block_step_factor = 3.0;

struct AlgebraicRates {
  Rate set_up;
  /// The entries of the factor, for each row and entry of its matrix, and what each costs a step.
  Rate fill;
  double factor_entry;
  /// An entry that a round writes.
  double round_entry;
};
constexpr AlgebraicRates scalar_rates{{600.0, 135.0}, {7.0, 0.25}, 1.9, 18.0};
constexpr AlgebraicRates block_rates{{0.0, 190.0}, {22.0, 0.2}, 0.75, 5.0};

/// The larger the positive share of the couplings is, the more steps it takes. Where the constant
/// is not smooth either, it takes hundreds.
constexpr double m_matrix_steps = 22.0;
constexpr double steps_a_positive_share = 90.0;
constexpr double steps_without_smooth_vector = 500.0;
/// Beyond this weight of the couplings, the strong ones and their fill crowd the rows. Set-up and
/// steps then grow about as its cube.
constexpr double most_usual_weight = 3.5;

constexpr double nanosecond = 1e-9;

/// Nested dissection of a body with separators of w unknowns takes these many times w^3
/// multiply-adds for each square or cube in it. It stores this many times w^2 entries for each, and
/// for each unknown so many a level of separators.
constexpr double flat_work = 3.0;
constexpr double solid_work = 9.0;
constexpr double block_entries = 3.0;
constexpr double leaf_entries = 4.0;

/// With s the cube root of its vertices, a search of a mesh has at least the first number times s
/// levels. A ball in a solid has more than the second times s^2 on its surface, and is deeper than
/// the third times s.
constexpr double least_mesh_depth = 0.25;
constexpr double solid_surface = 1.3;
constexpr double solid_depth = 0.2;

/// Over the ranks, for their own rows.
double mean_of(Rate rate, const StiffnessSystem& system) {
  const RowPlaces& places = system.places;
  const auto entries = static_cast<double>(system.matrix().row_start[places.own]);
  return places.communicator().sum(rate.of(places.own, entries)) / places.communicator().size();
}

/// Of the square or cube around a separator. In a compact solid the separators below the first are
/// nearly as large.
double multiply_adds_of_block(double width, bool is_solid) {
  return (is_solid ? solid_work : flat_work) * width * width * width;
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
  const Rate rate = method == FillMethod::minimum_degree ? minimum_degree_rate : dissection_rate;
  return nanosecond * rate.of(graph.size(), edges);
}

double exact_cost(const FillCounts& counts, Index rows) {
  return nanosecond *
         (exact_multiply_add * counts.multiply_adds + exact_rate.of(rows, counts.entries));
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
    if (piece.size() > size / 2 &&
        level[piece.last - 1] + 1 < least_mesh_depth * std::cbrt(piece.size()))
      guess.is_mesh = false;
    // A long body is a row of squares or cubes.
    const double blocks = std::max(1.0, unknowns / (width * width));
    const bool is_solid = width > 0.5 * std::cbrt(unknowns * unknowns);
    guess.counts.multiply_adds += blocks * multiply_adds_of_block(width, is_solid);
    guess.counts.entries +=
        block_entries * blocks * width * width + leaf_entries * unknowns * std::log2(width + 1);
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
    if (width > solid_surface * side * side && depth > solid_depth * side &&
        exact_cost({0.0, multiply_adds_of_block(width, true)}, 0) > budget)
      return true;
  }
  return false;
}

double step_cost(const StiffnessSystem& system, double factor_entries, bool has_blocks,
                 Index vectors) {
  const double block = vectors == 1 ? 1.0 : block_step_factor * groups_of(lanes, vectors);
  const double share = factor_entries / system.places.communicator().size();
  return nanosecond * block *
         ((has_blocks ? block_rates : scalar_rates).factor_entry * share +
          mean_of(step_rate, system));
}

double round_cost(double entries, bool has_blocks) {
  return nanosecond * entries * (has_blocks ? block_rates : scalar_rates).round_entry;
}

double algebraic_cost(const StiffnessSystem& system, bool has_blocks) {
  const AlgebraicRates& rates = has_blocks ? block_rates : scalar_rates;
  const double entries = mean_of(rates.fill, system) * system.places.communicator().size();
  const double steps = !system.has_smooth_constant && !system.is_like_m_matrix()
                           ? steps_without_smooth_vector
                           : m_matrix_steps + steps_a_positive_share * system.positive_share;
  const double crowding = std::pow(std::max(1.0, system.coupling_weight / most_usual_weight), 3);
  const double care = system.has_smooth_constant ? 1.0 : cautious_over_quick;
  return care * crowding *
         (nanosecond * mean_of(rates.set_up, system) +
          steps * step_cost(system, entries, has_blocks, 1));
}

}  // namespace fadeout::detail
