#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/errors.hpp>
#include <fadeout/geometry/detail/point_set.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/detail/nodes.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace fadeout::detail {
namespace {

/// The groups of rows from which blocks are judged, and the rows from which equal patterns are.
constexpr Index sampled_groups = 512;
constexpr Index sampled_patterns = 128;
/// The usual scalar stencils fill blocks of two about half. Clearly fuller blocks are nodes.
constexpr double least_node_fullness = 0.68;
/// Below this, some nodes lack an unknown, so consecutive rows may be out of step with the nodes.
constexpr double whole_node_fullness = 0.95;

/// How full the blocks of `size` consecutive rows and columns are, judged from a sample.
double fullness_of_blocks(const SparseMatrix& matrix, Index size) {
  if (matrix.rows % size != 0) return 0.0;
  const Index groups = matrix.rows / size;
  const Index step = groups_of(sampled_groups, groups);
  Offset entries = 0;
  Offset blocks = 0;
  std::vector<Index> reached;
  for (Offset group = 0; group < groups; group += step) {
    reached.clear();
    for (Offset k = matrix.row_start[group * size]; k < matrix.row_start[(group + 1) * size]; ++k) {
      reached.push_back(matrix.column[k] / size);
    }
    entries += static_cast<Offset>(reached.size());
    std::sort(reached.begin(), reached.end());
    blocks += std::unique(reached.begin(), reached.end()) - reached.begin();
  }
  return static_cast<double>(entries) /
         static_cast<double>(std::max<Offset>(blocks * size * size, 1));
}

Index most_common(const std::vector<Index>& counts) {
  if (counts.empty()) return 1;
  std::vector<Index> frequency(*std::max_element(counts.begin(), counts.end()) + 1, 0);
  for (const Index count : counts) ++frequency[count];
  return static_cast<Index>(std::max_element(frequency.begin(), frequency.end()) -
                            frequency.begin());
}

/// From the first member of each item's group.
std::vector<Index> group_sizes(const std::vector<Index>& first_of_group) {
  std::vector<Index> count(first_of_group.size(), 0);
  for (const Index first : first_of_group) ++count[first];
  count.erase(std::remove(count.begin(), count.end(), 0), count.end());
  return count;
}

/// Whether most unknowns stand in groups of one size above one.
bool are_mostly_alike(const std::vector<Index>& first_of_group) {
  const std::vector<Index> count = group_sizes(first_of_group);
  const Index common = most_common(count);
  const Offset alike = std::count(count.begin(), count.end(), common) * common;
  return common > 1 && 4 * alike > 3 * static_cast<Offset>(first_of_group.size());
}

/// From a sample: whether most rows have the columns of another.
bool rows_seem_repeated(const SparseMatrix& matrix) {
  const auto columns_of = [&](Offset row) { return matrix.column.data() + matrix.row_start[row]; };
  Index surplus = 0;
  for (Offset row = 0; row < matrix.rows; row += groups_of(sampled_patterns, matrix.rows)) {
    const bool is_repeated = std::any_of(columns_of(row), columns_of(row + 1), [&](Index other) {
      return other != row && std::equal(columns_of(row), columns_of(row + 1), columns_of(other),
                                        columns_of(other + 1));
    });
    surplus += is_repeated ? 1 : -1;
  }
  return surplus > 0;
}

}  // namespace

Index consecutive_unknowns(const SparseMatrix& matrix, Index points, std::optional<Index> given) {
  const Index rows = matrix.rows;
  if (given && rows % *given != 0) {
    throw InputError(fmt::format(
        "the matrix has {} rows, which is no multiple of {} unknowns per node", rows, *given));
  }
  if (points == 0) return given ? *given : guess_unknowns_per_site(matrix);
  // Beyond this, a count that happens to divide the rows is more likely a mistake than a node.
  constexpr Index most_inferred = 8;
  const bool fits = given ? points == rows || points == rows / *given
                          : rows % points == 0 && rows / points <= most_inferred;
  if (!fits) {
    throw InputError(fmt::format(
        "there are coordinates for {} points, but the matrix has {} rows; give one point for each "
        "row, or one for each node of {} consecutive rows",
        points, rows, given ? std::to_string(*given) : "2 to 8"));
  }
  return given.value_or(rows / points);
}

