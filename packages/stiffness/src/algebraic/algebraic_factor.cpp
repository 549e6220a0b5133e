#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "storage.hpp"

namespace fadeout::detail {
namespace {

using algebraic::ScaledSystem;

/// The largest coupling is brought to this power of two. That leaves floats room for its growth on
/// coarse levels, and for couplings 1e60 times smaller.
constexpr int largest_coupling_exponent = 80;

double unit_of(const StiffnessSystem& system, const std::vector<double>& smooth) {
  const SparseMatrix& matrix = system.matrix();
  std::vector<double> of_part(groups_of(rows_in_part, system.places.own) + 1, 0.0);
  for_each_part("fadeout::largest_coupling", system.places.own, [&](Index first, Index last) {
    double largest = 0.0;
    for (Index row = first; row < last; ++row) {
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        const Index column = matrix.column[k];
        const double value =
            smooth.empty() ? matrix.value[k] : matrix.value[k] * smooth[row] * smooth[column];
        largest = std::max(largest, column == row ? 0.0 : std::fabs(value));
      }
    }
    of_part[first / rows_in_part] = largest;
  });
  const double largest =
      system.places.communicator().max(*std::max_element(of_part.begin(), of_part.end()));
  constexpr int most = std::numeric_limits<double>::max_exponent - 2;
  return largest > 0.0
             ? std::ldexp(1.0, std::min(largest_coupling_exponent - std::ilogb(largest), most))
             : 1.0;
}

ScaledSystem scale_system(const StiffnessSystem& system, const NodeLayout& layout,
                          const Hints& hints) {
  const std::vector<double> smooth =
      layout.block == 1 ? smooth_vector(system, hints) : std::vector<double>();
  ScaledSystem scaled{system, layout, std::vector<double>(smooth.size()), unit_of(system, smooth)};
  for (std::size_t row = 0; row < smooth.size(); ++row)
    scaled.smooth[layout.place_of_row[row]] = smooth[row];
  return scaled;
}

template <Index Block>
void factor_blocks(AlgebraicFactor& factor, const ScaledSystem& scaled,
                   const std::shared_ptr<const NodeLayout>& nodes, const Effort& effort,
                   PhaseTimes& seconds) {
  std::optional<algebraic::Eliminated<Block>> rows;
  int caution = factor.pattern ? factor.pattern->caution : 0;
  std::vector<std::string>& notes = factor.report.notes;
  timed(seconds, "factor", [&] {
    if (factor.pattern) {
      rows = algebraic::eliminate<Block>(scaled, caution, factor.pattern.get(), effort);
      factor.report.reused_pattern = rows.has_value();
      if (rows) return;
      factor.pattern.reset();
      notes.emplace_back(
          "the earlier order and pattern no longer suit the values, and were replaced");
    }
    for (caution = effort.least_caution;
         !(rows = algebraic::eliminate<Block>(scaled, caution, nullptr, effort));)
      ++caution;
  });
  if (caution > effort.least_caution && !factor.report.reused_pattern) {
    notes.emplace_back(
        "pivots failed, as they do on stretched cells and with large positive entries, so fewer "
        "small entries were lumped");
  }
  factor.report.mended = static_cast<Index>(rows->failed_pivots);
  timed(seconds, "entries",
        [&] { algebraic::store_factor(factor, scaled, nodes, *rows, caution); });
}

void finish_report(AlgebraicFactor& factor, const StiffnessSystem& system) {
  StiffnessReport& report = factor.report;
  const AlgebraicPattern& pattern = *factor.pattern;
  const NodeLayout& nodes = *pattern.nodes;
  const Communicator& comm = system.places.communicator();
  const Offset block = nodes.block;
  const Index* const lengths = pattern.lengths.data();
  report.method = StiffnessMethod::algebraic;
  report.precision = Precision::single_precision;
  report.size = static_cast<Index>(comm.total(system.places.own));
  report.unknowns_per_node = nodes.unknowns_per_site;
  report.nnz = comm.total(std::accumulate(lengths, lengths + length(pattern.lengths), Offset{0}) *
                              block * block +
                          nodes.own() * block * (block + 1) / 2);
  report.bytes = comm.total(pattern.bytes() + system.bytes() +
                            bytes_of(factor.interpolation, factor.restriction, factor.matrix,
                                     factor.inverse_roots, factor.scale));
  if (nodes.known_turns > 0) {
    report.notes.push_back(fmt::format(
        "the coarse levels keep the constants and {} more smooth vectors, such as rotations",
        nodes.known_turns));
  }
  if (report.mended > 0) {
    report.notes.push_back(
        fmt::format("the pivots of {} nodes failed and were mended locally", report.mended));
  }
}

}  // namespace

Offset AlgebraicPattern::bytes() const {
  return nodes->bytes() + interpolation.bytes() + restriction.bytes() + matrix.bytes() +
         bytes_of(row_of_position, lengths, lots) +
         static_cast<Offset>(2 * sizeof(Index) * position_of_node.size());
}

AlgebraicFactor factor_algebraic(const StiffnessSystem& system, const Hints& hints,
                                 const std::shared_ptr<const AlgebraicPattern>& earlier,
                                 Effort effort, PhaseTimes& seconds) {
  // Contraction needs the smooth vector exactly, and not a guess of it.
  if (!system.has_smooth_constant && hints.near_null_space.columns() != 1)
    effort.least_caution = std::max(effort.least_caution, 1);
  AlgebraicFactor factor;
  if (earlier && earlier->caution >= effort.least_caution) factor.pattern = earlier;
  factor.report.notes = system.notes;
  const std::shared_ptr<const NodeLayout> nodes = timed(seconds, "order", [&] {
    return earlier ? earlier->nodes
                   : std::make_shared<const NodeLayout>(lay_out_nodes(system, hints));
  });
  const ScaledSystem scaled =
      timed(seconds, "entries", [&] { return scale_system(system, *nodes, hints); });
  with_block_size(nodes->block, [&](auto block) {
    factor_blocks<block()>(factor, scaled, nodes, effort, seconds);
  });
  finish_report(factor, system);
  return factor;
}

}  // namespace fadeout::detail
