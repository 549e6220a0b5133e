#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/triangle/detail/triangular_operations.hpp>

#include <optional>
#include <stdexcept>
#include <utility>

#include "panel_functors.hpp"
#include "row_functors.hpp"

namespace fadeout::detail {
namespace {

/// Takes blocks of Width vectors, in the order of the slots, through the steps.
template <class Value, Index Block, Index Width>
class Sweeps {
 public:
  Sweeps(const ExecutionSpace& space, const BasicTriangle<Value>& triangle)
      : space_(space),
        triangle_(triangle),
        structure_(*triangle.structure),
        layout_(*structure_.layout),
        exchange_(*structure_.exchange) {}

  void apply(Step step, Array<double>& block) {
    if (step == Step::multiply_transpose || step == Step::solve_transpose) prepare_transpose();
    exchange_.begin_sweep();
    sweep(step, block);
    exchange_.fill_foreign(block.data(), slot_values);
  }

 private:
  static constexpr Index slot_values = Block * Width;

  void sweep(Step step, Array<double>& block) {
    if (step == Step::solve) return solve(block.data());
    if (step == Step::solve_transpose) return solve_transpose(block.data());
    if constexpr (Block == 1) {
      if (length(spare_) == 0) spare_ = work_array("product", length(block));
      if (step == Step::multiply) {
        exchange_.update_ghosts(block.data(), slot_values);
        multiply(block.data(), spare_.data());
      } else {
        multiply_transpose(block.data(), spare_.data());
        exchange_.add_to_owners(spare_.data(), slot_values);
      }
      std::swap(block, spare_);
    } else {
      throw std::logic_error("a triangle of blocks has no product");
    }
  }

  struct TransposeScratch {
    Array<double> partials;
    ScratchMap<Index> places;
    Scratch<double> sums;
  };

  /// Its functor takes the panels of a supernode one by one.
  static Loop by_panels(const char* label, Range supernodes) {
    return Loop{label, supernodes}.in_parts(supernode_panels);
  }

  void multiply(const double* x, double* y) const {
    parallel_for_lanes(space_, by_panels("fadeout::multiply_rows", layout_.all_supernodes()),
                       MultiplyRows<Value, Block, Width>{triangle_, x, y, true});
    add_panel_product(layout_.all_supernodes(), x, y, 1.0);
  }

  void multiply_transpose(const double* x, double* y) {
    parallel_for_lanes(space_, by_panels("fadeout::multiply_diagonal", layout_.all_supernodes()),
                       MultiplyRows<Value, Block, Width>{triangle_, x, y, false});
    find_panel_partials(layout_.all_supernodes(), x);
    collect_partials(layout_.all_supernodes(), y, 1.0);
    for (const auto& colours : structure_.schedule.colours) {
      for (const Schedule::Colour& colour : colours) {
        parallel_for_lanes(space_,
                           {"fadeout::multiply_rows_transpose", colour.tasks, colour.serial},
                           AddRowsTranspose<Value, Block, Width>{triangle_, x, y});
      }
    }
  }

  void solve(double* x) const {
    for (std::size_t l = 0; l < layout_.levels.size(); ++l) {
      add_panel_product(layout_.levels[l].supernodes, x, x, -1.0);
      for (const Schedule::Colour& colour : structure_.schedule.colours[l]) {
        parallel_for_lanes(space_, {"fadeout::solve_rows", colour.tasks, colour.serial},
                           SolveRows<Value, Block, Width>{triangle_, x});
        exchange_.publish(colour.superstep, x, slot_values);
      }
    }
  }

  void solve_transpose(double* x) {
    for (std::size_t l = layout_.levels.size(); l-- > 0;) {
      collect_partials(layout_.levels[l].supernodes, x, -1.0);
      const std::vector<Schedule::Colour>& colours = structure_.schedule.colours[l];
      for (auto colour = colours.rbegin(); colour != colours.rend(); ++colour) {
        exchange_.collect(colour->superstep, x, slot_values);
        parallel_for_lanes(space_, {"fadeout::solve_rows_transpose", colour->tasks, colour->serial},
                           SolveRowsTranspose<Value, Block, Width>{triangle_, x});
      }
      find_panel_partials(layout_.levels[l].supernodes, x);
    }
  }

