#pragma once

#include <fadeout/gamblets/homogenization.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_RCP.hpp>

namespace fadeout::trilinos {

/// A CoarseModel as Tpetra matrices, whose coarse map counts the basis functions from 0.
struct CoarseMatrices {
  /// In the local indices of the fine matrix's domain map.
  CoarseModel model;
  /// From the coarse map to the fine matrix's domain map.
  Teuchos::RCP<CrsMatrix> basis;
  Teuchos::RCP<CrsMatrix> matrix;
};

/// For a stiffness matrix on one rank. `coordinates` are as the parameter "Coordinates", or null.
CoarseMatrices homogenize(const RowMatrix& matrix,
                          const Teuchos::RCP<const MultiVector>& coordinates, Index size,
                          const HomogenizationOptions& options = {});

}  // namespace fadeout::trilinos
