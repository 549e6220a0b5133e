#pragma once

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>
#include <fadeout/solver/factor.hpp>

#include <memory>

namespace fadeout::detail {

/// One method's analysis.
class Plan {
 public:
  virtual ~Plan() = default;

  /// Adds to the report its times, its accuracy and whatever it had to fall back on.
  virtual std::unique_ptr<Root> factorize(const KernelMatrix& matrix,
                                          FactorReport& report) const = 0;
};

/// For Method::ichol and Method::reference.
std::unique_ptr<Plan> plan_incomplete_cholesky(const KernelMatrix& matrix,
                                               const FactorOptions& options, PhaseTimes& times);

struct FactorState {
  std::unique_ptr<const Root> root;
  FactorReport report;
  double logdet = 0.0;
};

}  // namespace fadeout::detail
