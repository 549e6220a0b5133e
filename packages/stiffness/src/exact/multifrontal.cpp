#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/supervisor.hpp>
#include <fadeout/stiffness/detail/exact/exact_factor.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "large_front.hpp"
#include "null_pivots.hpp"
#include "small_front.hpp"

namespace fadeout::detail {
namespace {

/// A row of the matrix is prefetched this many pivots ahead, and its start twice as many. Fewer
/// would not hide the wait for memory, and with many more it could leave the cache again.
constexpr Index matrix_rows_ahead = 4;
/// The share of the progress that is shown for the subtrees. The top of the tree has the rest.
constexpr double progress_of_subtrees = 0.5;

/// Where each update waits for its parent. Fronts of even and of odd depth use two stacks that grow
/// towards each other, so a parent writes on one while its children lie on top of the other. An
/// update that outlives its task has a place of its own.
class UpdatePlan {
 public:
  UpdatePlan(const FrontTree& tree, const TreeSchedule& schedule, int threads)
      : tree_(tree), start_(tree.fronts.size()), home_(tree.fronts.size(), Home::even) {
    for (auto k = static_cast<Index>(home_.size()) - 1; k >= 0; --k) {
      const Index parent = tree.fronts[k].parent;
      if (parent != no_row && home_[parent] == Home::even) home_[k] = Home::odd;
    }
    for (const Range& task : schedule.tasks) {
      for (Index k = task.first; k < task.last; ++k) {
        if (tree.fronts[k].parent >= task.last) home_[k] = Home::kept;
        task_size_ = std::max(task_size_, push(k));
      }
    }
    for (const Index k : schedule.top) top_size_ = std::max(top_size_, push(k));
    stacks_size_ = std::max(
        top_size_,
        task_size_ * std::min<Offset>(threads, static_cast<Offset>(schedule.tasks.size())));
  }

  Offset size() const { return kept_size_ + stacks_size_; }

  /// The part of the whole that a worker's stacks take. The top of the tree takes all of them.
  struct Stacks {
    Offset first;
    Offset last;
  };
  Stacks of_worker(int worker) const {
    return {kept_size_ + worker * task_size_, kept_size_ + (worker + 1) * task_size_};
  }
  Stacks of_top() const { return {kept_size_, kept_size_ + top_size_}; }

  Offset start(Index front, Stacks stacks) const {
    if (home_[front] == Home::kept) return start_[front];
    return home_[front] == Home::even
               ? stacks.first + start_[front]
               : stacks.last - start_[front] - UpdateShape(tree_.fronts[front]).size();
  }

 private:
  enum class Home : std::uint8_t { even, odd, kept };

  Offset& height_of(Index front) {
    if (home_[front] == Home::kept) return kept_size_;
    return heights_[home_[front] == Home::odd ? 1 : 0];
  }

  /// Returns what the stacks hold while the front is made.
  Offset push(Index front) {
    start_[front] = height_of(front);
    height_of(front) += UpdateShape(tree_.fronts[front]).size();
    const Offset peak = heights_[0] + heights_[1];
    tree_.for_each_child(front, [&](const Front& child, Index number) {
      if (home_[number] != Home::kept) height_of(number) -= UpdateShape(child).size();
    });
    FADEOUT_ASSERT(heights_[0] >= 0 && heights_[1] >= 0);
    return peak;
  }

  const FrontTree& tree_;
  std::vector<Offset> start_;
  std::vector<Home> home_;
  std::array<Offset, 2> heights_{};
  Offset kept_size_ = 0;
  Offset task_size_ = 0;
  Offset top_size_ = 0;
  Offset stacks_size_ = 0;
};

class Multifrontal {
 public:
  Multifrontal(ExactFactor& factor, const SparseMatrix& matrix, const std::vector<bool>& is_fixed)
      : factor_(factor),
        tree_(*factor.tree),
        matrix_(matrix),
        is_fixed_(is_fixed),
        schedule_(schedule_tree(tree_.fronts, num_threads())),
        plan_(tree_, schedule_, num_threads()),
        updates_(allocate_host<double>("updates of the fronts", plan_.size())),
        diagonal_(tree_.size()),
        pivots_(tree_.size()),
        workers_(num_threads()) {}

