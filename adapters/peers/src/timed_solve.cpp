#include "timed_solve.hpp"

#include <fadeout/adapter/support.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <utility>

namespace fadeout::peers {

TimedSolve::TimedSolve(const SystemState& system, std::string name, ConstMatrixRef b, MatrixRef x,
                       const SolveOptions& options)
    : system_(system), name_(std::move(name)), b_(b), x_(x), options_(options) {
  validate(options);
  adapter::check_operands(system.whole.matrix().rows, b, x);
  options_.refine = true;
}

void TimedSolve::time(const std::string& phase, const std::function<void()>& work) {
  // Otherwise a rank would count its wait for the untimed work of another.
  system_.comm->barrier();
  adapter::timed(times_, phase, work);
}

void TimedSolve::finish(adapter::Corrector corrector, Result& result) {
  corrector.remedy = "use another solver than " + name_;
  result.solve = adapter::solve_with(system_.whole, corrector, b_, x_, options_);
  result.setup_seconds = times_[0].seconds;
  result.solve_seconds = times_[1].seconds;
}

void refuse_breakdown(const std::string& name) {
  throw NumericalError(fmt::format(
      "CG with {} broke down: the matrix or the preconditioner is indefinite or singular, not "
      "positive definite; check the assembly and the boundary conditions, or use another solver",
      name));
}

}  // namespace fadeout::peers
