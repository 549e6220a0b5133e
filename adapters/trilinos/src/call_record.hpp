#pragma once

#include <Teuchos_TimeMonitor.hpp>

#include <chrono>
#include <string>

namespace fadeout::trilinos::detail {

/// Counts and times the calls of one method that succeed. As in Ifpack2, all calls also gather in a
/// Teuchos timer of the given name, for TimeMonitor::summarize.
class CallRecord {
 public:
  explicit CallRecord(const std::string& name)
      : timer_(Teuchos::TimeMonitor::getNewCounter(name)) {}

  template <class Work>
  void run(const Work& work) {
    const Teuchos::TimeMonitor monitor(*timer_);
    const auto start = std::chrono::steady_clock::now();
    work();
    seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    ++calls_;
  }

  int calls() const { return calls_; }
  double seconds() const { return seconds_; }

 private:
  Teuchos::RCP<Teuchos::Time> timer_;
  int calls_ = 0;
  double seconds_ = 0.0;
};

}  // namespace fadeout::trilinos::detail
