#include "precision.hpp"

#include <algorithm>
#include <cmath>

namespace fadeout::detail {

bool fits_single(const Border& border, const HostArray<double>& matrix_diagonal,
                 const FactorOptions& options, FactorReport& report) {
  const double* first = matrix_diagonal.data();
  if (border.team().all(std::all_of(first, first + length(matrix_diagonal),
                                    [](double entry) { return entry > 1e-40 && entry < 1e40; }))) {
    return true;
  }
  if (options.precision == Precision::single_precision) {
    report.notes.emplace_back(
        "the matrix's scale is beyond single precision, so the factor is stored in double");
  }
  return false;
}

bool keeps_single(const Border& border, const HostArray<double>& matrix_diagonal,
                  const Array<double>& root_diagonal, const FactorOptions& options,
                  FactorReport& report) {
  // Rounding a row moves the preconditioned matrix by the unit roundoff times the root of its
  // variance over its pivot. The rows together must move it by much less than one.
  const auto root = to_host(root_diagonal);
  double sum = 0.0;
  for (Offset k = 0; k < length(root); ++k)
    sum += root[k] > 0.0 && border.is_own(k) ? matrix_diagonal[k] / (root[k] * root[k]) : 0.0;
  const bool harmless = 0x1p-24 * std::sqrt(border.team().sum(sum)) < 0.03;
  if (!harmless && options.precision == Precision::single_precision) {
    report.notes.emplace_back(
        "the matrix is too ill-conditioned for single precision, which may cost iterations");
  }
  if (!harmless && options.precision == Precision::automatic) return false;
  report.precision = Precision::single_precision;
  return true;
}

}  // namespace fadeout::detail
