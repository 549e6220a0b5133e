#pragma once

#include <optional>
#include <string_view>

namespace fadeout {

enum class Method {
  /// Fadeout chooses, and reports its choice.
  automatic,
  /// Supernodal zero-fill incomplete Cholesky, threaded and vectorised.
  ichol,
  /// The same factor by the plain sequential algorithm of Schäfer, Sullivan and Owhadi.
  reference,
  /// LAPACK's Cholesky factor of the whole matrix.
  dense,
};

/// "auto", "ichol", "reference" or "dense".
std::string_view to_string(Method method);

/// The inverse of to_string. Any other name is an InputError that lists the valid ones.
Method parse_method(std::string_view name);

/// What an incomplete factorization does with a pivot that is not positive.
enum class FailedPivot {
  /// Widen the pattern, then shift the diagonal, until the factor is positive definite.
  recover,
  /// Zero the pivot's column. The factor then offers products, but no solve or log-determinant.
  zero_column,
};

/// How a factor's entries are stored. Arithmetic is always in double precision.
enum class Precision { automatic, single_precision, double_precision };

/// "auto", "single" or "double", and the inverse, which throws an InputError on any other name.
std::string_view to_string(Precision precision);
Precision parse_precision(std::string_view name);

/// How a kernel matrix is factored. Fadeout chooses whatever is left unset.
struct FactorOptions {
  Method method = Method::automatic;

  /// Column j of the factor holds the later points within rho times j's distance to the earlier
  /// ones. The error falls exponentially in rho, which is at least 1; infinity keeps every entry.
  std::optional<double> rho;

  FailedPivot failed_pivot = FailedPivot::recover;
};

/// Throws an InputError that names an option out of range.
void validate(const FactorOptions& options);

}  // namespace fadeout
