#pragma once

#include "command.hpp"

#include <fadeout/solver/factor.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace fadeout::cli {

enum class Product { automatic, exact, factor };

/// From --operator.
Product read_product(const Arguments& arguments);

/// The matrix that CG iterates on, and the check of its solution against the true kernel.
class KernelOperator {
 public:
  /// With Product::factor the options describe the model, and otherwise the preconditioner.
  KernelOperator(Product product, KernelMatrix matrix, FactorOptions options);

  /// Multiplies in place. Empty where the exact product serves.
  std::function<void(MatrixRef)> stand_in() const;
  FactorOptions preconditioner_options() const { return model_ ? FactorOptions{} : options_; }

  /// Adds the operator and the residuals to the report, and returns the one that must meet the
  /// tolerance.
  double check(const std::vector<double>& x, const std::vector<double>& b, Report& report) const;

 private:
  KernelMatrix matrix_;
  FactorOptions options_;
  std::optional<Factor> model_;
};

}  // namespace fadeout::cli
