#include <fadeout/cholesky/detail/stiffness_ichol.hpp>
#include <fadeout/core/detail/blocks.hpp>

#include <algorithm>
#include <utility>

#include "modes.hpp"

namespace fadeout::detail {
namespace {

/// The shares of sampled rows that pass each test.
struct RowSurvey {
  double negative_sum = 0.0;
  double rigid = 0.0;
  /// The mean share of a row's off-diagonal weight that is positive.
  double positive_weight = 0.0;
};

template <Index Block>
RowSurvey survey_rows(const StiffnessStructure& structure, const SparseMatrix& matrix) {
  const Modes<Block> modes{
      length(structure.coordinates) > 0 ? structure.coordinates.data() : nullptr, nullptr};
  const Index rows_here = structure.own_rows;
  const Index samples = std::min(rows_here, 2048);
  RowSurvey survey;
  double surveyed = 0.0;
  for (Index sample = 0; sample < samples; ++sample) {
    const Index row = samples == rows_here ? sample : RandomStream(0).index(sample, rows_here);
    const Index position = structure.position_of_row[row];
    Small<1, mode_count(Block)> sum;
    double rotation_weight = 0.0;
    double weight = 0.0;
    double positive = 0.0;
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index other = structure.position_of_row[matrix.column[k]];
      const auto rows = modes.of(other / Block, position / Block);
      for (Index m = 0; m < mode_count(Block); ++m) {
        sum.at[0][m] += matrix.value[k] * rows.at[other % Block][m];
        if (m >= Block) rotation_weight += std::fabs(matrix.value[k] * rows.at[other % Block][m]);
      }
      if (other == position) continue;
      weight += std::fabs(matrix.value[k]);
      positive += std::max(matrix.value[k], 0.0);
    }
    if (weight == 0.0) continue;
    double rotation_sum = 0.0;
    for (Index m = Block; m < mode_count(Block); ++m) rotation_sum += std::fabs(sum.at[0][m]);
    surveyed += 1.0;
    survey.negative_sum += sum.at[0][position % Block] < -0.01 * weight ? 1.0 : 0.0;
    survey.rigid += rotation_sum < 1e-3 * rotation_weight ? 1.0 : 0.0;
    survey.positive_weight += positive / weight;
  }
  std::vector<double> sums{survey.negative_sum, survey.rigid, survey.positive_weight, surveyed};
  for (double& sum : sums) sum *= static_cast<double>(rows_here) / std::max(samples, 1);
  structure.factor->border->team().reduce(Reduction::sum, sums);
  const double count = std::max(sums[3], 1.0);
  return {sums[0] / count, sums[1] / count, sums[2] / count};
}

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
  void add_row(Offset slot, Index a, double* product) const {
    const Index row = row_of_position_[slot * Block + a];
    if (row == no_row) {
      diagonal_[(slot * Block + a) * Block + a] = 1.0;
      return;
    }
    // A node's columns mostly follow each other, and then share one look-up.
    Index node = no_row;
    typename Modes<Block>::Rows rows;
    double* block = nullptr;
    for (Offset k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
      const Index column = matrix_.column[k];
      if (column != row && kinds_[column] == RowKind::dirichlet) continue;
      const Index position = structure_.position_of_row[column];
      if (position / Block != node) {
        node = position / Block;
        rows = modes_.of(node);
        block = block_at(slot, node);
      }
      const double value = matrix_.value[k];
      for (Index m = 0; m < mode_count(Block); ++m)
        product[m] += value * rows.at[position % Block][m];
      if (block != nullptr) block[a * Block + position % Block] = value;
    }
  }

  /// Null unless the lower triangle stores it.
  double* block_at(Offset slot, Index column) const {
    if (column >= slot) return column == slot ? &diagonal_[slot * Block * Block] : nullptr;
    const Index* const last = column_.data() + start_[slot + 1];
    const Index* const found = std::lower_bound(column_.data() + start_[slot], last, column);
    return found != last && *found == column ? &values_[(found - column_.data()) * Block * Block]
                                             : nullptr;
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
                                            const std::shared_ptr<const Border>& border) {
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
        layout, std::move(only_rows), coloured.schedule, {}, block, row_of_position, border});
  };
  result.factor = with_rows(std::move(pattern.factor));
  result.matrix = with_rows(std::move(pattern.matrix));
  result.sources = std::move(pattern.sources);
  result.most_sources = pattern.most_sources;
  result.own_rows = static_cast<Index>(nodes.node_of_unknown.size());
  return result;
}

Compensation choose_compensation(const StiffnessStructure& structure, const SparseMatrix& matrix) {
  const RowSurvey survey = with_block_size(
      structure.factor->block, [&](auto block) { return survey_rows<block()>(structure, matrix); });
  // Row sums well below zero mean that the constants are not the smooth modes of this matrix.
  if (survey.negative_sum > 0.1) return {0.0, false};
  if (survey.positive_weight < 0.01) return {1.0, false};
  if (survey.rigid > 0.5) return {0.95, true};
  if (structure.factor->block > 1) return {0.5, false};
  return {survey.positive_weight < 0.2 ? 1.0 : survey.positive_weight < 0.35 ? 0.9 : 0.0, false};
}

AssembledMatrix assemble(const StiffnessStructure& structure, const SparseMatrix& matrix,
                         const std::vector<RowKind>& kinds, bool rotations) {
  return with_block_size(structure.factor->block, [&](auto block) {
    return Assembler<block()>(structure, matrix, kinds, rotations).run();
  });
}

}  // namespace fadeout::detail
