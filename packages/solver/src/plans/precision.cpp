#include "precision.hpp"

#include <algorithm>
#include <cmath>

namespace fadeout::detail {
namespace {

/// A factor's entries are about the root of the diagonal, or its inverse, and far smaller ones
/// matter too. A float holds them for a diagonal between these.
constexpr double least_float_diagonal = 1e-40;
constexpr double most_float_diagonal = 1e40;

constexpr double float_roundoff = 0x1p-24;
/// Moving the preconditioned matrix by this much costs no iteration.
constexpr double harmless_change = 0.03;

bool is_between(const Exchange& exchange, const HostArray<double>& values, double least,
                double most) {
  return exchange.all(std::all_of(values.data(), values.data() + length(values),
                                  [&](double entry) { return entry > least && entry < most; }));
}

}  // namespace

bool has_single_scale(const Exchange& exchange, const HostArray<double>& matrix_diagonal) {
  return is_between(exchange, matrix_diagonal, std::sqrt(least_float_diagonal),
                    std::sqrt(most_float_diagonal));
}

bool fits_single(const Exchange& exchange, const HostArray<double>& matrix_diagonal,
                 const FactorOptions& options, FactorReport& report) {
  if (is_between(exchange, matrix_diagonal, least_float_diagonal, most_float_diagonal)) return true;
  if (options.precision == Precision::single_precision) {
    report.notes.emplace_back(
        "the matrix's scale is beyond single precision, so the factor is stored in double");
  }
  return false;
}

bool keeps_single(const Exchange& exchange, const HostArray<double>& matrix_diagonal,
                  const Array<double>& root_diagonal, const FactorOptions& options,
                  FactorReport& report) {
  // Rounding a row moves the preconditioned matrix by the unit roundoff times the root of its
  // variance over its pivot. The rows together must move it by much less than one.
  const auto root = to_host(root_diagonal);
  double sum = 0.0;
  for (Offset k = 0; k < length(root); ++k)
    sum += root[k] > 0.0 && exchange.is_own(k) ? matrix_diagonal[k] / (root[k] * root[k]) : 0.0;
  const bool harmless = float_roundoff * std::sqrt(exchange.sum(sum)) < harmless_change;
  if (!harmless && options.precision == Precision::single_precision) {
    report.notes.emplace_back(
        "the matrix is too ill-conditioned for single precision, which may cost iterations");
  }
  if (!harmless && options.precision == Precision::automatic) return false;
  report.precision = Precision::single_precision;
  return true;
}

}  // namespace fadeout::detail
