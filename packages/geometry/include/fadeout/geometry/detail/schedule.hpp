#pragma once

#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/geometry/detail/layout.hpp>
#include <fadeout/geometry/detail/pattern.hpp>
#include <fadeout/geometry/detail/window.hpp>

#include <vector>

namespace fadeout::detail {

/// An order in which threads can work through the rows of each level.
///
/// A task is a list of nearby rows, taken in turn. Tasks of one colour touch no common slot, as row
/// or as column, so they run side by side whether they gather from their columns or scatter to
/// them. Rows that do share a slot are always met in the order of their ranks.
struct Schedule {
  struct Colour {
    Range tasks;
    /// Too little work to share out.
    bool serial;
    /// The step of the Border that ends with it.
    Index step = no_step;
  };

  Lists<Index> tasks;
  /// For each level, its colours in the order of elimination.
  std::vector<std::vector<Colour>> colours;
};

/// On several ranks, the fewest steps in which each row comes after the ghosts among its columns,
/// so that elimination keeps the true order. They are by slot. Collective.
Steps chain_steps(const Layout& layout, const Lists<Index>& rows, const Border& border);

/// With steps, only the rank's own rows are scheduled, and each step ends in an empty colour.
Schedule colour_rows(const Layout& layout, const Lists<Index>& rows, const Border& border = {},
                     const Steps& steps = {});

}  // namespace fadeout::detail
