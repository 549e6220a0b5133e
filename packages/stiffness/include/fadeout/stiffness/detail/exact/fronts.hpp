#pragma once

// The pattern of an exact factor, as a tree of fronts. A front is a run of consecutive columns, its
// pivots, that share one dense set of rows below their diagonal block. A child in the elimination
// tree joins its parent's front if the zeros that this stores cost less than a front of its own.
//
// A front's rows below its pivots are those of its children and of its columns of the matrix,
// beyond the pivots. So all of them are rows of its parent too. Children precede their parents. An
// ordinal counts the vertices in the order, a position counts the unknowns as they are eliminated,
// and a place counts the rows of one front.

#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/detail/device/host_lambdas.hpp>
#include <fadeout/core/detail/indices.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/stiffness/detail/exact/fill_order.hpp>

#include <functional>
#include <vector>

namespace fadeout::detail {

/// A small front has at most this many entries in its columns. A larger limit saves calls of BLAS,
/// but the panel must stay in the cache for our own loops to be fast.
inline constexpr Offset most_small_front_entries = 12288;

struct Front {
  /// The position of its first pivot.
  Index first = 0;
  Index pivots = 0;
  Index below = 0;
  /// Both are no_row where there is none. A front's last child is the front before it.
  Index parent = 0;
  Index previous_sibling = 0;
  /// The first front of its subtree.
  Index first_descendant = 0;
  /// Where its rows below the pivots start, and where its columns do.
  Offset rows = 0;
  Offset values = 0;

  KOKKOS_INLINE_FUNCTION Index height() const { return pivots + below; }
  /// Small fronts are factored by our own loops, since a call of BLAS would cost more than the
  /// arithmetic. Their columns are stored from the diagonal down, and those of the others whole.
  KOKKOS_INLINE_FUNCTION bool is_small() const {
    return Offset{pivots} * height() <= most_small_front_entries;
  }
  /// From the diagonal entry of a column to that of the next.
  Offset step(Index column) const { return is_small() ? height() - column : height() + 1; }
  KOKKOS_INLINE_FUNCTION Offset diagonal_at(Offset column) const {
    return values + column * height() + (is_small() ? -column * (column - 1) / 2 : column);
  }
};

FADEOUT_TAKES_HOST_LAMBDAS
template <class Visit>
KOKKOS_INLINE_FUNCTION void for_each_child(const Front* fronts, Index front, const Visit& visit) {
  if (fronts[front].first_descendant == front) return;
  for (Index child = front - 1; child >= 0; child = fronts[child].previous_sibling)
    visit(fronts[child], child);
}

struct FrontTree {
  /// Every subtree is consecutive, and ends with its root.
  std::vector<Front> fronts;
  HostArray<Index> row_of_position;
  HostArray<Index> position_of_row;
  /// For each front the positions of the rows below its pivots, rising, and the place of each among
  /// the rows of its parent, pivots included.
  HostArray<Index> rows;
  HostArray<Index> places;
  /// The values that the factor stores.
  Offset values = 0;
  Index tallest = 0;
  FillMethod method = FillMethod::minimum_degree;
  FillCounts counts;

  Index size() const { return static_cast<Index>(length(row_of_position)); }
  Offset bytes() const;

  template <class Visit>
  void for_each_child(Index front, const Visit& visit) const {
    FADEOUT_ASSERT(is_below(front, static_cast<Offset>(fronts.size())));
    detail::for_each_child(fronts.data(), front, visit);
  }
};

/// Merges columns into fronts wherever the zeros that this stores cost less than it saves.
FrontTree make_fronts(const QuotientGraph& quotient, const FillOrder& order);

/// How the threads share a tree. It changes with their number, and the arithmetic does not.
struct TreeSchedule {
  /// Runs of whole subtrees, each for one thread, the longest first.
  std::vector<Range> tasks;
  /// The other fronts, rising.
  std::vector<Index> top;
};

TreeSchedule schedule_tree(const std::vector<Front>& fronts, int threads);

/// Runs work(task, worker) for each task. They start in order, each on the first free thread.
void for_each_task(const char* label, Index tasks, const std::function<void(Index, int)>& work,
                   bool serial = false);

}  // namespace fadeout::detail
