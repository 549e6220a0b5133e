#pragma once

#include <fadeout/trilinos/types.hpp>

#include <Xpetra_Matrix.hpp>
#include <Xpetra_MultiVector.hpp>

namespace fadeout::muelu::detail {

/// A template of MueLu or Xpetra, on the adapter's types.
template <template <class, class, class, class> class Template>
using Of =
    Template<double, trilinos::LocalOrdinal, trilinos::GlobalOrdinal, trilinos::Map::node_type>;

using LevelMatrix = Of<Xpetra::Matrix>;
using LevelVectors = Of<Xpetra::MultiVector>;

}  // namespace fadeout::muelu::detail
