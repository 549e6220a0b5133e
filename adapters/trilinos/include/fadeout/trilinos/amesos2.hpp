#pragma once

#include <fadeout/solver/stiffness.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Amesos2_Solver_decl.hpp>

#include <string>

namespace fadeout::trilinos {

using Amesos2Solver = Amesos2::Solver<CrsMatrix, MultiVector>;

/// What create("FADEOUT", ...) makes: a solver for a sparse symmetric positive definite matrix on
/// any ranks. Each phase runs the earlier ones that are still to do. solve() iterates until every
/// column meets "fadeout: tolerance", or throws a NumericalError and leaves X as it was.
///
/// Cast to this class for what Amesos2's interface cannot tell.
class DirectSolver : public Amesos2Solver {
 public:
  /// The last numericFactorization()'s factor, in the local indices of the domain map.
  virtual const StiffnessFactor& getFactor() const = 0;

  /// The iterations, residual and estimated error of the last solve(), which must have succeeded.
  virtual SolveReport getSolveReport() const = 0;
};

/// Stands in for Amesos2::create, which takes no new names. "FADEOUT", in any case, makes a
/// DirectSolver; every other name is passed on to Amesos2.
Teuchos::RCP<Amesos2Solver> create(const std::string& name, const Teuchos::RCP<const CrsMatrix>& a,
                                   const Teuchos::RCP<MultiVector>& x = Teuchos::null,
                                   const Teuchos::RCP<const MultiVector>& b = Teuchos::null);

/// For calls that spell out the types, as Amesos2's usually do.
template <class Matrix, class Vectors>
Teuchos::RCP<Amesos2Solver> create(const std::string& name, const Teuchos::RCP<const Matrix>& a,
                                   const Teuchos::RCP<Vectors>& x = Teuchos::null,
                                   const Teuchos::RCP<const Vectors>& b = Teuchos::null) {
  return create(name, Teuchos::RCP<const CrsMatrix>(a), Teuchos::RCP<MultiVector>(x),
                Teuchos::RCP<const MultiVector>(b));
}

/// The same for objects that the caller keeps alive.
template <class Matrix, class Vectors = MultiVector>
Teuchos::RCP<Amesos2Solver> create(const std::string& name, const Matrix* a, Vectors* x = nullptr,
                                   const Vectors* b = nullptr) {
  return create(name, Teuchos::rcp(a, false), Teuchos::rcp(x, false), Teuchos::rcp(b, false));
}

/// Stands in for Amesos2::query: whether create knows the name.
bool query(const std::string& name);

}  // namespace fadeout::trilinos
