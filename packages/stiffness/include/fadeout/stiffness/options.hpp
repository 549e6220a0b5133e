#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/precision.hpp>
#include <fadeout/core/types.hpp>

#include <optional>
#include <string_view>

namespace fadeout {

enum class StiffnessMethod {
  /// Starts with the factor that should be the quicker, and moves on to the exact one if an
  /// incomplete one stalls. The report says what ran and why.
  automatic,
  /// Incomplete Cholesky in reverse maximin order, with conjugate gradients.
  geometric,
  /// Supernodal Cholesky in a fill-reducing order.
  exact,
  /// An incomplete factor whose order and pattern come from the values, with conjugate gradients.
  algebraic,
};

/// "auto", "geometric", "exact" or "algebraic", and the inverse, which throws an InputError on any
/// other name.
std::string_view to_string(StiffnessMethod method);
StiffnessMethod parse_stiffness_method(std::string_view name);

/// How a stiffness matrix is factored. Fadeout chooses whatever is left unset.
struct StiffnessOptions {
  /// Fill between two nodes is kept within rho times the smaller of their length scales. At least
  /// 1; infinity gives the exact factor. Unset, it suits the dimension and grows on coarse levels.
  std::optional<double> rho;

  /// The share of each dropped update that is put back to preserve row sums (for elasticity, the
  /// rigid-body modes), from 0 (off) to 1.
  std::optional<double> compensation;

  /// How many consecutive unknowns make a node. Unset, it follows from the coordinates, or without
  /// them from the pattern.
  std::optional<Index> unknowns_per_node;

  /// Automatic means single unless rho is set.
  Precision precision = Precision::automatic;

  /// Left automatic, it is geometric if rho, compensation or single precision is set.
  StiffnessMethod method = StiffnessMethod::automatic;

  /// Vectors of nearly no energy, such as the rigid-body modes, with a row for each unknown. The
  /// algebraic factor keeps them on its coarse levels. The analysis takes a copy.
  ConstMatrixRef near_null_space = {};
};

/// The number just below 1e-8, which tells a tolerance that was left alone from one that was set.
inline constexpr double default_tolerance = 0x1.5798ee2308c39p-27;

/// When a solve stops.
struct SolveOptions {
  /// On the residual |b - A x| / |b| and on the estimated relative error of x, for each column.
  /// Where rounding keeps every solver from the default, the answer comes with a note. Any other
  /// value is strict.
  double tolerance = default_tolerance;
  int max_iterations = 1000;
  /// Off, the factor is applied once: the geometric one, unless a method is named. Then the
  /// residual is reported but not held to the tolerance.
  bool refine = true;
};

/// Throw an InputError that names an option out of range.
void validate(const StiffnessOptions& options);
void validate(const SolveOptions& options);

}  // namespace fadeout
