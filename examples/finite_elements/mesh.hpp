#pragma once

#include "problem.hpp"

#include <Tpetra_Map.hpp>

#include <array>
#include <vector>

using Map = Tpetra::Map<>;
using Node = Map::global_ordinal_type;
/// Its corners, with x varying first.
using Cell = std::array<Node, 4>;

/// Square cells, of which each rank has a strip. It shares the nodes on top with the next rank,
/// which owns them.
class Mesh {
 public:
  Mesh(Node side, const Teuchos::RCP<const Teuchos::Comm<int>>& comm) : side_(side) {
    const Node first = side * comm->getRank() / comm->getSize();
    const Node last = side * (comm->getRank() + 1) / comm->getSize();
    const Node line = side + 1;
    for (Node y = first; y < last; ++y) {
      for (Node corner = y * line; corner < y * line + side; ++corner)
        cells_.push_back({corner, corner + 1, corner + line, corner + line + 1});
    }
    const auto lines_before = [&](Node end) {
      std::vector<Node> nodes;
      for (Node node = first * line; node < end * line; ++node) nodes.push_back(node);
      return Teuchos::rcp(
          new const Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), nodes, 0, comm));
    };
    owned_ = lines_before(last == side ? line : last);
    touched_ = lines_before(last + 1);
  }

  const std::vector<Cell>& cells() const { return cells_; }
  const Teuchos::RCP<const Map>& owned() const { return owned_; }
  /// The owned nodes, and then the shared ones.
  const Teuchos::RCP<const Map>& touched() const { return touched_; }

  double width() const { return 1.0 / static_cast<double>(side_); }
  Point point(Node node) const {
    const Node y = node / (side_ + 1);
    return {width() * static_cast<double>(node % (side_ + 1)), width() * static_cast<double>(y)};
  }
  bool is_on_boundary(Node node) const {
    return node % (side_ + 1) % side_ == 0 || node / (side_ + 1) % side_ == 0;
  }

 private:
  Node side_;
  std::vector<Cell> cells_;
  Teuchos::RCP<const Map> owned_;
  Teuchos::RCP<const Map> touched_;
};
