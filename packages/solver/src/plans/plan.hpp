#pragma once

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/comm/detail/numbering.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/detail/solve_work.hpp>
#include <fadeout/solver/factor.hpp>

#include <memory>

namespace fadeout::detail {

/// The radius of ichol if none is given. For a rough kernel in the plane E is then about 1e-3.
inline constexpr double default_rho = 3.0;

/// One method's analysis.
class Plan {
 public:
  virtual ~Plan() = default;

  /// Adds to the report its times, its accuracy and whatever it had to fall back on.
  virtual std::unique_ptr<Root> factorize(const KernelMatrix& matrix,
                                          FactorReport& report) const = 0;
};

/// For options that have been checked.
std::unique_ptr<Plan> plan_for(const KernelMatrix& matrix, FactorOptions options, PhaseTimes& times,
                               const std::optional<SolveWork>& work);

/// Sets an automatic method unless it is to be ichol, which falls back on the inverse factor while
/// the method stays automatic. Returns the reason.
std::string choose_method(const KernelMatrix& matrix, FactorOptions& options);

/// As plan_for, once the method has been chosen. Automatic then stands for ichol with a fallback.
std::unique_ptr<Plan> plan_method(const KernelMatrix& matrix, const FactorOptions& options,
                                  PhaseTimes& times, const std::optional<SolveWork>& work = {});

/// The nu of the Matérn kernel that is as smooth, where that is known.
std::optional<double> smoothness_of(const KernelMatrix& matrix);

std::unique_ptr<Plan> plan_inverse(const KernelMatrix& matrix, const FactorOptions& options,
                                   PhaseTimes& times, const std::optional<SolveWork>& work = {});

/// For NuggetStrategy::added and for artificial points. Unless it `solves`, it has only products.
std::unique_ptr<Plan> plan_iterated(const KernelMatrix& matrix, const FactorOptions& options,
                                    bool solves, PhaseTimes& times);

/// While the method is automatic, it falls back on the inverse factor.
std::unique_ptr<Plan> plan_lowrank(const FactorOptions& options);

std::unique_ptr<Plan> plan_target_error(const FactorOptions& options);

std::unique_ptr<Plan> plan_haar(const KernelMatrix& matrix, const FactorOptions& options,
                                PhaseTimes& times);

/// For Method::ichol and Method::reference.
std::unique_ptr<Plan> plan_incomplete_cholesky(const KernelMatrix& matrix,
                                               const FactorOptions& options, PhaseTimes& times);

/// Throws a NumericalError if a column was zeroed, so that the factor lacks what is `wanted`.
void require_full_rank(const FactorReport& report, const char* wanted);

struct FactorState {
  std::unique_ptr<const Root> root;
  FactorReport report;
  double logdet = 0.0;
  Numbering numbering;
  /// On this rank.
  Index rows = 0;
};

}  // namespace fadeout::detail