Index guess_unknowns_per_site(const SparseMatrix& matrix) {
  const double triples = fullness_of_blocks(matrix, 3);
  const double pairs = fullness_of_blocks(matrix, 2);
  if (std::max(triples, pairs) < least_node_fullness) return 1;
  return triples >= pairs ? 3 : 2;
}

std::vector<Index> first_row_with_same_pattern(const SparseMatrix& matrix) {
  const auto columns_of = [&](Offset row) { return matrix.column.data() + matrix.row_start[row]; };
  std::vector<std::uint32_t> hash(matrix.rows);
  parallel_for_each(HostExecutionSpace{}, "fadeout::hash_rows", matrix.rows, [&](Offset row) {
    hash[row] = std::accumulate(columns_of(row), columns_of(row + 1), std::uint32_t{0},
                                [](std::uint32_t sum, Index column) {
                                  return sum + static_cast<std::uint32_t>(scramble(column + 1U));
                                });
  });
  std::vector<Index> first(matrix.rows);
  parallel_for_each(HostExecutionSpace{}, "fadeout::match_rows", matrix.rows, [&](Offset row) {
    const Index* const begin = columns_of(row);
    const Index* const end = columns_of(row + 1);
    auto least = static_cast<Index>(row);
    for (const Index* other = begin; other != end; ++other) {
      if (*other < least && hash[*other] == hash[row] &&
          std::is_permutation(begin, end, columns_of(*other), columns_of(*other + 1)))
        least = *other;
    }
    first[row] = least;
  });
  return first;
}

Nodes find_nodes(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                 std::optional<Index> unknowns_per_site) {
  const Index run = consecutive_unknowns(matrix, coordinates.rows(), unknowns_per_site);
  const Index runs = matrix.rows / run;
  const Index rows_per_run = std::max(1, coordinates.rows() / runs);

  // Runs at one point, wherever they stand in the numbering, make one site.
  std::vector<Index> site_of_run = consecutive(0, runs);
  if (coordinates.rows() > 0) {
    site_of_run = first_row_at_same_point({coordinates.data(), runs, coordinates.columns(),
                                           coordinates.row_stride() * rows_per_run,
                                           coordinates.column_stride()});
  } else if (!unknowns_per_site &&
             (run == 1 || fullness_of_blocks(matrix, run) < whole_node_fullness) &&
             rows_seem_repeated(matrix)) {
    // A node's unknowns need not be consecutive, or all there, as on a roller. They still share
    // their columns.
    std::vector<Index> alike = first_row_with_same_pattern(matrix);
    if (are_mostly_alike(alike)) return nodes_of_sites(std::move(alike), 1, 1);
  }
  return nodes_of_sites(std::move(site_of_run), run, rows_per_run);
}

Index uniform_block_size(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                         std::optional<Index> unknowns_per_site) {
  if (coordinates.columns() > 0) check_points(coordinates);
  const Nodes nodes = find_nodes(matrix, coordinates, unknowns_per_site);
  const bool is_uniform =
      Offset{nodes.sites()} * nodes.unknowns_per_site == matrix.rows &&
      std::is_sorted(nodes.node_of_unknown.begin(), nodes.node_of_unknown.end());
  return is_uniform ? nodes.unknowns_per_site : 1;
}

Index usual_unknowns_per_site(const std::vector<Index>& first_row_of_site) {
  return most_common(group_sizes(first_row_of_site));
}

