#include <fadeout/stiffness/detail/exact/resident_factor.hpp>

#include <algorithm>

#include "front_sweeps.hpp"

namespace fadeout::detail {
namespace {

template <Index Width, SweepDirection Direction>
struct SweepFronts {
  FrontSweep<Width> sweep;
  ConstSpan<Index> fronts;
  Scratch<double> rows;

  template <class Pack>
  KOKKOS_INLINE_FUNCTION void run(Index item, Worker worker) const {
    if constexpr (Direction == SweepDirection::forward) {
      sweep.template forward<Pack>(fronts[item], rows.of(worker));
    } else {
      sweep.template backward<Pack>(fronts[item], rows.of(worker));
    }
  }
};

template <SweepDirection Direction, Index Width>
void sweep_wave(const FrontSweep<Width>& sweep, const Array<Index>& fronts, Range wave,
                Index tallest) {
  Workspace work;
  const auto rows = work.add<double>("rows of a front", Offset{tallest} * Width);
  parallel_for_lanes(ExecutionSpace{}, Loop{"fadeout::exact_sweep", wave}.with(work.size()),
                     SweepFronts<Width, Direction>{sweep, fronts, rows});
}

}  // namespace

ResidentExactFactor::ResidentExactFactor(const ExactFactor& factor)
    : fronts_(to_device("fronts", factor.tree->fronts)),
      rows_(to_device(factor.tree->rows)),
      places_(to_device(factor.tree->places)),
      values_(to_device(factor.values)) {
  const std::vector<Front>& fronts = factor.tree->fronts;
  std::vector<Index> wave(fronts.size(), 0);
  for (std::size_t k = 0; k < fronts.size(); ++k) {
    const Index parent = fronts[k].parent;
    if (parent != no_row) wave[parent] = std::max(wave[parent], wave[k] + 1);
  }
  std::vector<Index> order = consecutive(0, static_cast<Index>(fronts.size()));
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return wave[a] < wave[b]; });
  for (Index k = 0; k < static_cast<Index>(order.size()); ++k) {
    if (k == 0 || wave[order[k]] != wave[order[k - 1]]) {
      waves_.push_back({k, k});
      tallest_.push_back(0);
    }
    ++waves_.back().last;
    tallest_.back() = std::max(tallest_.back(), fronts[order[k]].height());
  }
  fronts_by_wave_ = to_device("fronts by wave", order);
}

template <Index Width>
void ResidentExactFactor::solve(double* block) const {  // NOLINT(readability-non-const-parameter)
  const Array<double> passed = work_array("updates of a sweep", length(rows_) * Width);
  const FrontSweep<Width> sweep{fronts_.data(), rows_.data(), places_.data(),
                                values_.data(), block,        passed.data()};
  for (std::size_t k = 0; k < waves_.size(); ++k)
    sweep_wave<SweepDirection::forward>(sweep, fronts_by_wave_, waves_[k], tallest_[k]);
  for (std::size_t k = waves_.size(); k-- > 0;)
    sweep_wave<SweepDirection::backward>(sweep, fronts_by_wave_, waves_[k], tallest_[k]);
}

void ResidentExactFactor::solve(const Array<double>& block, Index width) const {
  FADEOUT_ASSERT(width == 1 || width == lanes);
  if (width == 1) return solve<1>(block.data());
  solve<lanes>(block.data());
}

}  // namespace fadeout::detail
