#include "hypre_cg.hpp"
#include "timed_solve.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

namespace fadeout::peers {
namespace {

void check_options(const BoomerAmgOptions& options) {
  if (!(options.strength_threshold >= 0.0 && options.strength_threshold < 1.0)) {
    throw InputError(fmt::format("the strength threshold is {}; it must be at least 0 and below 1",
                                 options.strength_threshold));
  }
  if (options.aggressive_levels < 0) {
    throw InputError(fmt::format("the number of aggressive levels is {}; it must be at least 0",
                                 options.aggressive_levels));
  }
}

}  // namespace

bool has_boomeramg() { return true; }

Result System::solve_with_boomeramg(ConstMatrixRef b, MatrixRef x,
                                    const BoomerAmgOptions& boomeramg,
                                    const SolveOptions& options) const {
  check_options(boomeramg);
  TimedSolve solve(*state_, "BoomerAMG", b, x, options);
  const HypreSession session(*state_);
  const HypreMatrix matrix(session);
  HypreVector from(session);
  HypreVector to(session);
  std::optional<HypreCycle> cycle;
  std::optional<HypreCg> cg;
  solve.time_set_up(
      [&] { cg.emplace(session, matrix, cycle.emplace(session, matrix, boomeramg)); });

  const auto by_columns = [&](MatrixRef vectors, const auto& work) {
    for (const Index v : nonzero_columns(vectors)) {
      state_->take_slab(vectors.column_range(v, 1), from.data());
      solve.time_solve([&] { work(v); });
      session.require_success();
      state_->join_slabs(to.data(), vectors.column_range(v, 1));
    }
  };
  adapter::Corrector corrector;
  corrector.precondition = [&](MatrixRef vectors) {
    by_columns(vectors, [&](Index /*v*/) { cycle->apply(from, to); });
  };
  corrector.iterate = [&](MatrixRef vectors, const adapter::Aim& aim) {
    adapter::Round worst;
    by_columns(vectors, [&](Index v) {
      const adapter::Round round = cg->run(from, to, aim, v);
      if (round.ending != adapter::Ending::reached) worst.ending = round.ending;
      worst.iterations = std::max(worst.iterations, round.iterations);
      worst.least_eigenvalue = std::min(worst.least_eigenvalue, round.least_eigenvalue);
    });
    return worst;
  };

  Result result;
  solve.finish(std::move(corrector), result);
  result.nnz = cycle->entries();
  result.notes.push_back(fmt::format(
      "BoomerAMG built {} levels with strength threshold {}, aggressive levels {} and unknowns a "
      "node {}",
      cycle->levels(), boomeramg.strength_threshold, boomeramg.aggressive_levels,
      state_->unknowns_per_node));
  return result;
}

}  // namespace fadeout::peers
