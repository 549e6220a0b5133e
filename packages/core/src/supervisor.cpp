#include <fadeout/core/detail/supervisor.hpp>

#include <iostream>
#include <utility>

namespace fadeout::detail {
namespace {

thread_local Supervisor* supervisor_of_thread = nullptr;

}  // namespace

Supervised::Supervised(Supervisor* supervisor)
    : outer_(std::exchange(supervisor_of_thread, supervisor)) {}

Supervised::~Supervised() { supervisor_of_thread = outer_; }

Supervisor* current_supervisor() { return supervisor_of_thread; }

void allow_interruption() {
  if (supervisor_of_thread != nullptr) supervisor_of_thread->check();
}

void warn_user(const std::string& warning) {
  if (supervisor_of_thread != nullptr) return supervisor_of_thread->warn(warning);
  std::clog << "fadeout: " + warning + "\n" << std::flush;
}

}  // namespace fadeout::detail
