#pragma once

// Keeps calls on other threads out of the way of the interpreter's exit, and of a fork.
//
// Python ends a daemon thread that wants its lock during the exit by unwinding its stack, which
// aborts in C++, and BLAS frees its buffers under a thread that still computes. So the exit first
// stops every call. The child of a fork would inherit the mutexes that another thread's call holds,
// so a fork waits for those calls.

namespace fadeout::python {

/// Begins and ends with the interpreter's lock. The exit waits for it. A thread may have only one.
class Presence {
 public:
  Presence();
  ~Presence();
  Presence(const Presence&) = delete;
  Presence& operator=(const Presence&) = delete;
};

/// Lives without that lock. It waits for a fork, and a fork for it.
class Activity {
 public:
  Activity();
  ~Activity();
  Activity(const Activity&) = delete;
  Activity& operator=(const Activity&) = delete;
};

/// Waits for every Activity, and holds off new ones while it lives. It needs the lock.
class Alone {
 public:
  Alone();
  ~Alone();
  Alone(const Alone&) = delete;
  Alone& operator=(const Alone&) = delete;

 private:
  Presence presence_;
};

/// Raises SystemExit, which ends a thread quietly, if another thread has begun the exit.
void leave_if_exiting();

/// For atexit and os.register_at_fork.
void before_exit();
void before_fork();
void after_fork_in_parent();
void after_fork_in_child();

}  // namespace fadeout::python
