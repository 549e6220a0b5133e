#include <fadeout/cholesky/detail/ichol/covariance_ichol.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/covariance/detail/entries.hpp>

#include <algorithm>

#include "ghost_rows.hpp"
#include "level_steps.hpp"

namespace fadeout::detail {
namespace {

/// The most entries within their level that so many rows can have.
Offset most_row_entries(const Pattern& pattern, Index rows) {
  return std::min(Offset{longest_row(pattern.rows.start)} * rows, length(pattern.rows.item));
}

template <class Value>
bool has_failed_pivot(const BasicTriangle<Value>& factor, Range slots) {
  const Exchange& exchange = *factor.structure->exchange;
  const auto diagonal =
      to_host(ConstSpan<double>(factor.diagonal.data() + slots.first, slots.size()));
  bool failed = false;
  for (Index k = 0; k < slots.size(); ++k)
    failed = failed || (diagonal[k] == 0.0 && exchange.is_own(slots.first + k));
  return exchange.any(failed);
}

template <class Value>
bool eliminate(const ExecutionSpace& space, const BasicTriangle<Value>& factor,
               const EntryWriter<Value>& writer, const Array<double>& matrix_diagonal,
               Workspace& memory, bool stop_at_failure) {
  const Structure& structure = *factor.structure;
  const Layout& layout = *structure.layout;
  const Pattern& pattern = structure.pattern;
  const Offset most_columns = 1 + std::min<Offset>(longest_row(pattern.reach.start) +
                                                       most_row_entries(pattern, most_block_rows),
                                                   layout.slot_count());
  const BlockWorkspace<Value> work{
      memory.add<Value>("block of rows", most_columns * most_block_rows),
      memory.add_map<unsigned>("column places", layout.slot_count(), most_columns),
      memory.add<Index>("block columns", most_columns),
      memory.add<unsigned>("block masks", most_columns),
      memory.add_map<LaneMask>("wanted rows", layout.panel_count(), most_columns),
      memory.add<Index>("source panels", most_columns)};
  EliminateRows<Value> eliminate_rows{factor, matrix_diagonal, work.values, work.place};
  // On a device far more workers fit if each has only the room of one row.
  Workspace row_memory;
  if (!loops_run_on_host) {
    const Index longest = longest_row(pattern.rows.start);
    eliminate_rows.values = row_memory.add<Value>("row", longest + 1);
    eliminate_rows.places =
        row_memory.add_map<unsigned>("row places", layout.slot_count(), longest);
  }
  GhostRows<Value> ghosts(factor);

  for (std::size_t l = 0; l < layout.levels.size(); ++l) {
    const Layout::Level& level = layout.levels[l];
    report_progress("factor", static_cast<double>(level.panels.first) / layout.panel_count());
    parallel_for_lanes(space,
                       Loop{"fadeout::ichol_panels", level.supernodes}
                           .with(memory.size())
                           .in_parts(supernode_panels),
                       SolvePanels<Value>{factor, writer, pattern.reach, work});
    ghosts.fetch_panels(l);
    parallel_for_lanes(space,
                       Loop{"fadeout::ichol_updates", level.supernodes}
                           .with(memory.size())
                           .in_parts(supernode_panels),
                       UpdateRows<Value>{factor, work});
    for (const Schedule::Colour& colour : structure.schedule.colours[l]) {
      parallel_for(space,
                   Loop{"fadeout::ichol_rows", colour.tasks, colour.serial}.with(row_memory.size()),
                   eliminate_rows);
      ghosts.fetch_rows(colour.superstep);
    }
    if (stop_at_failure && has_failed_pivot(factor, level.slots())) return false;
  }
  // Only the rank's own pivots count from here on.
  structure.exchange->fill_foreign(factor.diagonal.data(), 1, 1.0);
  return true;
}

}  // namespace

template <class Value>
std::optional<BasicTriangle<Value>> covariance_ichol(
    const ExecutionSpace& space, const std::shared_ptr<const Structure>& structure,
    const KernelMatrix& matrix, PivotRule rule, PhaseTimes& times) {
  const Pattern& pattern = structure->pattern;
  const Layout& layout = *structure->layout;
  std::optional<Phase> phase(std::in_place, times, "entries");
  BasicTriangle<Value> factor = allocate_triangle<Value>(space, structure);
  const EntrySource source(matrix, layout.point_of_slot);
  const Array<double> diagonal = to_device(diagonal_of(matrix, layout.point_of_slot));
  Workspace memory;
  const auto exact =
      memory.add<double>("entries", std::max(Offset{longest_row(pattern.panels.start)} * lanes,
                                             most_row_entries(pattern, supernode_panels * lanes)));
  const EntryWriter<Value> writer{factor, pattern.masks, source.entries(), exact};
  parallel_for_lanes(space,
                     Loop{"fadeout::fill_entries", layout.all_supernodes(), source.serial()}
                         .with(memory.size())
                         .in_parts(supernode_panels),
                     FillEntries<Value>{writer, diagonal, rule.shift});
  phase.emplace(times, "factor");
  if (!eliminate(space, factor, writer, diagonal, memory, rule.stop_at_failure))
    return std::nullopt;
  return factor;
}

template std::optional<BasicTriangle<float>> covariance_ichol(
    const ExecutionSpace&, const std::shared_ptr<const Structure>&, const KernelMatrix&, PivotRule,
    PhaseTimes&);
template std::optional<BasicTriangle<double>> covariance_ichol(
    const ExecutionSpace&, const std::shared_ptr<const Structure>&, const KernelMatrix&, PivotRule,
    PhaseTimes&);

}  // namespace fadeout::detail