  void run() {
    const SerialBlas serial;
    report_progress("factor", 0.0);
    for_each_task("fadeout::exact_subtrees", static_cast<Index>(schedule_.tasks.size()),
                  [&](Index task, int worker) {
                    for (Index k = schedule_.tasks[task].first; k < schedule_.tasks[task].last; ++k)
                      eliminate(k, workers_[worker], plan_.of_worker(worker), /*threaded=*/false);
                  });
    for (std::size_t k = 0; k < schedule_.top.size(); ++k) {
      report_progress("factor",
                      progress_of_subtrees + (1.0 - progress_of_subtrees) * static_cast<double>(k) /
                                                 static_cast<double>(schedule_.top.size()));
      eliminate(schedule_.top[k], workers_[0], plan_.of_top(), /*threaded=*/true);
    }
    updates_ = {};
    settle_null_pivots(factor_, diagonal_, pivots_);
  }

 private:
  struct alignas(false_sharing_bytes) Worker {
    /// By position, the row's place in the front in hand.
    std::vector<Index> place;
    std::vector<double> panel;
  };
  using Stacks = UpdatePlan::Stacks;

  void eliminate(Index number, Worker& worker, Stacks stacks, bool threaded) {
    allow_interruption();
    const Front& front = tree_.fronts[number];
    worker.place.resize(tree_.size());
    for (Index k = 0; k < front.pivots; ++k) worker.place[front.first + k] = k;
    for (Index k = 0; k < front.below; ++k)
      worker.place[tree_.rows[front.rows + k]] = front.pivots + k;
    FADEOUT_ASSERT(plan_.start(number, stacks) >= 0);
    FADEOUT_ASSERT(plan_.start(number, stacks) + UpdateShape(front).size() <= plan_.size());
    double* const update = updates_.data() + plan_.start(number, stacks);
    const auto finish_update = [&](Range strip) {
      const UpdateShape shape(front);
      add_children(number, stacks, {front.pivots + strip.first, front.pivots + strip.last},
                   front.pivots + strip.first, update + shape.start(strip.first) + strip.first,
                   shape.stride(strip.first));
    };
    const auto gather = [&](Range strip, double* columns, Offset stride) {
      add_matrix(front, worker.place, strip, columns, stride);
      add_children(number, stacks, strip, 0, columns, stride);
    };
    double* const pivots = &pivots_[front.first];
    if (front.is_small()) {
      Panel panel{nullptr, front.height(), front.pivots};
      worker.panel.assign(panel.size(), 0.0);
      panel.values = worker.panel.data();
      gather({0, front.pivots}, panel.values, panel.stride());
      with_packs([&](auto kind) {
        factor_panel<typename decltype(kind)::Type>(panel, pivots);
        panel_update<typename decltype(kind)::Type>(panel, update);
      });
      for (Index j = 0; j < front.pivots; ++j)
        std::copy_n(panel.at(j, j), front.height() - j, &factor_.diagonal(front, j));
      finish_update({0, front.below});
      return;
    }
    double* const columns = &factor_.values[front.values];
    for_each_strip({0, front.pivots}, threaded, [&](Range strip) {
      for (Index j = strip.first; j < strip.last; ++j)
        std::fill_n(&factor_.diagonal(front, j), front.height() - j, 0.0);
      gather(strip, columns, front.height());
    });
    factor_large_front(front, columns, pivots, threaded, worker.panel);
    for_each_strip({0, front.below}, threaded, [&](Range strip) {
      large_front_update(front, columns, strip, update);
      finish_update(strip);
    });
  }

