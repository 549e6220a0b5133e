#pragma once

#include <fadeout/trilinos/detail/compatibility.hpp>
#include <fadeout/trilinos/types.hpp>

#include <cstddef>
#include <utility>

namespace fadeout::trilinos::detail {

/// Answers what Tpetra asks of both a graph and a matrix, for a full square on one map. On several
/// ranks there is no column map, since a row has a column for every point.
template <class Base>
class DenseShape : public Base {
 public:
  explicit DenseShape(Teuchos::RCP<const Map> map) : map_(std::move(map)) {}

  Teuchos::RCP<const Teuchos::Comm<int>> getComm() const final { return map_->getComm(); }
  Teuchos::RCP<const Map> getRowMap() const final { return map_; }
  Teuchos::RCP<const Map> getColMap() const final { return hasColMap() ? map_ : Teuchos::null; }
  Teuchos::RCP<const Map> getDomainMap() const final { return map_; }
  Teuchos::RCP<const Map> getRangeMap() const final { return map_; }
  GlobalOrdinal getIndexBase() const final { return map_->getIndexBase(); }

  Tpetra::global_size_t getGlobalNumRows() const final { return size(); }
  Tpetra::global_size_t getGlobalNumCols() const final { return size(); }
  Tpetra::global_size_t getGlobalNumEntries() const final { return size() * size(); }
  std::size_t getGlobalMaxNumRowEntries() const final { return size(); }
  std::size_t getLocalNumRows() const final { return local_size(*map_); }
  std::size_t getLocalNumCols() const final { return size(); }
  std::size_t getLocalNumEntries() const final { return getLocalNumRows() * size(); }
  std::size_t getLocalMaxNumRowEntries() const final { return size(); }

  std::size_t getNumEntriesInGlobalRow(GlobalOrdinal row) const final {
    return getNumEntriesInLocalRow(map_->getLocalElement(row));
  }
  std::size_t getNumEntriesInLocalRow(LocalOrdinal row) const final {
    return map_->isNodeLocalElement(row) ? size() : Teuchos::OrdinalTraits<std::size_t>::invalid();
  }

  bool hasColMap() const final { return !map_->isDistributed(); }
  bool isLocallyIndexed() const final { return true; }
  bool isGloballyIndexed() const final { return false; }
  bool isFillComplete() const final { return true; }
  bool supportsRowViews() const final { return false; }

 private:
  std::size_t size() const { return map_->getGlobalNumElements(); }

  Teuchos::RCP<const Map> map_;
};

}  // namespace fadeout::trilinos::detail
