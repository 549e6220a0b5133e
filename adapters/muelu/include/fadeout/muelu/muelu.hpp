#pragma once

// Fadeout's stiffness factors as parts of MueLu's multigrid. They take the parameters of
// trilinos::Preconditioner, and the matrix of their level must be symmetric.

#include <fadeout/trilinos/types.hpp>

#include <MueLu_SmootherPrototype_decl.hpp>
#include <MueLu_TpetraOperator.hpp>
#include <Teuchos_ParameterList.hpp>

namespace fadeout::muelu {

using Multigrid = MueLu::TpetraOperator<double, trilinos::LocalOrdinal, trilinos::GlobalOrdinal,
                                        trilinos::Map::node_type>;
using SmootherPrototype =
    MueLu::SmootherPrototype<double, trilinos::LocalOrdinal, trilinos::GlobalOrdinal,
                             trilinos::Map::node_type>;

/// Stands in for MueLu::CreateTpetraPreconditioner, which takes no new names. Here "coarse: type"
/// and "smoother: type" may also be "FADEOUT", in any case and on any level.
/// MueLu::ReuseTpetraPreconditioner works on the result. Collective.
Teuchos::RCP<Multigrid> createPreconditioner(const Teuchos::RCP<trilinos::CrsMatrix>& matrix,
                                             const Teuchos::ParameterList& parameters);

/// For the MueLu::SmootherFactory of a hierarchy that you put together yourself. Unless the
/// parameters choose another, the first has the exact factor and the second the algebraic one.
Teuchos::RCP<SmootherPrototype> coarseSolver(const Teuchos::ParameterList& parameters = {});
Teuchos::RCP<SmootherPrototype> smoother(const Teuchos::ParameterList& parameters = {});

}  // namespace fadeout::muelu
