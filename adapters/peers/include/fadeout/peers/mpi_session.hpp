#pragma once

namespace fadeout::peers {

/// Keeps MPI running while it lives, unless someone else does or Trilinos was built without it.
/// MueLu and BoomerAMG need MPI even on one rank. MPI starts only once in a process, and takes
/// about 0.4 s.
class MpiSession {
 public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  MpiSession(MpiSession&&) = delete;
  MpiSession& operator=(MpiSession&&) = delete;

 private:
  bool owns_mpi_ = false;
};

}  // namespace fadeout::peers
