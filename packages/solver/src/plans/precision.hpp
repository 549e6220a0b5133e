#pragma once

#include <fadeout/comm/detail/exchange.hpp>
#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/solver/factor.hpp>

namespace fadeout::detail {

/// A small or wide factor is so near the exact one that rounding would be much of its error.
inline bool is_nearly_exact(const FactorOptions& options, Index size) {
  constexpr Index largest_small = 1000;
  constexpr double widest_rho = 5.0;
  constexpr Index most_neighbors = 200;
  return size <= largest_small || options.rho.value_or(0.0) > widest_rho ||
         options.neighbors.value_or(0) > most_neighbors;
}

/// Whether the factor may be stored in single precision.
inline bool may_be_single(const FactorOptions& options, Index size) {
  if (options.precision != Precision::automatic)
    return options.precision == Precision::single_precision;
  return options.purpose == Purpose::preconditioner && !is_nearly_exact(options, size);
}

/// Whether ichol tries its arithmetic in single precision too. A likelihood needs its pivots.
inline bool computes_in_single(const FactorOptions& options, Index size) {
  return options.precision == Precision::single_precision &&
         options.purpose != Purpose::inference && !is_nearly_exact(options, size);
}

/// Whether floats hold the matrix's entries, and the products of its factor's that matter.
bool has_single_scale(const Exchange& exchange, const HostArray<double>& matrix_diagonal);

/// Whether the matrix's scale leaves room for the factor's entries in a float. If not, and single
/// precision was asked for, the report says so.
bool fits_single(const Exchange& exchange, const HostArray<double>& matrix_diagonal,
                 const FactorOptions& options, FactorReport& report);

/// Whether to keep a factor in single precision, given the diagonals of the matrix and of its root
/// in one order.
bool keeps_single(const Exchange& exchange, const HostArray<double>& matrix_diagonal,
                  const Array<double>& root_diagonal, const FactorOptions& options,
                  FactorReport& report);

}  // namespace fadeout::detail
