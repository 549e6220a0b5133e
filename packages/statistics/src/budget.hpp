#pragma once

namespace fadeout::detail {

/// What an automatic choice may spend on accuracy, beyond the near-linear work that it does anyway.
/// In the unit of product_costs.hpp it is about a minute of one core, or a dense factor of 20,000
/// rows.
inline constexpr double affordable_cost = 1.5e12;

}  // namespace fadeout::detail
