#include <fadeout/triangle/detail/triangle.hpp>

#include <numeric>
#include <utility>

namespace fadeout::detail {
namespace {

/// Whether the columns of each row rise by ordinal, and come before the row.
bool is_lower_triangular(const Layout& layout, const Lists<Index>& rows) {
  const auto ordinal = to_host(layout.ordinal_of_slot);
  return all_lists(rows, [&](Index row, const Index* first, const Index* last) {
    for (; first != last; ++first) {
      const Index next = first + 1 == last ? row : first[1];
      if (ordinal[*first] >= ordinal[next]) return false;
    }
    return true;
  });
}

}  // namespace

std::shared_ptr<const Structure> make_structure(std::shared_ptr<const Layout> layout,
                                                Pattern pattern, Schedule schedule,
                                                std::shared_ptr<const Exchange> exchange) {
  FADEOUT_ASSERT(is_lower_triangular(*layout, pattern.rows));
  Lists<Offset> partials;
  if (pattern.has_panels()) {
    const auto reach = to_host(pattern.reach.item);
    const auto start =
        filled(HostExecutionSpace{}, "partial starts", layout->slot_count() + 1, Offset{0});
    const auto places = allocate_host<Offset>("partials", length(reach));
    for (Offset place = 0; place < length(reach); ++place) ++start[reach[place]];
    // Each start begins at the end of its list, which is filled backwards.
    std::partial_sum(start.data(), start.data() + length(start), start.data());
    for (Offset place = length(reach) - 1; place >= 0; --place)
      places[--start[reach[place]]] = place;
    partials = {to_device(start), to_device(places)};
  }
  const Index longest_reach = longest_row(pattern.reach.start);
  const HostArray<Index> rows = layout->point_of_slot;
  return std::make_shared<const Structure>(Structure{std::move(layout), std::move(pattern),
                                                     std::move(schedule), std::move(partials), 1,
                                                     rows, std::move(exchange), longest_reach});
}

}  // namespace fadeout::detail
