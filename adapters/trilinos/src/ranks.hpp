#pragma once

// The ranks of a Tpetra map, as the mathematics sees them.

#include <fadeout/adapter/ranks.hpp>
#include <fadeout/adapter/support.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_Comm.hpp>
#include <Teuchos_RCP.hpp>
#include <Teuchos_VerbosityLevel.hpp>

#include <vector>

namespace fadeout::trilinos::detail {

using adapter::Communicator;
using adapter::no_row;
using adapter::Numbering;
using adapter::Route;
using Comm = Teuchos::Comm<int>;

Communicator communicator_of(const Teuchos::RCP<const Comm>& comm);

/// Where every rank has the whole map, each works alone.
Communicator communicator_of(const Map& map);

/// As in Tpetra, all ranks may ask an object to describe itself, and the first does.
inline bool prints(const Comm& comm, Teuchos::EVerbosityLevel level) {
  return level != Teuchos::VERB_NONE && comm.getRank() == 0;
}

/// Without a matrix there is no communicator, and the rank in the whole job counts.
bool prints(const Teuchos::RCP<const RowMatrix>& matrix, Teuchos::EVerbosityLevel level);

/// Counts a map's local indices, rank after rank. Collective.
Numbering numbering_of(const Map& map);

std::vector<GlobalOrdinal> global_indices(const Map& map);

/// The number of each of these global indices, or no_row if the map lacks it. Collective.
std::vector<Index> numbers_in(const Map& map, const Numbering& numbering,
                              const std::vector<GlobalOrdinal>& indices);

/// The inverse, for numbers that are all valid.
std::vector<GlobalOrdinal> indices_of(const std::vector<GlobalOrdinal>& own,
                                      const Numbering& numbering,
                                      const std::vector<Index>& numbers);

/// Zoltan2's multi-jagged cuts; see Transport::partition.
std::vector<int> partition_points(const Teuchos::RCP<const Comm>& comm, ConstMatrixRef points);

}  // namespace fadeout::trilinos::detail
