#pragma once

#include <fadeout/core/precision.hpp>
#include <fadeout/core/types.hpp>
#include <fadeout/geometry/points.hpp>

#include <optional>
#include <string_view>
#include <vector>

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
  /// A sparse factor of the inverse, which cannot break down.
  inverse,
  /// The square root of a recursively low-rank compression, for very smooth kernels.
  lowrank,
};

/// The name of a method as above, or "auto".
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

/// How the nugget R enters the approximation of a kernel matrix K + R.
enum class NuggetStrategy {
  automatic,
  /// One factor of K + R. Only this one has a square root.
  combined,
  /// The inverse factor U of K, and a second factor of U^T U + R^-1 for an inner iteration.
  split,
  /// L L^T + R with a factor L of K. Solves iterate, preconditioned with a factor of K + R, which
  /// also gives the log-determinant.
  added,
};

/// The names above, or "auto", and the inverse, which throws an InputError on any other name.
std::string_view to_string(NuggetStrategy strategy);
NuggetStrategy parse_nugget_strategy(std::string_view name);

/// The multiresolution basis in which a matrix is taken.
enum class Basis {
  /// Values at ever more of the points.
  points,
  /// Means over ever smaller cells.
  haar,
};

/// The names above, and the inverse, which throws an InputError on any other name.
std::string_view to_string(Basis basis);
Basis parse_basis(std::string_view name);

/// What the automatic choices aim at.
enum class Purpose {
  /// A factor that stands in for the matrix.
  approximation,
  /// The fastest solve by conjugate gradients. The factor may have no square root.
  preconditioner,
  /// Accurate solves and log-determinants, as a likelihood needs. It too may have no square root.
  inference,
};

/// How a kernel matrix is factored. Fadeout chooses whatever is left unset.
struct FactorOptions {
  Method method = Method::automatic;

  /// At most one of the next three sets the accuracy.
  ///
  /// Entries are kept between points within rho length scales: those of the coarser point, or for
  /// the inverse factor of the finer. The error falls exponentially in rho, which is at least 1;
  /// infinity keeps every entry.
  std::optional<double> rho;
  /// Each row of the inverse factor holds at least this many of the nearest earlier points.
  std::optional<Index> neighbors;
  /// Rho is raised until Factor::sampled_error is below this.
  std::optional<double> target_error;
  /// For lowrank, in place of those: the degree of the interpolation along each axis.
  std::optional<Index> interpolation_order;

  FailedPivot failed_pivot = FailedPivot::recover;
  NuggetStrategy nugget_strategy = NuggetStrategy::automatic;
  Purpose purpose = Purpose::approximation;
  /// Automatic means single for a preconditioner that loses nothing by it. Only one triangle, of
  /// ichol or inverse, is ever single.
  Precision precision = Precision::automatic;

  /// At most one of the next three shapes the order.
  ///
  /// The rows from coarse to fine, in place of the maximin order.
  std::vector<Index> order;
  /// For a Green's function with Dirichlet conditions, each point's distance to the boundary. With
  /// a length for each axis, it is measured as along the axis of the shortest.
  std::vector<double> boundary_distance;
  /// Points outside the domain, such as surrounding_points gives, which lower the error near its
  /// edge. The factor is the part of a larger one, so it has no square root, and solves iterate.
  Points artificial_points;

  /// Haar's suits a matrix of local averages of a Green's function that is singular at its source.
  /// It needs ichol, and reads every entry of the matrix once.
  Basis basis = Basis::points;
};

/// Throws an InputError that names an option out of range.
void validate(const FactorOptions& options);

}  // namespace fadeout
