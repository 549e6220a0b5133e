#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/stiffness/detail/geometric/ichol.hpp>

#include <algorithm>
#include <utility>

#include "modes.hpp"

namespace fadeout::detail {
namespace {

template <Index Block>
class Assembler {
 public:
  Assembler(const StiffnessStructure& structure, const SparseMatrix& matrix,
            const std::vector<RowKind>& kinds, bool rotations)
      : structure_(structure),
        matrix_(matrix),
        kinds_(kinds),
        row_of_position_(structure.matrix->row_of_position),
        start_(to_host(structure.matrix->pattern.rows.start)),
        column_(to_host(structure.matrix->pattern.rows.item)),
        slots_(structure.matrix->layout->slot_count()),
        values_(filled(host_, "matrix", length(column_) * Block * Block + 1, 0.0)),
        diagonal_(filled(host_, "matrix diagonal", slots_ * Block * Block, 0.0)),
        products_(allocate_host<double>("mode products", slots_ * Block * mode_count(Block))),
        free_(allocate_host<std::uint8_t>("free unknowns", slots_)),
        modes_{rotations ? structure.coordinates.data() : nullptr, free_.data()} {}

  AssembledMatrix run() const {
    parallel_for_each(host_, "fadeout::free_unknowns", slots_, [&](Offset slot) {
      LaneMask free = 0;
      for (Index a = 0; a < Block; ++a) {
        const Index row = row_of_position_[slot * Block + a];
        free |= row != no_row && kinds_[row] == RowKind::coupled ? lane_bit(a) : 0U;
      }
      free_[slot] = static_cast<std::uint8_t>(free);
    });
    parallel_for_each(host_, "fadeout::assemble", slots_, [&](Offset slot) {
      fetch_rows(slot);
      typename Modes<Block>::Rows product;
      for (Index a = 0; a < Block; ++a) add_row(slot, a, product.at[a]);
      product.store(products_.data(), slot);
    });
    return {{structure_.matrix, {}, to_device(values_), to_device(diagonal_), {}},
            to_device(products_),
            to_device(free_),
            modes_.coordinates != nullptr ? to_device(structure_.coordinates) : Array<double>()};
  }

 private:
  /// The rows of neighbouring slots lie anywhere in the matrix.
  void fetch_rows(Offset slot) const {
    constexpr Offset look_ahead = 6;
    const auto row_at = [&](Offset steps) {
      return std::max(row_of_position_[std::min(slot + steps * look_ahead, slots_ - 1) * Block], 0);
    };
    prefetch(&matrix_.row_start[row_at(3)]);
    for (const Index row : {row_at(2), std::min(row_at(2) + 1, matrix_.rows)}) {
      const Offset k = matrix_.row_start[row];
      prefetch(matrix_.column.data() + k);
      prefetch(matrix_.value.data() + k);
    }
  }

  void add_row(Offset slot, Index a, double* product) const {
    const Index row = row_of_position_[slot * Block + a];
    if (row == no_row) {
      diagonal_[(slot * Block + a) * Block + a] = 1.0;
      return;
    }
    const Index* const columns = matrix_.column.data();
    const double* const values = matrix_.value.data();
    const Index* const position_of_row = structure_.position_of_row.data();
    double unused[Block * Block];
    Small<1, mode_count(Block)> sum;
    // A node's columns mostly follow each other, and then share one look-up.
    Index node = no_row;
    typename Modes<Block>::Rows rows;
    double* block = unused;
    for (Offset k = matrix_.row_start[row], last = matrix_.row_start[row + 1]; k < last; ++k) {
      if (kinds_[columns[k]] == RowKind::dirichlet && columns[k] != row) continue;
      const Index position = position_of_row[columns[k]];
      if (position / Block != node) {
        node = position / Block;
        rows = modes_.of(node);
        block = block_at(slot, node, unused);
      }
      for (Index m = 0; m < mode_count(Block); ++m)
        sum.at[0][m] += values[k] * rows.at[position % Block][m];
      block[a * Block + position % Block] = values[k];
    }
    std::copy_n(sum.at[0], mode_count(Block), product);
  }

