#include <fadeout/core/detail/numbering.hpp>
#include <fadeout/core/detail/pack.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <limits>
#include <numeric>
#include <utility>

namespace fadeout::detail {

std::optional<std::string> with_rows_renamed(const Error& error, const std::vector<Index>& rows) {
  const auto name = [](const std::vector<Index>& list) {
    return fmt::format("{} {}", list.size() == 1 ? "row" : "rows", fmt::join(list, " and "));
  };
  std::string message = error.what();
  const std::string old = name(error.rows());
  const std::size_t start = message.find(old);
  if (start == std::string::npos ||
      std::isdigit(static_cast<unsigned char>(message[start + old.size()])) != 0) {
    return std::nullopt;
  }
  return message.replace(start, old.size(), name(rows));
}

void rethrow_renumbered(const std::function<Index(Index)>& number_of) {
  const auto renumber = [&](const auto& error) {
    if (Team::is_failure_shared() || error.rows().empty()) throw;
    std::vector<Index> rows = error.rows();
    std::transform(rows.begin(), rows.end(), rows.begin(), number_of);
    const std::string note =
        fmt::format("{} (over all ranks, that is row {})", error.what(), fmt::join(rows, " and "));
    return std::decay_t<decltype(error)>(with_rows_renamed(error, rows).value_or(note), rows);
  };
  try {
    throw;
  } catch (const InputError& error) {
    throw renumber(error);
  } catch (const NumericalError& error) {
    throw renumber(error);
  }
}

Numbering::Numbering(Team team, Index own) : team_(std::move(team)), starts_{0} {
  constexpr Offset most = std::numeric_limits<Index>::max() - 2 * lanes;
  const std::vector<Index> sizes = team_.gather(std::vector{own});
  const Offset sum = std::accumulate(sizes.begin(), sizes.end(), Offset{0});
  if (sum > most)
    throw InputError(fmt::format("the ranks hold {} rows in all; the limit is {}", sum, most));
  for (const Index size : sizes) starts_.push_back(starts_.back() + size);
}

int Numbering::owner(Index number) const {
  return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), number) -
                          starts_.begin()) -
         1;
}

std::vector<Index> consecutive(Index first, Index last) {
  std::vector<Index> list(last - first);
  std::iota(list.begin(), list.end(), first);
  return list;
}

NumberTable::NumberTable(const std::vector<Index>& numbers) {
  const auto count = numbers.size() - std::count(numbers.begin(), numbers.end(), no_row);
  std::size_t size = 8;
  while (size < 2 * count) size *= 2;
  cells_.resize(size);
  for (std::size_t place = 0; place < numbers.size(); ++place) {
    if (numbers[place] != no_row)
      cells_[cell_of(numbers[place])] = {numbers[place], static_cast<Index>(place)};
  }
}

}  // namespace fadeout::detail
