#include "shared_sites.hpp"

#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/geometry/detail/shared_order.hpp>
#include <fadeout/solver/detail/panel_analysis.hpp>
#include <fadeout/solver/detail/sites.hpp>

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <utility>

namespace fadeout::detail {
namespace {

/// All of a window's points, in the order that every rank agrees on.
struct WindowOrder {
  std::vector<double> scale;
  std::vector<Index> list;
  std::vector<Index> level;

  WindowOrder(const Window& window, std::vector<double> squares, const SharedLevels& levels) {
    window.ghosts.extend(squares);
    const auto points = allocate_host<Index>("window points", window.size());
    const auto keys = allocate_host<double>("length scales", window.size());
    for (Index p = 0; p < window.size(); ++p) {
      points[p] = p;
      scale.push_back(std::sqrt(keys[p] = squares[p]));
    }
    const Ordering order = sort_by_length_scale(points, keys, window.number.data());
    list.assign(order.point.data(), order.point.data() + order.size());
    level = levels.of_points(order, window.number);
  }
};

Offset entries_of_own_rows(const Pattern& pattern, const Border& border) {
  Offset entries = pattern.entries;
  for (const Index row : border.foreign) {
    entries -= pattern.rows.start[row + 1] - pattern.rows.start[row];
    for (Offset k = pattern.panels.start[row / lanes]; k < pattern.panels.start[row / lanes + 1];
         ++k)
      entries -= (pattern.masks[k] & lane_bit(row % lanes)) != 0 ? 1 : 0;
  }
  return entries;
}

/// In length scales, how far a row's nearest earlier points lie; see intrinsic_dimension.
double reach_of(Neighbourhood wanted, double dimension, Index total) {
  if (wanted.count == 0) return wanted.rho;
  if (wanted.count + 1 >= total) return std::numeric_limits<double>::infinity();
  return std::max(3.0 / 3.9 * std::pow(wanted.count, 1.0 / dimension), 2.0);
}

}  // namespace

void require_shareable(const FactorOptions& options) {
  const bool is_sparse = options.method == Method::automatic || options.method == Method::ichol ||
                         options.method == Method::inverse;
  const std::pair<bool, std::string> obstacles[] = {
      {!is_sparse, fmt::format("the method {}", to_string(options.method))},
      {options.interpolation_order.has_value(), "an interpolation order"},
      {options.nugget_strategy == NuggetStrategy::added, "the nugget strategy added"},
      {options.basis == Basis::haar, "the Haar basis"},
      {!options.order.empty(), "an order of your own"},
      {!options.boundary_distance.empty(), "a boundary distance"},
      {!options.artificial_points.coordinates.empty(), "a set of artificial points"}};
  for (const auto& [is_set, name] : obstacles) {
    if (is_set) throw InputError(name + " needs one MPI rank; leave it out, or use one rank");
  }
}

SharedSites::SharedSites(const KernelMatrix& matrix)
    : claim_(claim_rows(data_of(matrix).numbering, point_set_of(matrix), Metric::euclidean)),
      territories_(team_of(matrix), claim_.points, Metric::euclidean),
      order_(shared_maximin_order(claim_.points, territories_, claim_.number.data())),
      dimension_(intrinsic_dimension(team_of(matrix), claim_.points, order_)) {}

std::vector<double> SharedSites::squares() const {
  std::vector<double> result(order_.size());
  for (Index rank = 0; rank < order_.size(); ++rank)
    result[order_.point[rank]] = order_.length_scale[rank] * order_.length_scale[rank];
  return result;
}

Window SharedSites::open(const std::vector<double>& reach) {
  Window window = open_window(territories_, claim_.points, std::move(claim_.number), reach);
  rows_ = std::make_shared<const WindowRows>(WindowRows{window.number, std::move(claim_.route)});
  claim_ = {};
  return window;
}

std::shared_ptr<const Structure> SharedSites::covariance_structure(double rho, double growth) {
  const SharedLevels levels(territories_.team(), order_, claim_.number, growth);
  std::vector<double> reach = squares();
  for (double& square : reach) square = squared_radius(rho, std::sqrt(square));
  const Window window = open(reach);
  const WindowOrder sorted(window, squares(), levels);
  const PaddedRuns runs =
      pad_runs(window, sorted.list, sorted.level, levels.count(), levels.count());
  const Ordering order{runs.list, runs.listed(sorted.scale)};
  SearchableLayout geometry = make_layout(runs.points, order, runs.panels);
  const Layout& layout = geometry.layout;
  mark_fillers(window, layout.point_of_slot);
  Pattern pattern = covariance_pattern(ExecutionSpace{}, geometry, order, rho);

  Border border = make_border(window, layout.point_of_slot);
  const Steps steps = chain_steps(layout, pattern.rows, border);
  border.steps = border.ghosts.split(steps.of_row, steps.count());
  std::vector<Index> level_of_slot;
  for (Index level = 0; level < levels.count(); ++level)
    level_of_slot.resize(layout.levels[level].slots().last, level);
  border.levels = border.ghosts.split(level_of_slot, levels.count());
  pattern.entries = entries_of_own_rows(pattern, border);
  Schedule schedule = colour_rows(layout, pattern.rows, border, steps);
  return make_structure(std::make_shared<const Layout>(std::move(geometry.layout)),
                        std::move(pattern), std::move(schedule),
                        std::make_shared<const Border>(std::move(border)));
}

std::shared_ptr<const PanelPattern> SharedSites::inverse_pattern(Neighbourhood wanted) {
  const Team& team = territories_.team();
  const SharedLevels levels(team, order_, claim_.number, panel_level_growth);
  // Whatever a row's place within its level, it comes after the level before.
  const double rho = reach_of(wanted, dimension_, static_cast<Index>(team.total(order_.size())));
  std::vector<double> reach;
  for (const Index level : levels.of_points(order_, claim_.number))
    reach.push_back(squared_radius(rho, levels.largest_scale(level)));
  const Window window = open(reach);
  const WindowOrder sorted(window, squares(), levels);
  const Steps steps = colour_ranks(window, sorted.level, levels.count());
  const PaddedRuns runs = pad_steps(window, sorted.list, steps);
  const PanelOrder order =
      order_panels(runs.points, {runs.list, runs.listed(sorted.scale)}, sections_of(runs));
  mark_fillers(window, order.geometry.layout.point_of_slot);
  const ExecutionSpace space;
  PanelPattern pattern = panel_pattern(space, order, search_neighbours(space, order, wanted));
  pattern.border = make_border(window, pattern.point_of_rank, steps);
  pattern.entries = own_entries(pattern);
  return std::make_shared<const PanelPattern>(std::move(pattern));
}

std::unique_ptr<Root> factorize_in_window(
    const std::shared_ptr<const WindowRows>& rows, const KernelMatrix& matrix,
    const std::function<std::unique_ptr<Root>(const KernelMatrix&)>& factorize) {
  if (!rows) return factorize(matrix);
  const KernelMatrix window = matrix_among(matrix, rows->number);
  std::unique_ptr<Root> part = together_as(
      team_of(matrix), [&](Index row) { return rows->number[row]; },
      [&] {
        if (window.size() > 0) require_distinct_sites(window);
        return factorize(window);
      });
  return part ? shared_root(std::move(part), rows) : nullptr;
}

}  // namespace fadeout::detail
