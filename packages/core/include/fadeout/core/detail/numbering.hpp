#pragma once

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/random.hpp>
#include <fadeout/core/detail/team.hpp>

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

/// Team::together for work whose errors name rows of its own, which have these numbers.
template <class Work>
auto together_as(const Team& team, const std::function<Index(Index)>& number_of, const Work& work) {
  if (team.is_alone()) return work();
  return team.together([&] {
    try {
      return work();
    } catch (const Error&) {
      rethrow_renumbered(number_of);
    }
  });
}

/// Numbers the rows that the ranks hold, one rank's after another's.
class Numbering {
 public:
  /// For a process alone, which need not state its size.
  Numbering() = default;

  /// Collective. More than 2^31 rows in all are an InputError.
  Numbering(Team team, Index own);

  const Team& team() const { return team_; }
  bool is_shared() const { return !team_.is_alone(); }

  Index first_of(int rank) const { return starts_[rank]; }
  Index size_of(int rank) const { return starts_[rank + 1] - starts_[rank]; }
  Index first() const { return first_of(team_.rank()); }
  Index own() const { return size_of(team_.rank()); }
  Index total() const { return starts_.back(); }
  bool is_own(Index number) const { return number >= first() && number < first() + own(); }
  int owner(Index number) const;

  /// Team::together for work whose errors name this rank's rows from zero.
  template <class Work>
  auto together(const Work& work) const {
    return together_as(
        team_, [this](Index row) { return first() + row; }, work);
  }

 private:
  Team team_;
  std::vector<Index> starts_ = {0, 0};
};

/// The share of `count` consecutive rows that falls to a rank, by its first row.
inline Index even_start(Index count, int rank, int ranks) {
  return static_cast<Index>(Offset{count} * rank / ranks);
}

/// first, ..., last - 1.
std::vector<Index> consecutive(Index first, Index last);

/// Finds a number's place in a list.
class NumberTable {
 public:
  NumberTable() = default;

  /// Entries that are no_row are left out.
  explicit NumberTable(const std::vector<Index>& numbers);

  /// no_row if the list lacks it.
  Index find(Index number) const { return cells_[cell_of(number)].place; }

 private:
  struct Cell {
    Index number = no_row;
    Index place = no_row;
  };

  /// Numbers come in runs, and eight in a row share a cache line.
  std::size_t cell_of(Index number) const {
    const auto bits = static_cast<std::uint64_t>(number);
    const std::size_t mask = cells_.size() - 1;
    std::size_t cell = (scramble(bits >> 3U) << 3U | (bits & 7U)) & mask;
    while (cells_[cell].number != number && cells_[cell].number != no_row) cell = (cell + 9) & mask;
    return cell;
  }

  std::vector<Cell> cells_ = std::vector<Cell>(1);
};

}  // namespace fadeout::detail
