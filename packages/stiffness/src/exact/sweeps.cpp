// The sweeps on the host. A thread takes whole subtrees, and then the fronts above them one by one.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/stiffness/detail/exact/exact_factor.hpp>

#include <algorithm>

#include "front_sweeps.hpp"

namespace fadeout::detail {
namespace {

template <Index Width>
class Sweep {
 public:
  Sweep(const ExactFactor& factor, double* block)
      : tree_(*factor.tree),
        sweep_{tree_.fronts.data(),
               tree_.rows.data(),
               tree_.places.data(),
               factor.values.data(),
               block,
               nullptr},
        threads_(num_threads()),
        work_(allocate_host<double>("rows of a front", threads_ * work_stride())) {}

  void forward() {
    const auto passed = allocate_host<double>("updates of a sweep", length(tree_.rows) * Width);
    sweep_.passed = passed.data();
    const auto visit = [&](Range run, double* w) {
      with_packs([&](auto kind) {
        for (Index k = run.first; k < run.last; ++k)
          sweep_.template forward<typename decltype(kind)::Type>(k, w);
      });
    };
    for (const std::vector<Range>& wave : waves()) run_wave(wave, visit);
  }

  void backward() const {
    const auto visit = [&](Range run, double* w) {
      with_packs([&](auto kind) {
        for (Index k = run.last - 1; k >= run.first; --k)
          sweep_.template backward<typename decltype(kind)::Type>(k, w);
      });
    };
    const std::vector<std::vector<Range>> all = waves();
    for (auto wave = all.rbegin(); wave != all.rend(); ++wave) run_wave(*wave, visit);
  }

 private:
  Offset work_stride() const { return Offset{padded(tree_.tallest) + 2 * lanes} * Width; }

  /// Runs of fronts. Those of one wave depend only on earlier waves.
  std::vector<std::vector<Range>> waves() const {
    const TreeSchedule schedule = schedule_tree(tree_.fronts, threads_);
    std::vector<std::vector<Range>> result{schedule.tasks};
    std::vector<std::size_t> wave(schedule.top.size(), 1);
    for (std::size_t k = 0; k < schedule.top.size(); ++k) {
      const Index front = schedule.top[k];
      result.resize(std::max(result.size(), wave[k] + 1));
      result[wave[k]].push_back({front, front + 1});
      if (tree_.fronts[front].parent == no_row) continue;
      const auto parent =
          std::lower_bound(schedule.top.begin(), schedule.top.end(), tree_.fronts[front].parent);
      FADEOUT_ASSERT(parent != schedule.top.end() && *parent == tree_.fronts[front].parent);
      std::size_t& above = wave[parent - schedule.top.begin()];
      above = std::max(above, wave[k] + 1);
    }
    return result;
  }

  template <class Visit>
  void run_wave(const std::vector<Range>& wave, const Visit& visit) const {
    for_each_task(
        "fadeout::exact_sweep", static_cast<Index>(wave.size()),
        [&](Index task, int worker) { visit(wave[task], work_.data() + worker * work_stride()); });
  }

  const FrontTree& tree_;
  FrontSweep<Width> sweep_;
  int threads_;
  HostArray<double> work_;
};

}  // namespace

void sweep_forward(const ExactFactor& factor, double* block, Index width) {
  FADEOUT_ASSERT(width == 1 || width == lanes);
  if (width == 1) {
    Sweep<1>(factor, block).forward();
  } else {
    Sweep<lanes>(factor, block).forward();
  }
}

void sweep_backward(const ExactFactor& factor, double* block, Index width) {
  FADEOUT_ASSERT(width == 1 || width == lanes);
  if (width == 1) {
    Sweep<1>(factor, block).backward();
  } else {
    Sweep<lanes>(factor, block).backward();
  }
}

void exact_sweeps(const ExactFactor& factor, std::initializer_list<SweepDirection> sweeps,
                  ConstMatrixRef b, MatrixRef x) {
  FADEOUT_ASSERT(b.rows() == factor.tree->size() && x.rows() == b.rows());
  for_each_host_block(factor.tree->row_of_position, b, x,
                      [&](HostArray<double>& values, Index width) {
                        for (const SweepDirection sweep : sweeps) {
                          if (sweep == SweepDirection::forward) {
                            sweep_forward(factor, values.data(), width);
                          } else {
                            sweep_backward(factor, values.data(), width);
                          }
                        }
                      });
}

}  // namespace fadeout::detail
