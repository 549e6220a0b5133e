#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/triangle/detail/panel_triangle.hpp>

#include "panel_sweeps.hpp"

namespace fadeout::detail {
namespace {

template <class Value, Index Width>
class PanelSweeps {
 public:
  PanelSweeps(const ExecutionSpace& space, const PanelTriangle<Value>& triangle,
              const Array<double>& x, const Array<double>& y)
      : space_(space),
        pattern_(*triangle.pattern),
        exchange_(*pattern_.exchange),
        x_(x.data()),
        partials_(*triangle.spare, length(pattern_.reach.item) * Width),
        with_{triangle,
              pattern_.partials,
              pattern_.staged,
              work_.add<double>("gathered rows", Offset{pattern_.longest_reach} * Width),
              work_.add<double>("reach sums", Offset{pattern_.longest_reach} * lanes),
              partials_.data(),
              x.data(),
              y.data()} {}

  template <PanelProduct Product>
  void multiply() const {
    if (Product != PanelProduct::transposed) exchange_.update_ghosts(x_, Width);
    parallel_for_lanes(
        space_, Loop{"fadeout::inverse_product", pattern_.all_supernodes()}.with(work_.size()),
        MultiplyPanels<Value, Width, Product>{with_});
    exchange_.fill_foreign(x_, Width);
    if (Product == PanelProduct::plain) return;
    parallel_for_lanes(space_, {"fadeout::add_partials", pattern_.all_supernodes()},
                       AddPartials<Value, Width>{with_});
    exchange_.add_to_owners(with_.y, Width);
    exchange_.fill_foreign(with_.y, Width);
  }

  void apply(Step step) const {
    if (step == Step::multiply) return multiply<PanelProduct::plain>();
    if (step == Step::multiply_transpose) return multiply<PanelProduct::transposed>();
    exchange_.begin_sweep();
    if (step == Step::solve) {
      substitute();
    } else {
      substitute_transpose();
    }
    exchange_.fill_foreign(with_.y, Width);
  }

 private:
  void substitute() const {
    for (const PanelPattern::Stage& stage : pattern_.stages) {
      parallel_for_lanes(space_,
                         Loop{"fadeout::inverse_sweep", stage.supernodes}.with(work_.size()),
                         SubstitutePanels<Value, Width>{with_});
      exchange_.publish(stage.superstep, with_.y, Width);
    }
  }

  void substitute_transpose() const {
    for (auto stage = pattern_.stages.rbegin(); stage != pattern_.stages.rend(); ++stage) {
      exchange_.collect(stage->superstep, with_.y, Width);
      parallel_for_lanes(
          space_, Loop{"fadeout::inverse_sweep_transpose", stage->supernodes}.with(work_.size()),
          SubstitutePanelsTranspose<Value, Width>{with_});
    }
  }

  ExecutionSpace space_;
  const PanelPattern& pattern_;
  const Exchange& exchange_;
  /// Its ghosts serve as scratch.
  double* x_;
  Workspace work_;
  SpareArray::Loan partials_;
  PanelOperands<Value, Width> with_;
};

}  // namespace

template <class Value>
void apply_step(const ExecutionSpace& space, const PanelTriangle<Value>& triangle, Step step,
                Array<double>& block, Index width) {
  FADEOUT_ASSERT(length(block) == Offset{triangle.pattern->padded_size()} * width);
  const Array<double> x = block;
  if (step == Step::multiply) block = work_array("product", length(x));
  if (width == 1) return PanelSweeps<Value, 1>(space, triangle, x, block).apply(step);
  PanelSweeps<Value, lanes>(space, triangle, x, block).apply(step);
}

template <class Value>
void multiply_gram(const ExecutionSpace& space, const PanelTriangle<Value>& triangle,
                   const Array<double>& x, const Array<double>& y, Index width) {
  if (width == 1)
    return PanelSweeps<Value, 1>(space, triangle, x, y).template multiply<PanelProduct::gram>();
  PanelSweeps<Value, lanes>(space, triangle, x, y).template multiply<PanelProduct::gram>();
}

template <class Value>
SparseMatrix to_sparse(const PanelTriangle<Value>& triangle) {
  const PanelPattern& pattern = *triangle.pattern;
  const auto supernodes = to_host(pattern.supernodes);
  const auto reach_start = to_host(pattern.reach.start);
  const auto reach = to_host(pattern.reach.item);
  const auto start = to_host(pattern.columns.start);
  const auto place = to_host(pattern.columns.item);
  const auto values = to_host(triangle.values);
  SparseMatrix matrix;
  matrix.rows = matrix.columns = pattern.size;
  matrix.column.reserve(pattern.entries);
  matrix.value.reserve(pattern.entries);
  Index supernode = 0;
  for (Index row = 0; row < pattern.size; ++row) {
    allow_interruption();
    const Index panel = row / lanes;
    if (panel == supernodes[supernode].last) ++supernode;
    for (Offset k = start[panel]; k <= start[panel + 1] - lanes + row % lanes; ++k) {
      matrix.column.push_back(reach[reach_start[supernode] + place[k]]);
      matrix.value.push_back(values[k * lanes + row % lanes]);
    }
    matrix.row_start.push_back(static_cast<Offset>(matrix.column.size()));
  }
  return matrix;
}

template void apply_step(const ExecutionSpace&, const PanelTriangle<float>&, Step, Array<double>&,
                         Index);
template void apply_step(const ExecutionSpace&, const PanelTriangle<double>&, Step, Array<double>&,
                         Index);
template void multiply_gram(const ExecutionSpace&, const PanelTriangle<float>&,
                            const Array<double>&, const Array<double>&, Index);
template void multiply_gram(const ExecutionSpace&, const PanelTriangle<double>&,
                            const Array<double>&, const Array<double>&, Index);
template SparseMatrix to_sparse(const PanelTriangle<float>&);
template SparseMatrix to_sparse(const PanelTriangle<double>&);

}  // namespace fadeout::detail
