#pragma once

// Lets a host program, such as an interpreter, stop a long call and take its warnings.
//
// Invariant: every loop and every call of BLAS may throw, so an object that fills in its state
// late must stay usable if that work is abandoned.

#include <string>

namespace fadeout::detail {

/// Both are called on the thread that called Fadeout. What they throw ends the call.
class Supervisor {
 public:
  Supervisor() = default;
  virtual ~Supervisor() = default;
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;

  /// Called before each item of a loop on the host, so as often as every microsecond, and before
  /// each launch on a device.
  virtual void check() = 0;

  /// Takes what would otherwise go to std::clog.
  virtual void warn(const std::string& warning) = 0;
};

/// While it lives, calls from this thread have that supervisor, or none.
class Supervised {
 public:
  explicit Supervised(Supervisor* supervisor);
  ~Supervised();
  Supervised(const Supervised&) = delete;
  Supervised& operator=(const Supervised&) = delete;

 private:
  Supervisor* outer_;
};

/// This thread's, or null.
Supervisor* current_supervisor();

/// For long work that runs no parallel loop, or that is one item of a loop.
void allow_interruption();

/// Tells the supervisor, or else std::clog.
void warn_user(const std::string& warning);

}  // namespace fadeout::detail
