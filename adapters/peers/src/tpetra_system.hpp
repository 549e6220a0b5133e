#pragma once

#include "system_state.hpp"

#include <Tpetra_CrsMatrix.hpp>

#include <functional>

namespace fadeout::peers {

using CrsMatrix = Tpetra::CrsMatrix<double>;
using MultiVector = Tpetra::MultiVector<double>;
using Operator = Tpetra::Operator<double>;

/// Builds a preconditioner for the matrix, and fills in the result's entries and notes.
using SetUp = std::function<Teuchos::RCP<const Operator>(const Teuchos::RCP<CrsMatrix>&, Result&)>;

/// Copies the system into Tpetra's form, and runs Belos CG. What Trilinos throws becomes a
/// NumericalError that starts with `name`.
Result solve_by_belos(const SystemState& system, const std::string& name, const SetUp& set_up,
                      ConstMatrixRef b, MatrixRef x, const SolveOptions& options);

}  // namespace fadeout::peers
