#pragma once

#include <fadeout/comm/detail/communicator.hpp>
#include <fadeout/core/detail/blocks.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::detail {

/// An error's message with other numbers for its rows, or nothing if it does not name them as
/// "row 4" or "rows 4 and 7".
std::optional<std::string> with_rows_renamed(const Error& error, const std::vector<Index>& rows);

/// Rethrows the exception in flight, with each row that it names replaced.
[[noreturn]] void rethrow_renumbered(const std::function<Index(Index)>& number_of);

/// Communicator::collectively for work whose errors name rows of its own, which have these numbers.
template <class Work>
auto collectively_renumbered(const Communicator& comm, const std::function<Index(Index)>& number_of,
                             const Work& work) {
  if (comm.is_single_rank()) return comm.collectively(work);
  return comm.collectively([&] {
    try {
      return work();
    } catch (const Error&) {
      rethrow_renumbered(number_of);
    }
  });
}

/// Gives each row a global number: first come the rows of rank 0, then those of rank 1, and so on.
class Numbering {
 public:
  /// For a process alone, which need not state its size.
  Numbering() = default;

  /// Collective. More than 2^31 rows in all are an InputError.
  Numbering(Communicator comm, Index own);

  const Communicator& communicator() const { return comm_; }
  bool is_distributed() const { return !comm_.is_single_rank(); }

  Index first_of(int rank) const { return starts_[rank]; }
  Index size_of(int rank) const { return starts_[rank + 1] - starts_[rank]; }
  Index first() const { return first_of(comm_.rank()); }
  Index own() const { return size_of(comm_.rank()); }
  Index total() const { return starts_.back(); }
  bool is_own(Index number) const { return number >= first() && number < first() + own(); }
  int owner(Index number) const;

  /// Communicator::collectively for work whose errors name this rank's rows from zero.
  template <class Work>
  auto collectively(const Work& work) const {
    return collectively_renumbered(
        comm_, [this](Index row) { return first() + row; }, work);
  }

 private:
  Communicator comm_;
  std::vector<Index> starts_ = {0, 0};
};

}  // namespace fadeout::detail
