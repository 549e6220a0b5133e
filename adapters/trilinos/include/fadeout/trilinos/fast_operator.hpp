#pragma once

#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/trilinos/kernel_row_matrix.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Tpetra_Operator.hpp>

namespace fadeout::trilinos {

/// The relative residual at which an iteration on the operator will stop.
struct SolveTolerance {
  explicit SolveTolerance(double residual) : value(residual) {}

  double value;
};

/// A kernel matrix's product in linear time; see FastProduct. It keeps the values that the matrix
/// had when it was built. Give it to Belos in place of the matrix, and the matrix to the
/// preconditioner.
class FastKernelOperator final : public Operator {
 public:
  /// The tolerance is that of a product.
  FastKernelOperator(const KernelRowMatrix& matrix, double tolerance);

  /// Accurate enough for a solve with a random right-hand side, which a quick factor gauges. Its
  /// own error then adds less than a third of the tolerance to the true residual.
  FastKernelOperator(const KernelRowMatrix& matrix, SolveTolerance tolerance);

  /// The kernel between targets and the matrix's points. The targets' map is the range map.
  FastKernelOperator(const KernelRowMatrix& matrix, const MultiVector& targets, double tolerance);

  const FastProductReport& getReport() const { return product_.report(); }

  Teuchos::RCP<const Map> getDomainMap() const override { return domain_; }
  Teuchos::RCP<const Map> getRangeMap() const override { return range_; }

  /// y = alpha A x + beta y. x may be y. With targets, a transpose is an InputError.
  void apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp mode = Teuchos::NO_TRANS,
             double alpha = 1.0, double beta = 0.0) const override;
  bool hasTransposeApply() const override { return is_symmetric_; }

  /// Prints the description on rank 0.
  void describe(Teuchos::FancyOStream& out,
                Teuchos::EVerbosityLevel level = Teuchos::VERB_DEFAULT) const override;

 private:
  Teuchos::RCP<const Map> domain_;
  Teuchos::RCP<const Map> range_;
  FastProduct product_;
  bool is_symmetric_;
};

}  // namespace fadeout::trilinos
