#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/stiffness/detail/geometric/ichol.hpp>

#include <algorithm>

#include "elimination.hpp"
#include "ghost_rows.hpp"

namespace fadeout::detail {
namespace {

/// Makes due, with more caution, each failed row and its sources. A failed row without columns
/// affects no other, so its stand-in pivot may stay. Returns whether any row is due.
bool raise_caution(const Structure& structure, const HostArray<RowState>& states) {
  const Exchange& exchange = *structure.exchange;
  const auto start = to_host(structure.pattern.rows.start);
  const auto column = to_host(structure.pattern.rows.item);
  std::vector<char> harmful(length(states));
  for (Offset row = 0; row < length(states); ++row)
    harmful[row] =
        states[row].failed != 0 && start[row] < start[row + 1] && exchange.is_own(row) ? 1 : 0;
  if (!exchange.any(std::count(harmful.begin(), harmful.end(), 1) > 0)) return false;
  exchange.update_ghosts(harmful.data());
  const auto needs_mending = [&](Offset row) { return harmful[row] != 0; };
  parallel_for_each(
      HostExecutionSpace{}, "fadeout::raise_caution", length(states), [&](Offset row) {
        states[row].due =
            needs_mending(row) ||
            std::any_of(column.data() + start[row], column.data() + start[row + 1], needs_mending);
        if (states[row].due) ++states[row].caution;
      });
  return true;
}

/// Marks the own rows that the last pass had to mend, and returns the positions of the failed
/// pivots, first failure first.
std::vector<Index> note_failures(const Structure& structure, const HostArray<RowState>& states,
                                 std::vector<bool>& mended) {
  std::vector<Index> failures;
  for (Index slot = structure.layout->slot_count() - 1; slot >= 0; --slot) {
    if (!structure.exchange->is_own(slot)) continue;
    const RowState& state = states[slot];
    if (state.failed != 0) failures.push_back(slot * structure.block + state.failed - 1);
    if (state.failed != 0 || state.retreated) mended[slot] = true;
  }
  return failures;
}

Index level_of(const Layout& layout, Index slot) {
  Index level = 0;
  while (layout.levels[level].slots().last <= slot) ++level;
  return level;
}

template <class Value, Index Block>
class Factorization {
 public:
  Factorization(const ExecutionSpace& space, const StiffnessStructure& structure,
                const AssembledMatrix& matrix)
      : space_(space),
        structure_(structure),
        matrix_(matrix),
        most_columns_(Functor::group *
                      (longest_row(structure.factor->pattern.rows.start) + Offset{1})),
        work_(memory_.add<double>("Schur rows",
                                  Functor::column_size * (Functor::spare_columns + most_columns_))),
        places_(memory_.add_map<Index>("column places", structure.factor->layout->slot_count(),
                                       most_columns_,
                                       [](Offset slot) { return Functor::spare_place(slot); })),
        heads_(memory_.add<Index>("source heads",
                                  longest_row(structure.factor->schedule.tasks.start))),
        links_(memory_.add<SourceLink>("source links", structure.most_sources + 1)),
        // A row of modes is read as a whole pack, whose other lanes are ignored.
        factor_times_modes_(
            filled(space, "mode products", length(matrix.mode_products) + lanes, 0.0)) {}

  /// Factors the rows that are due, and those that depend on them.
  void run(const BasicTriangle<Value>& factor, double compensation,
           const HostArray<RowState>& states) const {
    const Array<RowState> device_states = to_device(states);
    const Modes<Block> modes{length(matrix_.coordinates) > 0 ? matrix_.coordinates.data() : nullptr,
                             matrix_.free.data()};
    const Functor functor{{factor, matrix_.lower, modes, factor_times_modes_.data(),
                           device_states.data(), compensation, structure_.coarsest_slots},
                          structure_.sources,
                          matrix_.mode_products.data(),
                          work_,
                          places_,
                          heads_,
                          links_};
    const auto& levels = structure_.factor->schedule.colours;
    for (auto colours = levels.rbegin(); colours != levels.rend(); ++colours) {
      report_progress("factor", static_cast<double>(colours - levels.rbegin()) /
                                    static_cast<double>(levels.size()));
      for (auto colour = colours->rbegin(); colour != colours->rend(); ++colour) {
        parallel_for_simd(
            space_, Loop{"fadeout::stiffness_ichol", colour->tasks}.with(memory_.size()), functor);
      }
      if (colours->empty() || colours->back().superstep == no_superstep) continue;
      const Index superstep = colours->back().superstep;
      const Exchange& exchange = *structure_.factor->exchange;
      fetch_source_rows<Value, Block>(factor, superstep);
      exchange.publish(superstep, factor_times_modes_.data(), Block * mode_count(Block));
      exchange.update_ghosts_of(superstep, states.data());
    }
    copy_array(states, device_states);
  }

 private:
  using Functor = EliminateSupernodes<Value, Block>;

  ExecutionSpace space_;
  const StiffnessStructure& structure_;
  const AssembledMatrix& matrix_;
  Offset most_columns_;
  Workspace memory_;
  Scratch<double> work_;
  ScratchMap<Index> places_;
  Scratch<Index> heads_;
  Scratch<SourceLink> links_;
  Array<double> factor_times_modes_;
};

}  // namespace

template <class Value>
StiffnessTriangle<Value> stiffness_ichol(
    const ExecutionSpace& space, const StiffnessStructure& structure, const AssembledMatrix& matrix,
    double compensation,
    const std::function<void(const BasicTriangle<Value>&, const std::vector<Index>&)>& inspect) {
  // By then the diagonal has grown by more than itself. Stand-in pivots that remain are sound too.
  constexpr int most_repeats = 9;
  const Index slots = structure.factor->layout->slot_count();
  StiffnessTriangle<Value> result{allocate_triangle<Value>(space, structure.factor)};
  const auto states = filled(HostExecutionSpace{}, "row states", slots, RowState{});
  const Exchange& exchange = *structure.factor->exchange;
  std::vector<bool> mended(slots, false);
  with_block_size(structure.factor->block, [&](auto block) {
    const Factorization<Value, block()> factorization(space, structure, matrix);
    for (;; ++result.repeats) {
      factorization.run(result.triangle, compensation, states);
      std::vector<Index> failures = note_failures(*structure.factor, states, mended);
      if (result.repeats == 0 && exchange.any(!failures.empty())) {
        // The earliest failure is the one that no other can have caused.
        const double earliness =
            failures.empty() ? -1.0 : level_of(*structure.factor->layout, failures[0] / block());
        if (!exchange.has_largest(earliness)) failures.clear();
        inspect(result.triangle, failures);
      }
      if (result.repeats == most_repeats || !raise_caution(*structure.factor, states)) return;
    }
  });
  result.mended =
      static_cast<Index>(exchange.total(std::count(mended.begin(), mended.end(), true)));
  return result;
}

template StiffnessTriangle<float> stiffness_ichol(
    const ExecutionSpace&, const StiffnessStructure&, const AssembledMatrix&, double,
    const std::function<void(const BasicTriangle<float>&, const std::vector<Index>&)>&);
template StiffnessTriangle<double> stiffness_ichol(
    const ExecutionSpace&, const StiffnessStructure&, const AssembledMatrix&, double,
    const std::function<void(const BasicTriangle<double>&, const std::vector<Index>&)>&);

}  // namespace fadeout::detail
