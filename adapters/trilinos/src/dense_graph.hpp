#pragma once

#include <fadeout/core/errors.hpp>
#include <fadeout/trilinos/detail/dense_shape.hpp>
#include <fadeout/trilinos/types.hpp>

#include <fmt/core.h>

#include <cstddef>

namespace fadeout::trilinos::detail {

inline void require_room(std::size_t room, std::size_t count) {
  if (room >= count) return;
  throw InputError(fmt::format(
      "a row has {} entries, but the array for its copy holds {}; make it longer", count, room));
}

inline void require_whole_rows(const Map& map) {
  if (!map.isDistributed()) return;
  throw InputError(
      "a row of a kernel matrix on several ranks needs the points of all; use its products, or one "
      "rank");
}

/// The graph in which every row holds every column, in the order of the map.
class DenseGraph final : public DenseShape<RowGraphBase> {
 public:
  using DenseShape::DenseShape;
  using RowGraphBase::getGlobalRowCopy;
  using RowGraphBase::getGlobalRowView;
  using RowGraphBase::getLocalRowCopy;
  using RowGraphBase::getLocalRowView;

  // All four maps are the same, so nothing is imported or exported.
  Teuchos::RCP<const Tpetra::Import<>> getImporter() const override { return Teuchos::null; }
  Teuchos::RCP<const Tpetra::Export<>> getExporter() const override { return Teuchos::null; }

  void getGlobalRowCopy(GlobalOrdinal row, nonconst_global_inds_host_view_type& indices,
                        std::size_t& count) const override {
    const Teuchos::RCP<const Map> map = getRowMap();
    require_whole_rows(*map);
    count = map->isNodeGlobalElement(row) ? getLocalNumCols() : 0;
    require_room(indices.extent(0), count);
    for (std::size_t k = 0; k < count; ++k) {
      indices[k] = map->getGlobalElement(static_cast<LocalOrdinal>(k));
    }
  }

  void getLocalRowCopy(LocalOrdinal row, nonconst_local_inds_host_view_type& indices,
                       std::size_t& count) const override {
    require_whole_rows(*getRowMap());
    count = getRowMap()->isNodeLocalElement(row) ? getLocalNumCols() : 0;
    require_room(indices.extent(0), count);
    for (std::size_t k = 0; k < count; ++k) indices[k] = static_cast<LocalOrdinal>(k);
  }

  void getGlobalRowView(GlobalOrdinal /*row*/,
                        global_inds_host_view_type& /*indices*/) const override {
    refuse_row_view();
  }
  void getLocalRowView(LocalOrdinal /*row*/,
                       local_inds_host_view_type& /*indices*/) const override {
    refuse_row_view();
  }
};

}  // namespace fadeout::trilinos::detail