Nodes nodes_of_sites(std::vector<Index> site_of_run, Index run, Index rows_per_run,
                     std::optional<Index> unknowns_per_site) {
  const auto runs = static_cast<Index>(site_of_run.size());
  Nodes nodes;
  std::vector<Index> count;
  count.reserve(runs);
  nodes.coordinate_row.reserve(runs);
  for (Index r = 0; r < runs; ++r) {
    if (site_of_run[r] == r) {
      site_of_run[r] = static_cast<Index>(count.size());
      nodes.coordinate_row.push_back(r * rows_per_run);
      count.push_back(0);
    } else {
      site_of_run[r] = site_of_run[site_of_run[r]];
    }
    count[site_of_run[r]] += run;
  }

  const Index common = unknowns_per_site ? *unknowns_per_site : most_common(count);
  nodes.unknowns_per_site = common;
  const bool in_pairs = common % 2 == 0 && common % largest_block != 0;
  nodes.block = in_pairs ? 2 : std::min(common, largest_block);
  nodes.first_node = {0};
  nodes.first_node.reserve(count.size() + 1);
  std::vector<Offset> next;
  next.reserve(count.size());
  for (const Index unknowns : count) {
    next.push_back(Offset{nodes.count()} * nodes.block);
    nodes.first_node.push_back(nodes.count() + groups_of(nodes.block, unknowns));
  }
  nodes.unknowns.assign(Offset{nodes.count()} * nodes.block, no_row);
  nodes.node_of_unknown.resize(Offset{runs} * run);
  for (Index row = 0; row < runs * run; ++row) {
    const Offset position = next[site_of_run[row / run]]++;
    nodes.unknowns[position] = row;
    nodes.node_of_unknown[row] = static_cast<Index>(position / nodes.block);
  }
  return nodes;
}

void order_unknowns(Nodes& nodes, const std::vector<Offset>& labels) {
  for (Index site = 0; site < nodes.sites(); ++site) {
    Index* const first = nodes.unknowns.data() + Offset{nodes.first_node[site]} * nodes.block;
    Index* const last = std::find(
        first, nodes.unknowns.data() + Offset{nodes.first_node[site + 1]} * nodes.block, no_row);
    std::sort(first, last, [&](Index a, Index b) { return labels[a] < labels[b]; });
    for (Index k = 0; k < last - first; ++k)
      nodes.node_of_unknown[first[k]] = nodes.first_node[site] + k / nodes.block;
  }
}

Graph node_graph(const SparseMatrix& matrix, const Nodes& nodes) {
  const HostExecutionSpace host;
  constexpr Index chunk = 2048;
  const Index count = nodes.count();
  std::vector<HostArray<Index>> listed_by;
  listed_by.reserve(worker_count(host));
  for (int w = 0; w < worker_count(host); ++w)
    listed_by.push_back(filled(host, "marks", count, Index{-1}));
  std::vector<std::vector<Index>> lists(groups_of(chunk, count));
  const Range chunks{0, static_cast<Index>(lists.size())};

  Graph graph{allocate_host<Offset>("graph starts", count + Offset{1}), {}};
  graph.start[0] = 0;
  parallel_for(host, {"fadeout::node_graph", chunks}, [&](Index c, int worker) {
    std::vector<Index> list;
    Index* const mark = listed_by[worker].data();
    for (Index node = c * chunk; node < count && node / chunk == c; ++node) {
      const std::size_t before = list.size();
      mark[node] = node;
      for (Index a = 0; a < nodes.block; ++a) {
        const Index row = nodes.unknowns[Offset{node} * nodes.block + a];
        if (row == no_row) continue;
        for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
          const Index other = nodes.node_of_unknown[matrix.column[k]];
          if (mark[other] != node) list.push_back(other);
          mark[other] = node;
        }
      }
      graph.start[node + 1] = static_cast<Offset>(list.size() - before);
    }
    lists[c] = std::move(list);
  });
  std::partial_sum(graph.start.data(), graph.start.data() + count + 1, graph.start.data());
  graph.neighbour = allocate_host<Index>("graph", graph.start[count]);
  parallel_for(host, {"fadeout::node_graph", chunks}, [&](Index c, int /*worker*/) {
    std::copy(lists[c].begin(), lists[c].end(), graph.neighbour.data() + graph.start[c * chunk]);
  });
  return graph;
}

}  // namespace fadeout::detail
