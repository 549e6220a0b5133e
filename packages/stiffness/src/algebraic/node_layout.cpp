#include <fadeout/comm/detail/number_table.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/point_set.hpp>
#include <fadeout/stiffness/detail/algebraic/node_layout.hpp>
#include <fadeout/stiffness/detail/nodes.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "row_sample.hpp"

namespace fadeout::detail {
namespace {

/// A row's couplings to one kind of unknown cancel if their sum is below this share of the row.
constexpr double cancelled_share = 1e-3;
/// A numbering is local if at most this share of the entries lies outside the band that a cube,
/// numbered plane by plane, has so many times over.
constexpr double most_far_entries = 0.05;
constexpr double local_planes = 4.0;

void index_rows(NodeLayout& layout, Index rows) {
  layout.place_of_row.assign(rows, no_row);
  parallel_for_each(HostExecutionSpace{}, "fadeout::index_rows",
                    static_cast<Offset>(layout.rows.size()), [&](Offset place) {
                      if (layout.rows[place] != no_row)
                        layout.place_of_row[layout.rows[place]] = static_cast<Index>(place);
                    });
}

/// On several ranks, the nodes of the own rows.
Nodes own_nodes(const StiffnessSystem& system, const Hints& hints) {
  const Communicator& comm = system.places.communicator();
  if (comm.is_single_rank())
    return find_nodes(system.matrix(), hints.coordinates, hints.unknowns_per_node);
  const Index own = system.places.own;
  const bool has_points = hints.coordinates.columns() > 0;
  std::vector<Index> first_row(own);
  if (has_points && own > 0) first_row = first_row_at_same_point(hints.coordinates);
  for (Index row = 0; row < own && !has_points; ++row)
    first_row[row] = row - system.places.number_of(row) % hints.unknowns_per_node.value_or(1);

  Nodes nodes = nodes_of_sites(std::move(first_row), 1, 1, hints.unknowns_per_node);
  if (has_points && !hints.labels.empty()) order_unknowns(nodes, hints.labels);
  return nodes;
}

/// The sums of a row's entries by the place of their unknown in its node. They count only own nodes
/// that have all their unknowns. The last is the sum of all magnitudes.
std::array<double, largest_block + 1> sums_by_place(const StiffnessSystem& system,
                                                    const NodeLayout& layout, Index row) {
  const SparseMatrix& matrix = system.matrix();
  std::array<double, largest_block + 1> sums{};
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    sums.back() += std::fabs(matrix.value[k]);
    const Index place = layout.place_of_row[matrix.column[k]];
    if (place == no_row) continue;
    const auto node = layout.rows.begin() + (place - place % layout.block);
    if (std::find(node, node + layout.block, no_row) == node + layout.block)
      sums[place % layout.block] += matrix.value[k];
  }
  return sums;
}

/// Whether a node's unknowns are the components of a vector, each of which has its own constant.
/// Those of a discontinuous element are not: only their common constant is smooth.
bool has_components(const StiffnessSystem& system, const NodeLayout& layout) {
  const std::array<double, 2> shares = shares_of_rows<2>(system, [&](Index row) {
    const auto sums = sums_by_place(system, layout, row);
    const Index own_place = layout.place_of_row[row] % layout.block;
    double others = 0.0;
    double total = 0.0;
    for (Index a = 0; a < layout.block; ++a) {
      others += a == own_place ? 0.0 : std::fabs(sums[a]);
      total += sums[a];
    }
    const double small = cancelled_share * sums.back();
    return std::array<bool, 2>{others <= small, std::fabs(total) <= small};
  });
  return 2 * shares[0] > shares[1];
}

/// A node on a roller lacks one of its components, and nothing says which. Each of its unknowns is
/// most like the component of its neighbours to which it is coupled most negatively.
void align_partial_nodes(NodeLayout& layout, const StiffnessSystem& system) {
  const Index block = layout.block;
  for (auto node = layout.rows.begin(); node != layout.rows.end(); node += block) {
    if (node[block - 1] != no_row) continue;
    std::vector<std::array<double, largest_block + 1>> sums;
    const std::vector<Index> rows(node, std::find(node, node + block, no_row));
    sums.reserve(rows.size());
    for (const Index row : rows) sums.push_back(sums_by_place(system, layout, row));
    double least = std::numeric_limits<double>::infinity();
    for (LaneMask places = 1; places < lane_bit(block); ++places) {
      if (count_lanes(places) != static_cast<Index>(rows.size())) continue;
      double sum = 0.0;
      std::array<Index, largest_block> trial{no_row, no_row, no_row};
      std::size_t k = 0;
      for (LaneMask left = places; left != 0; left &= left - 1, ++k) {
        sum += sums[k][lowest_lane(left)];
        trial[lowest_lane(left)] = rows[k];
      }
      if (sum < least) std::copy_n(trial.begin(), block, node);
      least = std::min(least, sum);
    }
  }
}

bool is_local(const StiffnessSystem& system, const NodeLayout& layout) {
  const SparseMatrix& matrix = system.matrix();
  const Index own = system.places.own;
  const double band = local_planes * layout.block * std::pow(own / layout.block, 2.0 / 3.0);
  double far = 0.0;
  double all = 0.0;
  for_each_sampled_row(own, [&](Index row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index place = layout.place_of_row[matrix.column[k]];
      far += place != no_row && std::abs(place - layout.place_of_row[row]) > band ? 1.0 : 0.0;
      all += 1.0;
    }
  });
  return far <= most_far_entries * all;
}

