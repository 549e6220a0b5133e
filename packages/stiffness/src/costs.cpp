#include <fadeout/stiffness/detail/costs.hpp>

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

constexpr double nanosecond = 1e-9;

/// Visits the piece of `source` level by level, and leaves it in `queue`. Levels count on from
/// `first_level`, which is above all that `level` holds for the piece.
void search_levels(const Graph& graph, Index source, Index first_level, std::vector<Index>& level,
                   std::vector<Index>& queue) {
  constexpr std::size_t look_ahead = 8;
  queue.assign(1, source);
  level[source] = first_level;
  for (std::size_t head = 0; head < queue.size(); ++head) {
    if (head + look_ahead < queue.size()) {
      prefetch(&graph.start[queue[head + look_ahead]]);
      prefetch(graph.neighbour.data() + graph.start[queue[head + look_ahead / 2]]);
    }
    const Index vertex = queue[head];
    for (Offset k = graph.start[vertex]; k < graph.start[vertex + 1]; ++k) {
      const Index other = graph.neighbour[k];
      if (level[other] >= first_level) continue;
      level[other] = level[vertex] + 1;
      queue.push_back(other);
    }
  }
}

/// The unknowns of a level that touch the next, which separate the piece. It is the middle one of
/// the levels that cut off a quarter, a half and three quarters.
double separator_size(const QuotientGraph& quotient, const std::vector<Index>& level,
                      const std::vector<Index>& queue) {
  const Graph& graph = quotient.graph;
  std::vector<double> sizes;
  for (const std::size_t quarter : {1, 2, 3}) {
    const auto [first, last] =
        std::equal_range(queue.begin(), queue.end(), queue[queue.size() * quarter / 4],
                         [&](Index a, Index b) { return level[a] < level[b]; });
    double size = 0.0;
    std::for_each(first, last, [&](Index vertex) {
      const bool separates = std::any_of(graph.neighbour.data() + graph.start[vertex],
                                         graph.neighbour.data() + graph.start[vertex + 1],
                                         [&](Index other) { return level[other] < level[vertex]; }) ;
      size += separates ? quotient.weight(vertex) : 0;
    });
    sizes.push_back(size);
  }
  std::sort(sizes.begin(), sizes.end());
  return std::max(sizes[1], 1.0);
}

}  // namespace

double order_cost(const Graph& graph, FillMethod method) {
  const auto edges = static_cast<double>(graph.start[graph.size()]);
  return nanosecond * (method == FillMethod::minimum_degree ? 400.0 * graph.size() + 60.0 * edges
                                                            : 2500.0 * graph.size() + 350.0 * edges);
}

double exact_cost(const FillCounts& counts, Index rows) {
  return nanosecond * (0.025 * counts.multiply_adds + 5.0 * counts.entries + 250.0 * rows);
}

double least_exact_cost(const SparseMatrix& matrix) {
  return nanosecond * (0.0 * matrix.rows);
}

FillGuess guess_fill(const QuotientGraph& quotient) {
  const Graph& graph = quotient.graph;
  FillGuess guess;
  std::vector<Index> level(graph.size(), -1);
  std::vector<Index> queue;
  for (Index first = 0; first < graph.size(); ++first) {
    if (level[first] >= 0) continue;
    search_levels(graph, first, 0, level, queue);
    const Index start = level[queue.back()] + 1;
    search_levels(graph, queue.back(), start, level, queue);
    double unknowns = 0.0;
    for (const Index vertex : queue) unknowns += quotient.weight(vertex);
    const double width = separator_size(quotient, level, queue);
    const double depth = level[queue.back()] - start + 1;
    if (2 * queue.size() > level.size() && depth < 0.25 * std::cbrt(queue.size()))
      guess.is_mesh = false;
    // A square or a cube costs a few dense factors of its separator. A long body is a row of those.
    const double blocks = std::max(1.0, unknowns / (width * width));
    guess.counts.multiply_adds += 2.0 * blocks * width * width * width;
    guess.counts.entries += 3.0 * blocks * width * width + 4.0 * unknowns * std::log2(width + 1);
  }
  return guess;
}

double step_cost(double factor_entries, double matrix_entries, double rows, Index vectors) {
  // Eight vectors share each pass over the entries.
  const double block = vectors == 1 ? 1.0 : 3.0 * groups_of(lanes, vectors);
  return nanosecond * block * (0.6 * factor_entries + 0.5 * matrix_entries + 8.0 * rows);
}

double geometric_cost(const StiffnessSystem& system, bool has_coordinates) {
  const auto rows = static_cast<double>(system.matrix().rows);
  const auto entries = static_cast<double>(system.matrix().row_start.back());
  const double set_up = nanosecond * (has_coordinates ? 1.0 : 1.5) * (1200.0 * rows + 50.0 * entries);
  // Compensation is complete for an M-matrix, and leaves more to the iteration the further a matrix
  // is from one.
  const double steps = 15.0 + 150.0 * system.positive_share;
  return set_up + steps * step_cost(20.0 * rows + entries, entries, rows, 1);
}

}  // namespace fadeout::detail