  void add_matrix(const Front& front, const std::vector<Index>& place, Range strip, double* columns,
                  Offset stride) {
    for (Index j = strip.first; j < strip.last; ++j) {
      const Index position = front.first + j;
      prefetch_rows_after(position);
      const Index row = tree_.row_of_position[position];
      double* const column = columns + j * stride;
      for (Offset k = matrix_.row_start[row]; k < matrix_.row_start[row + 1]; ++k) {
        const Index other = matrix_.column[k];
        const Index at = tree_.position_of_row[other];
        if (at >= position && (other == row || !is_fixed_[other])) {
          FADEOUT_ASSERT(place[at] >= j && place[at] < front.height());
          column[place[at]] = matrix_.value[k];
        }
      }
      diagonal_[position] = column[j];
      pivots_[position] = column[j];
    }
  }

  /// The order takes the matrix's rows at random.
  void prefetch_rows_after(Index position) const {
    if (position >= tree_.size() - 2 * matrix_rows_ahead) return;
    prefetch(&matrix_.row_start[tree_.row_of_position[position + 2 * matrix_rows_ahead]]);
    const Offset soon = matrix_.row_start[tree_.row_of_position[position + matrix_rows_ahead]];
    prefetch(&matrix_.column[soon]);
    prefetch(&matrix_.value[soon]);
  }

  /// Adds the children's updates to some columns of a front. `target` starts at the front's row and
  /// column `origin`.
  void add_children(Index number, Stacks stacks, Range strip, Index origin, double* target,
                    Offset stride) const {
    tree_.for_each_child(number, [&](const Front& child, Index child_number) {
      const Index* const place = tree_.places.data() + child.rows;
      const Index size = child.below;
      const double* const update = updates_.data() + plan_.start(child_number, stacks);
      const UpdateShape shape(child);
      for (auto j = static_cast<Index>(std::lower_bound(place, place + size, strip.first) - place);
           j < size && place[j] < strip.last; ++j) {
        double* const to = target + (place[j] - origin) * stride;
        const double* const from = update + shape.start(j);
        for (Offset i = j; i < size; ++i) to[place[i] - origin] += from[i];
      }
    });
  }

  ExactFactor& factor_;
  const FrontTree& tree_;
  const SparseMatrix& matrix_;
  const std::vector<bool>& is_fixed_;
  TreeSchedule schedule_;
  UpdatePlan plan_;
  HostArray<double> updates_;
  /// By position.
  std::vector<double> diagonal_;
  std::vector<double> pivots_;
  std::vector<Worker> workers_;
};

}  // namespace

double exact_factor_bytes(const FrontTree& tree) {
  const int threads = num_threads();
  const UpdatePlan plan(tree, schedule_tree(tree.fronts, threads), threads);
  // Each row has its diagonal entry and its pivot, and a place for each thread.
  const double row_bytes_in_work = 2.0 * sizeof(double) + 1.0 * sizeof(Index) * threads;
  return sizeof(double) * (static_cast<double>(tree.values) + static_cast<double>(plan.size())) +
         row_bytes_in_work * tree.size();
}

ExactFactor exact_factor(std::shared_ptr<const FrontTree> tree, const SparseMatrix& matrix,
                         const std::vector<bool>& is_fixed) {
  FADEOUT_ASSERT(matrix.rows == tree->size());
  ExactFactor factor{std::move(tree), {}, {}};
  factor.values = allocate_host<double>("exact factor", factor.tree->values);
  Multifrontal(factor, matrix, is_fixed).run();
  return factor;
}

double log_determinant(const ExactFactor& factor) {
  if (!factor.null_pivots.empty()) return -std::numeric_limits<double>::infinity();
  long double sum = 0;
  for (const Front& front : factor.tree->fronts) {
    for (Index j = 0; j < front.pivots; ++j) sum += std::log(factor.diagonal(front, j));
  }
  return static_cast<double>(2 * sum);
}

}  // namespace fadeout::detail
