#pragma once

#include <fadeout/comm/detail/communicator.hpp>
#include <fadeout/solver/solve.hpp>

#include <chrono>
#include <string>

namespace fadeout::detail {

/// Tells the user at once, on the first rank, of something that will take about so long.
void warn_early(const Communicator& comm, const KernelSolveOptions& options,
                const std::string& warning, double seconds);

/// Such as "40 s" or "2.5 hours".
std::string format_duration(double seconds);

/// Reports the share of the wanted digits that a residual has lost, and warns once if the rest will
/// take long.
class SolveWatch {
 public:
  SolveWatch(Communicator comm, const KernelSolveOptions& options, double tolerance,
             int max_iterations);

  void observe(int iterations, double residual);

 private:
  Communicator comm_;
  const KernelSolveOptions& options_;
  double tolerance_;
  int max_iterations_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double done_ = 0.0;
  bool has_warned_ = false;
};

}  // namespace fadeout::detail
