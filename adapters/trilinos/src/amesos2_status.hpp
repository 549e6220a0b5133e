#pragma once

// Only Amesos2::SolverCore may write an Amesos2::Status. Its general form silently ignores some
// parameter lists and cannot undo a phase that failed, so we specialize it for a type of ours.

#include <Amesos2_Status.hpp>

#include <cstddef>

namespace fadeout::trilinos::detail {

template <class Matrix, class Vectors>
struct StatusTag {};

}  // namespace fadeout::trilinos::detail

template <>
class Amesos2::SolverCore<fadeout::trilinos::detail::StatusTag, void, void> {
 public:
  Status& status() { return status_; }

  /// Counts one success of `phase`.
  void complete(EPhase phase) {
    status_.last_phase_ = phase;
    status_.numPreOrder_ += phase == PREORDERING ? 1 : 0;
    status_.numSymbolicFact_ += phase == SYMBFACT ? 1 : 0;
    status_.numNumericFact_ += phase == NUMFACT ? 1 : 0;
    status_.numSolve_ += phase == SOLVE ? 1 : 0;
  }

  /// Marks the phases after `phase` as not done.
  void undo_after(EPhase phase) {
    if (status_.last_phase_ > phase) status_.last_phase_ = phase;
    if (phase < NUMFACT) status_.lu_nnz_ = 0;
  }

  /// The same, and clears their counters, as Amesos2's setA does.
  void forget_after(EPhase phase) {
    undo_after(phase);
    if (phase < PREORDERING) status_.numPreOrder_ = 0;
    if (phase < SYMBFACT) status_.numSymbolicFact_ = 0;
    if (phase < NUMFACT) status_.numNumericFact_ = 0;
    if (phase < SOLVE) status_.numSolve_ = 0;
  }

  void set_entries(std::size_t entries) { status_.lu_nnz_ = entries; }

 private:
  Status status_;
};

namespace fadeout::trilinos::detail {

using StatusWriter = Amesos2::SolverCore<StatusTag, void, void>;

}  // namespace fadeout::trilinos::detail
