#pragma once

#include <fadeout/core/errors.hpp>

#include <string>

namespace fadeout::trilinos::detail {

/// Every rank knows the count without communication, so all of them throw and none is left waiting.
inline void require_one_rank(int ranks) {
  if (ranks == 1) return;
  throw InputError("Fadeout runs on one MPI rank, but was given " + std::to_string(ranks) +
                   " ranks; use one rank, whose threads OMP_NUM_THREADS sets");
}

}  // namespace fadeout::trilinos::detail