/// Puts the nodes into the order of a breadth-first search.
void renumber(NodeLayout& layout, const SparseMatrix& matrix) {
  const Index block = layout.block;
  const auto count = static_cast<Index>(layout.rows.size() / block);
  // Ghosts have no place yet, and go to the spare first flag.
  std::vector<char> is_met(count + 1, 0);
  is_met[0] = 1;
  std::vector<Index> queue(count + 1);
  Index tail = 0;
  const auto meet = [&](Index node) {
    queue[tail] = node;
    tail += 1 - std::exchange(is_met[node + 1], 1);
  };
  std::vector<Index> rows(layout.rows.size());
  for (Index head = 0, seed = 0; head < count; ++head) {
    while (head == tail) meet(seed++);
    const Index* const node = &layout.rows[Offset{queue[head]} * block];
    std::copy_n(node, block, &rows[Offset{head} * block]);
    const Index row = *std::max_element(node, node + block);
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index place = layout.place_of_row[matrix.column[k]];
      meet(block == 1 ? place : (place + block) / block - 1);
    }
  }
  layout.rows = std::move(rows);
}

void place_ghosts(NodeLayout& layout, const StiffnessSystem& system) {
  const Index own = system.places.own;
  const Index rows = system.matrix().rows;
  const Index block = layout.block;
  std::vector<double> places(layout.place_of_row.begin(), layout.place_of_row.end());
  for (double& place : places) place += static_cast<double>(layout.numbering.first()) * block;
  system.places.fill_ghosts(places);
  std::vector<Index>& numbers = layout.ghost_numbers;
  for (Index row = own; row < rows; ++row)
    numbers.push_back(static_cast<Index>(std::llround(places[row]) / block));
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  const NumberTable table(numbers);
  for (Index row = own; row < rows; ++row) {
    const Offset place = std::llround(places[row]);
    layout.place_of_row[row] =
        (layout.own() + table.find(static_cast<Index>(place / block))) * block +
        static_cast<Index>(place % block);
  }
}

}  // namespace

NodeLayout lay_out_nodes(const StiffnessSystem& system, const Hints& hints) {
  const Index rows = system.matrix().rows;
  NodeLayout layout;
  if (system.may_have_components()) {
    Nodes nodes = own_nodes(system, hints);
    layout.block = nodes.block;
    layout.unknowns_per_site = nodes.unknowns_per_site;
    layout.rows = std::move(nodes.unknowns);
    index_rows(layout, rows);
    if (layout.block > 1 && !has_components(system, layout)) layout = {};
  }
  if (layout.block == 1) {
    layout.rows = consecutive(0, system.places.own);
  } else {
    align_partial_nodes(layout, system);
  }
  index_rows(layout, rows);
  if (!is_local(system, layout)) {
    renumber(layout, system.matrix());
    index_rows(layout, rows);
  }
  layout.numbering = {system.places.communicator(),
                      static_cast<Index>(layout.rows.size() / layout.block)};
  if (layout.numbering.is_distributed()) place_ghosts(layout, system);
  if (layout.block > 1) find_turns(layout, system, hints);
  return layout;
}

}  // namespace fadeout::detail
