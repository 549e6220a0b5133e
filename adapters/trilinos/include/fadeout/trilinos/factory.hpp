#pragma once

#include <fadeout/trilinos/types.hpp>

#include <Ifpack2_Preconditioner.hpp>

#include <string>

namespace fadeout::trilinos {

/// Stands in for Ifpack2::Factory, which takes no new names. "FADEOUT", in any case, makes a
/// fadeout::trilinos::Preconditioner; every other name is passed on to Ifpack2.
class Factory {
 public:
  /// As in Ifpack2, only "SCHWARZ" reads `overlap`.
  static Teuchos::RCP<Ifpack2::Preconditioner<double>> create(
      const std::string& name, const Teuchos::RCP<const RowMatrix>& matrix, int overlap = 0);

  /// For calls that spell out the matrix type, as Ifpack2's often do.
  template <class Matrix>
  static Teuchos::RCP<Ifpack2::Preconditioner<double>> create(
      const std::string& name, const Teuchos::RCP<const Matrix>& matrix, int overlap = 0) {
    return create(name, Teuchos::RCP<const RowMatrix>(matrix), overlap);
  }

  template <class Matrix = RowMatrix>
  static bool isSupported(const std::string& name) {
    return supports(name);
  }

 private:
  static bool supports(const std::string& name);
};

/// Adds the package "Fadeout" to the registry behind
/// Trilinos::Details::getLinearSolver<MultiVector, Operator, double>. Its solvers, in any case, are
/// "FADEOUT", which applies the preconditioner once, and "FADEOUT DIRECT", which solves a stiffness
/// or kernel system to a tolerance. A second call does nothing.
void registerLinearSolverFactory();

}  // namespace fadeout::trilinos
