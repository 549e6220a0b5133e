#pragma once

#include "members.hpp"

#include <fadeout/comm/detail/route.hpp>

#include <vector>

namespace fadeout::detail {

/// Other ranks' clusters among this rank's members. Of each two ranks one computes the blocks
/// between them, and the other sends it as much of its tree as could be opened from there. Every
/// call is collective.
class RemoteClusters {
 public:
  /// `members` has this rank's tree, or is empty, and the others' trees are appended.
  RemoteClusters(const Communicator& comm, std::vector<Member>& members, const Kernel& kernel,
                 Index dimension);

  /// How many members are this rank's own.
  Index own() const { return own_; }
  const std::vector<Index>& roots() const { return roots_; }

  /// Tells the owners which of these ends are theirs, and marks the grids that others need here.
  void request(std::vector<End> ends);

  /// Once this rank's grids have their sites: appends the sites of the requested ends.
  Route import_sites(std::vector<double>& coordinates);

 private:
  struct Origin {
    int rank;
    Index member;
  };

  Communicator comm_;
  std::vector<Member>& members_;
  Index dimension_;
  Index own_;
  std::vector<Index> roots_;
  /// For each member from `own_` on.
  std::vector<Origin> origins_;
  std::vector<End> requested_;
  ListsByRank<End> promised_;
};

}  // namespace fadeout::detail
