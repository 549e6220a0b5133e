#pragma once

#include "system_state.hpp"

#include <fadeout/core/timing.hpp>

#include <functional>
#include <string>

namespace fadeout::peers {

/// One solve by a peer, under Fadeout's stopping rule. Only the peer's own work is timed. Every
/// rank repeats the rest on whole vectors.
class TimedSolve {
 public:
  /// Checks the arguments. The system and the arrays must outlive this. Messages use `name`.
  TimedSolve(const SystemState& system, std::string name, ConstMatrixRef b, MatrixRef x,
             const SolveOptions& options);

  /// Each adds the time of `work`, which all ranks start together, to one of the result's times.
  void time_set_up(const std::function<void()>& work) { time("set-up", work); }
  void time_solve(const std::function<void()>& work) { time("solve", work); }

  /// Solves with the corrector, and fills in the result's report and times.
  void finish(adapter::Corrector corrector, Result& result);

 private:
  void time(const std::string& phase, const std::function<void()>& work);

  const SystemState& system_;
  std::string name_;
  ConstMatrixRef b_;
  MatrixRef x_;
  SolveOptions options_;
  PhaseTimes times_ = {{"set-up", 0.0}, {"solve", 0.0}};
};

/// Throws the NumericalError for a direction of CG that has no positive energy.
[[noreturn]] void refuse_breakdown(const std::string& name);

}  // namespace fadeout::peers