  /// `unused` unless the lower triangle stores it. Half of a row is stored, in no order, so this
  /// has no branch on the column.
  double* block_at(Offset slot, Index column, double* unused) const {
    Offset found = start_[slot];
    Offset count = start_[slot + 1] - found;
    bool is_stored = false;
    if (count > 0) {
      for (; count > 1; count -= count / 2)
        found += column_[found + count / 2] <= column ? count / 2 : 0;
      is_stored = column_[found] == column;
    }
    double* const choices[] = {unused, &values_[found * Block * Block],
                               &diagonal_[slot * Block * Block]};
    return choices[(is_stored ? 1 : 0) + (column == slot ? 2 : 0)];
  }

  HostExecutionSpace host_;
  const StiffnessStructure& structure_;
  const SparseMatrix& matrix_;
  const std::vector<RowKind>& kinds_;
  const HostArray<Index>& row_of_position_;
  HostArray<const Offset> start_;
  HostArray<const Index> column_;
  Offset slots_;
  HostArray<double> values_;
  HostArray<double> diagonal_;
  HostArray<double> products_;
  HostArray<std::uint8_t> free_;
  Modes<Block> modes_;
};

}  // namespace

StiffnessStructure make_stiffness_structure(const Nodes& nodes, const NodeOrder& order,
                                            ColouredLayout coloured, StiffnessPattern pattern,
                                            const std::shared_ptr<const Exchange>& exchange) {
  const Index block = nodes.block;
  const auto layout = std::make_shared<const Layout>(std::move(coloured.layout));
  const Offset positions = Offset{layout->slot_count()} * block;
  const bool may_rotate = !order.by_graph && !nodes.are_stacked && block > 1 &&
                          nodes.unknowns_per_site == block && order.points.dimension == block;
  StiffnessStructure result;
  result.position_of_row =
      allocate_host<Index>("row positions", static_cast<Offset>(nodes.node_of_unknown.size()));
  result.coordinates =
      filled(HostExecutionSpace{}, "node coordinates", may_rotate ? positions : 0, 0.0);
  const auto row_of_position = allocate_host<Index>("position rows", positions);
  parallel_for_each(HostExecutionSpace{}, "fadeout::positions", positions, [&](Offset position) {
    const Index node = layout->point_of_slot[position / block];
    const Offset a = position % block;
    const Index row = node == no_row ? no_row : nodes.unknowns[Offset{node} * block + a];
    row_of_position[position] = row;
    if (row != no_row) result.position_of_row[row] = static_cast<Index>(position);
    if (may_rotate && node != no_row) {
      result.coordinates[position] = order.points[node][a] - order.points[order.order.point[0]][a];
    }
  });

  const auto with_rows = [&](Lists<Index> rows) {
    Pattern only_rows;
    only_rows.entries = length(rows.item);
    only_rows.rows = std::move(rows);
    return std::make_shared<const Structure>(Structure{
        layout, std::move(only_rows), coloured.schedule, {}, block, row_of_position, exchange});
  };
  result.factor = with_rows(std::move(pattern.factor));
  result.matrix = with_rows(std::move(pattern.matrix));
  result.sources = std::move(pattern.sources);
  result.most_sources = pattern.most_sources;
  result.own_rows = static_cast<Index>(nodes.node_of_unknown.size());
  return result;
}

AssembledMatrix assemble(const StiffnessStructure& structure, const SparseMatrix& matrix,
                         const std::vector<RowKind>& kinds, bool rotations) {
  return with_block_size(structure.factor->block, [&](auto block) {
    return Assembler<block()>(structure, matrix, kinds, rotations).run();
  });
}

}  // namespace fadeout::detail