  // NOLINTNEXTLINE(readability-non-const-parameter)
  void add_panel_product(Range supernodes, const double* x, double* y, double sign) const {
    if (!structure_.pattern.has_panels()) return;
    parallel_for_lanes(space_, by_panels("fadeout::multiply_panels", supernodes),
                       AddPanelProduct<Value, Width>{triangle_, x, y, sign});
  }

  void find_panel_partials(Range supernodes, const double* x) {
    if (!structure_.pattern.has_panels()) return;
    const TransposeScratch& work = transpose_scratch();
    parallel_for_lanes(
        space_, Loop{"fadeout::multiply_panels_transpose", supernodes}.with(work_.size()),
        PanelTransposePartials<Value, Width>{triangle_, structure_.pattern.reach, x,
                                             work.partials.data(), work.places, work.sums});
  }

  // NOLINTNEXTLINE(readability-non-const-parameter)
  void collect_partials(Range supernodes, double* y, double sign) {
    if (!structure_.pattern.has_panels()) return;
    parallel_for_lanes(space_, by_panels("fadeout::collect_partials", supernodes),
                       CollectPartials<Width>{triangle_.supernodes, structure_.partials,
                                              transpose_scratch().partials.data(), y, sign});
  }

  /// Nothing may fail between the steps of a sweep.
  void prepare_transpose() {
    if (structure_.pattern.has_panels()) transpose_scratch();
  }

  const TransposeScratch& transpose_scratch() {
    if (!scratch_) {
      const Index longest = structure_.longest_reach;
      scratch_.emplace(TransposeScratch{
          work_array("partials", length(structure_.pattern.reach.item) * Width),
          work_.add_map<Index>("reach places", layout_.levels.back().slots().first, longest),
          work_.add<double>("reach sums", Offset{longest} * lanes)});
    }
    return *scratch_;
  }

  ExecutionSpace space_;
  TriangleRef<const Value> triangle_;
  const Structure& structure_;
  const Layout& layout_;
  const Exchange& exchange_;
  Array<double> spare_;
  Workspace work_;
  std::optional<TransposeScratch> scratch_;
};

/// Calls work(block, width) with both as compile-time constants.
template <class Work>
void with_shape(Index block, Index width, const Work& work) {
  FADEOUT_ASSERT(width == 1 || width == lanes);
  with_block_size(block, [&](auto size) {
    if (width == 1) return work(size, std::integral_constant<Index, 1>{});
    work(size, std::integral_constant<Index, lanes>{});
  });
}

}  // namespace

template <class Value>
void apply_steps(const ExecutionSpace& space, const BasicTriangle<Value>& triangle,
                 const std::vector<Step>& steps, Array<double>& block, Index width) {
  FADEOUT_ASSERT(length(block) == length(triangle.structure->row_of_position) * width);
  with_shape(triangle.structure->block, width, [&](auto size, auto vectors) {
    Sweeps<Value, size(), vectors()> sweeps(space, triangle);
    for (const Step step : steps) sweeps.apply(step, block);
  });
}

template void apply_steps(const ExecutionSpace&, const BasicTriangle<double>&,
                          const std::vector<Step>&, Array<double>&, Index);
template void apply_steps(const ExecutionSpace&, const BasicTriangle<float>&,
                          const std::vector<Step>&, Array<double>&, Index);

void multiply_symmetric(const ExecutionSpace& space, const Triangle& lower, double* x, double* y,
                        Index width) {
  const Exchange& exchange = *lower.structure->exchange;
  const Index slot_values = lower.structure->block * width;
  exchange.update_ghosts(x, slot_values);
  exchange.fill_foreign(y, slot_values);
  with_shape(lower.structure->block, width, [&](auto size, auto vectors) {
    const MultiplySymmetric<double, size(), vectors()> functor{lower, x, y};
    for (const auto& colours : lower.structure->schedule.colours) {
      for (const Schedule::Colour& colour : colours) {
        parallel_for_lanes(space, {"fadeout::multiply_symmetric", colour.tasks, colour.serial},
                           functor);
      }
    }
  });
  exchange.collect_all(y, slot_values);
  exchange.fill_foreign(x, slot_values);
}

}  // namespace fadeout::detail
