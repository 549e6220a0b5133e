#pragma once

#include <fadeout/core/detail/team.hpp>

namespace fadeout::trilinos::detail {

/// Keeps MPI running for as long as it lives, but only where there may be peers: a lone process
/// needs none, and starting it is slow.
class Session {
 public:
  Session();
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  /// All ranks.
  const fadeout::detail::Team& team() const { return team_; }

 private:
  bool owns_mpi_ = false;
  fadeout::detail::Team team_;
};

}  // namespace fadeout::trilinos::detail
