#pragma once

#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Ifpack2_Details_CanChangeMatrix.hpp>
#include <Ifpack2_Preconditioner.hpp>

#include <memory>
#include <string>

namespace fadeout::trilinos {

/// The inverse of a sparse Cholesky factorization L L^T of a symmetric matrix on any ranks, or of a
/// subdomain of Ifpack2::AdditiveSchwarz. A sparse matrix gets the stiffness factor. A
/// KernelRowMatrix, or a dense RowMatrix with the parameter "Coordinates", gets the kernel factor.
/// It is always positive definite, because it recovers from failed pivots, and says so.
///
/// Bad input, and a call out of order, is an InputError. On several ranks initialize, compute and
/// apply are collective, and an error on one rank is thrown on all.
class Preconditioner final : public Ifpack2::Preconditioner<double>,
                             public Ifpack2::Details::CanChangeMatrix<RowMatrix> {
 public:
  /// The matrix may be null until setMatrix. `options` are the values that the parameters start
  /// from; their failed_pivot is not read.
  explicit Preconditioner(const Teuchos::RCP<const RowMatrix>& matrix,
                          const FactorOptions& options = {});
  ~Preconditioner() override;
  Preconditioner(const Preconditioner&) = delete;
  Preconditioner& operator=(const Preconditioner&) = delete;

  /// Every parameter, with its default and its documentation.
  static Teuchos::RCP<const Teuchos::ParameterList> getValidParameters();

  /// Parameters that the list leaves out keep their values. One that shapes the factor undoes
  /// initialize() and compute(). On an error nothing changes.
  void setParameters(const Teuchos::ParameterList& parameters) override;

  /// Undoes initialize() and compute(), and keeps the parameters, counters and timers.
  void setMatrix(const Teuchos::RCP<const RowMatrix>& matrix) override;
  Teuchos::RCP<const RowMatrix> getMatrix() const override;

  /// Chooses the factor, and finds its ordering and its pattern. Uses no value of the matrix.
  void initialize() override;
  bool isInitialized() const override;

  /// Factors the matrix's present values, after initialize() if that is still to do.
  void compute() override;
  bool isComputed() const override;

  /// The last compute()'s factor, in the local indices of the domain map. Its report() tells of any
  /// recovery. Asking for the kind that was not computed is an InputError.
  const Factor& getFactor() const;
  const StiffnessFactor& getStiffnessFactor() const;

  /// y = alpha (L L^T)^-1 x + beta y. Every mode is the same, x may be y, and beta = 0 overwrites
  /// y. A column of x that is not finite gives a column of NaNs.
  void apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp mode = Teuchos::NO_TRANS,
             double alpha = 1.0, double beta = 0.0) const override;
  bool hasTransposeApply() const override { return true; }
  Teuchos::RCP<const Map> getDomainMap() const override;
  Teuchos::RCP<const Map> getRangeMap() const override;

  /// The calls that succeeded, and their wall time in seconds.
  int getNumInitialize() const override;
  int getNumCompute() const override;
  int getNumApply() const override;
  double getInitializeTime() const override;
  double getComputeTime() const override;
  double getApplyTime() const override;

  std::string description() const override;

  /// VERB_LOW, the default, prints the factor's report; higher levels add counters and timers. Only
  /// rank 0 prints.
  void describe(Teuchos::FancyOStream& out,
                Teuchos::EVerbosityLevel level = Teuchos::VERB_DEFAULT) const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fadeout::trilinos
