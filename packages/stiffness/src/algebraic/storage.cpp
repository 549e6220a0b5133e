#include "storage.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace fadeout::detail::algebraic {
namespace {

/// The positions of each round.
struct RoundPositions {
  std::vector<Range> own;
  std::vector<Range> all;
};

/// The layout's ghosts, and then the others that the rows reach.
template <Index Block>
std::vector<Index> all_ghosts(const NodeLayout& layout, const Eliminated<Block>& rows) {
  std::vector<Index> numbers = layout.ghost_numbers;
  if (!layout.numbering.is_distributed()) return numbers;
  const NumberTable known(numbers);
  std::vector<Index> further;
  for (Index node = 0; node < layout.own(); ++node) {
    for (const Entry<Block>& entry : rows.p[node]) {
      if (!layout.numbering.is_own(entry.column) && known.find(entry.column) == no_row)
        further.push_back(entry.column);
    }
  }
  std::sort(further.begin(), further.end());
  numbers.insert(numbers.end(), further.begin(), std::unique(further.begin(), further.end()));
  return numbers;
}

RoundPositions place_nodes(AlgebraicPattern& pattern, const std::vector<Index>& ghosts,
                           Index rounds) {
  const NodeLayout& layout = *pattern.nodes;
  std::vector<Index>& round = pattern.round_of_node;
  pattern.ghosts = NumberTable(ghosts);
  Route halo;
  if (layout.numbering.is_distributed()) {
    halo = Route::pull(layout.numbering, ghosts, layout.own());
    halo.extend(round);
  }
  const auto count = static_cast<Index>(round.size());
  const auto key_of = [&](Index node) { return 2 * round[node] + (node < layout.own() ? 0 : 1); };
  std::vector<Index> next(2 * rounds + 1, 0);
  for (Index node = 0; node < count; ++node) ++next[key_of(node) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  RoundPositions positions;
  for (Index r = 0; r < rounds; ++r) {
    positions.own.push_back({next[2 * r], next[2 * r + 1]});
    positions.all.push_back({next[2 * r], next[2 * r + 2]});
  }
  pattern.position_of_node.resize(count);
  for (Index node = 0; node < count; ++node) pattern.position_of_node[node] = next[key_of(node)]++;
  if (layout.numbering.is_distributed()) {
    pattern.halo = halo.renamed(pattern.position_of_node);
    for (const Route& route : halo.split(round, rounds))
      pattern.halo_of_round.push_back(route.renamed(pattern.position_of_node));
  }

  pattern.row_of_position = filled(HostExecutionSpace{}, "rows of positions",
                                   Offset{groups_of(lanes, count)} * lanes * layout.block, no_row);
  parallel_for_each(HostExecutionSpace{}, "fadeout::place_rows", layout.own(), [&](Offset node) {
    std::copy_n(&layout.rows[node * layout.block], layout.block,
                &pattern.row_of_position[Offset{pattern.position_of_node[node]} * layout.block]);
  });
  return positions;
}

template <Index Block>
class Storage {
 public:
  Storage(AlgebraicFactor& factor, const ScaledSystem& scaled, const Eliminated<Block>& rows)
      : factor_(factor), scaled_(scaled), rows_(rows), own_(scaled.layout.own()) {}

  void store_with_new_pattern(const std::shared_ptr<const NodeLayout>& nodes, int caution) {
    const auto pattern = std::make_shared<AlgebraicPattern>();
    factor_.pattern = pattern;
    pattern->nodes = nodes;
    pattern->caution = caution;
    pattern->lots = rows_.lots;
    pattern->round_of_node = rows_.round;
    const RoundPositions rounds = place_nodes(*pattern, all_ghosts(*nodes, rows_), rows_.rounds);
    const HostArray<Index> identity = padded_identity(positions(), no_row);

    pattern->lengths = filled(HostExecutionSpace{}, "row lengths", positions(), Index{0});
    for_each_node(
        [&](Index node, Index position) { pattern->lengths[position] = rows_.p[node].size; });
    HostArray<Index> columns;
    pattern->interpolation = lay_out_slices(identity, pattern->lengths, rounds.own, columns);
    for_each_node([&](Index node, Index position) {
      Offset place = pattern->interpolation.first_place[position];
      for (const Entry<Block>& entry : rows_.p[node]) {
        columns[place] = pattern->position_of_number(entry.column);
        place += lanes;
      }
    });
    pattern->interpolation.columns = to_device(columns);
    store_interpolation();

    const auto counts = filled(HostExecutionSpace{}, "row lengths", positions(), Index{0});
    for_each_transposed([&](Index column, Index /*row*/, Offset /*place*/) { ++counts[column]; });
    pattern->restriction = lay_out_slices(identity, counts, rounds.all, columns);
    store_restriction(columns.data(), length(columns));
    pattern->restriction.columns = to_device(columns);

    const auto row_positions = allocate_host<Index>("positions", own_);
    for_each_node([&](Index node, Index position) { row_positions[node] = position; });
    pattern->matrix = lay_out_slices(row_positions, matrix_lengths(), {{0, own_}}, columns);
    store_matrix(columns.data(), length(columns));
    pattern->matrix.columns = to_device(columns);
    store_pivots();
  }

  void store_in_old_pattern() {
    store_interpolation();
    store_restriction(nullptr, length(pattern().restriction.columns));
    store_matrix(nullptr, length(pattern().matrix.columns));
    store_pivots();
  }

 private:
  const AlgebraicPattern& pattern() const { return *factor_.pattern; }
  Index positions() const { return static_cast<Index>(pattern().position_of_node.size()); }

  template <class Visit>
  void for_each_node(const Visit& visit) const {
    for_each_part("fadeout::store_factor", own_, [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) visit(node, pattern().position_of_node[node]);
    });
  }

  template <class Value>
  static HostArray<Value> zeros(Offset places) {
    return filled(HostExecutionSpace{}, "slice values", places * Block * Block, Value{0});
  }

  /// A row may lack entries of an old pattern, and have the others in another order.
  void store_interpolation() {
    columns_ = to_host(pattern().interpolation.columns);
    weights_ = zeros<float>(length(columns_));
    reach_.assign(groups_of(rows_in_part, own_), {std::numeric_limits<Index>::max(), 0});
    for_each_node([&](Index node, Index position) {
      const Offset first = pattern().interpolation.first_place[position];
      Offset place = first;
      for (const Entry<Block>& entry : rows_.p[node]) {
        const Index column = pattern().position_of_number(entry.column);
        if (columns_[place] != column) place = first;
        while (columns_[place] != column) place += lanes;
        for (Index k = 0; k < Block * Block; ++k)
          weights_[value_place(place, Block, k)] = entry.value[k];
        place = std::min(place + lanes, first + (pattern().lengths[position] - 1) * lanes);
      }
    });
    factor_.interpolation = to_device(weights_);
  }

  /// Calls visit(column, row, place) for each entry of the rows p, for any one column in the order
  /// of the nodes and from one thread. Each thread takes the columns of a run of nodes, and skips
  /// the parts of the rows that do not reach them.
  template <class Visit>
  void for_each_transposed(const Visit& visit) {
    if (node_of_position_.data() == nullptr) find_reach();
    const auto parts = static_cast<Index>(reach_.size());
    const int shares = std::min(worker_count(HostExecutionSpace{}), std::max(parts / 4, 1));
    parallel_for(HostExecutionSpace{}, {"fadeout::transpose", {0, shares}}, [&](Index share, int) {
      const Range mine{even_start(positions(), share, shares),
                       even_start(positions(), share + 1, shares)};
      for (Index part = 0; part < parts; ++part) {
        if (reach_[part].last <= mine.first || reach_[part].first >= mine.last) continue;
        const bool is_inside = reach_[part].first >= mine.first && reach_[part].last <= mine.last;
        for_each_entry(part, [&](Index column, Index row, Offset place) {
          if (is_inside ||
              (node_of_position_[column] >= mine.first && node_of_position_[column] < mine.last))
            visit(column, row, place);
        });
      }
    });
  }

  template <class Visit>
  void for_each_entry(Index part, const Visit& visit) const {
    const Index first = part * rows_in_part;
    for (Index node = first; node < first + std::min(rows_in_part, own_ - first); ++node) {
      const Index row = pattern().position_of_node[node];
      const Index count = pattern().lengths[row];
      const Offset place = pattern().interpolation.first_place[row];
      for (Offset k = 0; k < count; ++k) visit(columns_[place + k * lanes], row, place + k * lanes);
    }
  }

  void find_reach() {
    node_of_position_ = allocate_host<Index>("nodes of positions", positions());
    parallel_for_each(HostExecutionSpace{}, "fadeout::invert", positions(), [&](Offset node) {
      node_of_position_[pattern().position_of_node[node]] = static_cast<Index>(node);
    });
    for_each_part("fadeout::reach", own_, [&](Index first, Index /*last*/) {
      Range reach = reach_[first / rows_in_part];
      for_each_entry(first / rows_in_part, [&](Index column, Index /*row*/, Offset /*place*/) {
        const Index node = node_of_position_[column];
        reach = {std::min(reach.first, node), std::max(reach.last, node + 1)};
      });
      reach_[first / rows_in_part] = reach;
    });
  }

  /// Writes the columns too, unless they are null.
  void store_restriction(Index* columns, Offset places) {
    const auto values = zeros<float>(places);
    const auto next = allocate_host<Offset>("next places", positions());
    parallel_for_each(HostExecutionSpace{}, "fadeout::copy", positions(),
                      [&](Offset k) { next[k] = pattern().restriction.first_place[k]; });
    for_each_transposed([&](Index column, Index row, Offset from) {
      const Offset to = next[column];
      next[column] += lanes;
      if (columns) columns[to] = row;
      Square<Block>::each([&](Index a, Index b) {
        values[value_place(to, Block, a * Block + b)] =
            weights_[value_place(from, Block, b * Block + a)];
      });
    });
    factor_.restriction = to_device(values);
  }

  template <class Visit>
  void for_each_matrix_row(const Visit& visit) const {
    PerWorker<NodeRows<Block>> readers;
    for_each_run("fadeout::store_matrix", own_, [&](Range nodes, int worker) {
      for (Index node = nodes.first; node < nodes.last; ++node) visit(node, readers[worker]);
    });
  }

  HostArray<Index> matrix_lengths() const {
    auto lengths = allocate_host<Index>("row lengths", own_);
    for_each_matrix_row([&](Index node, NodeRows<Block>& reader) {
      if constexpr (Block == 1) {
        lengths[node] =
            static_cast<Index>(reader.most_blocks(scaled_.system, scaled_.layout, node));
      } else {
        lengths[node] = 0;
        reader.read(scaled_.system, scaled_.layout, node,
                    [&](Index /*other*/, const Square<Block>& /*block*/) { ++lengths[node]; });
      }
    });
    return lengths;
  }

  void store_matrix(Index* columns, Offset places) {
    const auto values = zeros<double>(places);
    for_each_matrix_row([&](Index node, NodeRows<Block>& reader) {
      Offset place = pattern().matrix.first_place[node];
      reader.read(scaled_.system, scaled_.layout, node,
                  [&](Index other, const Square<Block>& block) {
                    if (columns) columns[place] = pattern().position_of_node[other];
                    block.each([&](Index a, Index b) {
                      values[value_place(place, Block, a * Block + b)] = block.at[a][b];
                    });
                    place += lanes;
                  });
    });
    factor_.matrix = to_device(values);
  }

  /// An unknown that took no part gets its own pivot back, and so does a penalty that was cut.
  void store_pivots() {
    const Offset size = length(pattern().row_of_position);
    const auto roots = filled(HostExecutionSpace{}, "pivots", size * Block, 0.0);
    const auto scale =
        filled(HostExecutionSpace{}, "scale", scaled_.smooth.empty() ? 0 : size, 0.0);
    const double root_of_unit = std::sqrt(scaled_.unit);
    const StiffnessSystem& system = scaled_.system;
    for_each_node([&](Index node, Index position) {
      const double smooth = scaled_.smooth.empty() ? 1.0 : scaled_.smooth[node];
      if (!scaled_.smooth.empty()) scale[position] = smooth;
      Square<Block> root;
      root.add(root_of_unit, rows_.inverse_roots[node]);
      for (Index a = 0; a < Block; ++a) {
        const Index row = scaled_.layout.rows[Offset{node} * Block + a];
        if (row == no_row) {
          root.at[a][a] = 0.0;
        } else if (system.kinds[row] != RowKind::coupled) {
          root.at[a][a] = 1.0 / (std::sqrt(system.diagonal[row]) * std::fabs(smooth));
        }
      }
      root.store(roots.data(), position);
    });
    factor_.inverse_roots = to_device(roots);
    factor_.scale = to_device(scale);
  }

  AlgebraicFactor& factor_;
  const ScaledSystem& scaled_;
  const Eliminated<Block>& rows_;
  Index own_;
  /// The slices of the rows p.
  Kokkos::View<const Index*, Kokkos::HostSpace> columns_;
  HostArray<float> weights_;
  /// For each part of the nodes, the nodes that its rows reach.
  std::vector<Range> reach_;
  HostArray<Index> node_of_position_;
};

}  // namespace

template <Index Block>
void store_factor(AlgebraicFactor& factor, const ScaledSystem& scaled,
                  const std::shared_ptr<const NodeLayout>& nodes, const Eliminated<Block>& rows,
                  int caution) {
  Storage<Block> storage(factor, scaled, rows);
  if (factor.pattern) return storage.store_in_old_pattern();
  storage.store_with_new_pattern(nodes, caution);
}

template void store_factor(AlgebraicFactor&, const ScaledSystem&,
                           const std::shared_ptr<const NodeLayout>&, const Eliminated<1>&, int);
template void store_factor(AlgebraicFactor&, const ScaledSystem&,
                           const std::shared_ptr<const NodeLayout>&, const Eliminated<2>&, int);
template void store_factor(AlgebraicFactor&, const ScaledSystem&,
                           const std::shared_ptr<const NodeLayout>&, const Eliminated<3>&, int);

}  // namespace fadeout::detail::algebraic
