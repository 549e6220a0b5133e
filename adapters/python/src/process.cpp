#include "process.hpp"

#include <fadeout/core/errors.hpp>

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace fadeout::python {
namespace {

// Counters and naps, since a mutex or a condition variable would not survive a fork.
std::atomic<int> presences{0};
std::atomic<int> activities{0};
std::atomic<int> pauses{0};
std::atomic<bool> is_exiting{false};

thread_local bool leads_exit = false;
/// This thread's part of each count. A signal handler may fork in the middle of a call.
thread_local int own_presences = 0;
thread_local int own_activities = 0;
thread_local int own_pauses = 0;

void wait_until_at_most(const std::atomic<int>& count, int most) {
  while (count > most) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

void wait_for_other_threads(const std::atomic<int>& count, int own) {
  if (count <= own) return;
  const nanobind::gil_scoped_release unlocked;
  wait_until_at_most(count, own);
}

void pause_calls() {
  ++own_pauses;
  ++pauses;
  // Like a call, this gives up the interpreter's lock, so the exit must wait for it.
  ++presences;
  wait_for_other_threads(activities, own_activities);
  --presences;
}

void resume_calls() {
  --own_pauses;
  --pauses;
}

}  // namespace

Presence::Presence() {
  if (own_presences > 0) {
    throw Error(
        "Fadeout was called while it reports progress or a signal on the same thread; make that "
        "call afterwards");
  }
  leave_if_exiting();
  ++presences;
  ++own_presences;
}

Presence::~Presence() {
  --own_presences;
  --presences;
}

Activity::Activity() {
  for (++activities; pauses > own_pauses; ++activities) {
    --activities;
    wait_until_at_most(pauses, own_pauses);
  }
  ++own_activities;
}

Activity::~Activity() {
  --own_activities;
  --activities;
}

Alone::Alone() { pause_calls(); }

Alone::~Alone() { resume_calls(); }

void leave_if_exiting() {
  if (!is_exiting || leads_exit) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw nanobind::python_error();
}

void before_exit() {
  leads_exit = true;
  is_exiting = true;
  wait_for_other_threads(presences, own_presences);
}

void before_fork() { pause_calls(); }

void after_fork_in_parent() { resume_calls(); }

void after_fork_in_child() {
  own_pauses = 0;
  pauses = 0;
  presences = own_presences;
  activities = own_activities;
}

}  // namespace fadeout::python
