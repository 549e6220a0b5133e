#include "call.hpp"

#include "process.hpp"

#include <fadeout/core/runtime.hpp>

#include <nanobind/stl/string.h>

#include <ctime>
#include <exception>
#include <string>

namespace fadeout::python {
namespace {

/// Beside a busy Python thread, getting the lock takes 5 ms.
constexpr double seconds_between_visits = 0.1;

/// Both are kept until the process ends.
nb::handle listener_variable;
nb::handle warn_function;

/// Leaves the library, while Python's own exception waits in the thread's state. It is no
/// std::exception, so that nothing takes it for a failure of the mathematics.
struct PythonRaised {};

/// This clock takes a few nanoseconds to read, and the precise one ten times as long.
double coarse_seconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

class Call;
thread_local Call* running_call = nullptr;

/// While it lives, this thread is without the interpreter's lock.
class Call final : public adapter::Supervisor {
 public:
  explicit Call(nb::handle listener) : listener_(listener), thread_(PyEval_SaveThread()) {
    running_call = this;
  }
  ~Call() override {
    running_call = nullptr;
    PyEval_RestoreThread(thread_);
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  void check() override {
    if (has_raised_) throw PythonRaised{};
    if (coarse_seconds() >= next_visit_) visit();
  }

  void warn(const std::string& warning) override {
    with_lock([&] { warn_function(warning); });
  }

  void hear(std::string_view phase, double fraction) {
    // A product is mostly a step within another phase, which says more.
    const bool is_new = phase != phase_;
    if (listener_.is_none() || (is_new && phase == "product" && !phase_.empty())) return;
    phase_ = phase;
    fraction_ = fraction;
    if (is_new) visit();
  }

 private:
  void visit() {
    with_lock([&] {
      leave_if_exiting();
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!phase_.empty()) listener_(phase_, fraction_);
    });
    next_visit_ = coarse_seconds() + seconds_between_visits;
  }

  void with_lock(const std::function<void()>& work) {
    if (has_raised_) throw PythonRaised{};
    PyEval_RestoreThread(thread_);
    try {
      work();
    } catch (nb::python_error& error) {
      error.restore();
      has_raised_ = true;
    } catch (const std::exception& error) {
      PyErr_SetString(PyExc_RuntimeError, error.what());
      has_raised_ = true;
    }
    PyEval_SaveThread();
    if (has_raised_) throw PythonRaised{};
  }

  nb::handle listener_;
  PyThreadState* thread_;
  double next_visit_ = coarse_seconds() + seconds_between_visits;
  bool has_raised_ = false;
  std::string phase_;
  double fraction_ = 0.0;
};

nb::object current_listener() {
  PyObject* listener = nullptr;
  if (PyContextVar_Get(listener_variable.ptr(), Py_None, &listener) != 0) throw nb::python_error();
  return nb::steal(listener);
}

}  // namespace

void connect(nb::object listener, nb::object warn) {
  listener_variable = listener.release();
  warn_function = warn.release();
  set_progress_handler([](std::string_view phase, double fraction) {
    if (running_call != nullptr) running_call->hear(phase, fraction);
  });
}

void run_released(const std::function<void()>& work) {
  const nb::object listener = current_listener();
  const Presence presence;
  try {
    Call call(listener);
    const Activity activity;
    const adapter::Supervised supervised(&call);
    work();
  } catch (...) {
    // Another worker's failure may have come first, and a signal must not be lost to it.
    if (PyErr_Occurred() == nullptr) throw;
    throw nb::python_error();
  }
}

}  // namespace fadeout::python
