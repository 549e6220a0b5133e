#pragma once

// A body that is held nowhere can shrink to so few coarse rows that these are its null vectors. The
// Galerkin product then leaves in them only the rounding of the finest level, of either sign, and
// the level alone cannot tell that from a matrix that is indefinite.

#include <fadeout/trilinos/types.hpp>

#include "xpetra_types.hpp"

#include <Teuchos_RCP.hpp>

namespace fadeout::muelu::detail {

/// A very soft material gives tiny rows too. Those without a coupling are whole bodies, which lose
/// little if they are held by mistake.
enum class Suspects { lone_rows, all_rows };

struct HeldMatrix {
  Teuchos::RCP<const trilinos::RowMatrix> matrix;
  trilinos::GlobalOrdinal held_rows = 0;
};

/// The coarse matrix, with a stiff spring on each suspect whose diagonal is no more than such
/// rounding. Springs only add energy, so a step with the result still damps every error. Collective
/// over the ranks of `coarse`, which may be fewer than those of `finest`.
HeldMatrix with_null_rows_held(const Teuchos::RCP<const trilinos::RowMatrix>& coarse,
                               const LevelMatrix& finest, Suspects suspects);

}  // namespace fadeout::muelu::detail
