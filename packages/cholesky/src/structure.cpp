#include <fadeout/cholesky/detail/triangle.hpp>

#include <numeric>
#include <utility>

namespace fadeout::detail {

std::shared_ptr<const Structure> make_structure(std::shared_ptr<const Layout> layout,
                                                Pattern pattern, Schedule schedule,
                                                std::shared_ptr<const Border> border) {
  Lists<Offset> shares;
  if (pattern.has_panels()) {
    const auto reach = to_host(pattern.reach.item);
    const auto start =
        filled(HostExecutionSpace{}, "share starts", layout->slot_count() + 1, Offset{0});
    const auto places = allocate_host<Offset>("shares", length(reach));
    for (Offset place = 0; place < length(reach); ++place) ++start[reach[place]];
    // Each start begins at the end of its list, which is filled backwards.
    std::partial_sum(start.data(), start.data() + length(start), start.data());
    for (Offset place = length(reach) - 1; place >= 0; --place)
      places[--start[reach[place]]] = place;
    shares = {to_device(start), to_device(places)};
  }
  const HostArray<Index> rows = layout->point_of_slot;
  return std::make_shared<const Structure>(Structure{std::move(layout), std::move(pattern),
                                                     std::move(schedule), std::move(shares), 1,
                                                     rows, std::move(border)});
}

}  // namespace fadeout::detail
