#include "ranks.hpp"

#include <fadeout/adapter/ranks.hpp>
#include <fadeout/trilinos/detail/compatibility.hpp>

#include <Teuchos_CommHelpers.hpp>
#include <Tpetra_Distributor.hpp>
#include <Tpetra_Map.hpp>

#ifdef HAVE_TPETRACORE_MPI
#include <mpi.h>
#endif

#include <algorithm>
#include <memory>
#include <utility>

namespace fadeout::trilinos::detail {
namespace {

using adapter::Message;
using adapter::MessageSize;
using adapter::Reduction;

class TeuchosTransport final : public adapter::Transport {
 public:
  explicit TeuchosTransport(Teuchos::RCP<const Comm> comm) : comm_(std::move(comm)) {}

  int rank() const override { return comm_->getRank(); }
  int size() const override { return comm_->getSize(); }

  void reduce(Reduction reduction, double* values, Index count) const override {
    const std::vector<double> own(values, values + count);
    const auto type = reduction == Reduction::sum   ? Teuchos::REDUCE_SUM
                      : reduction == Reduction::min ? Teuchos::REDUCE_MIN
                                                    : Teuchos::REDUCE_MAX;
    if (count > 0) Teuchos::reduceAll<int, double>(*comm_, type, count, own.data(), values);
  }

  void broadcast(int root, std::byte* data, Offset bytes) const override {
    if (bytes > 0) comm_->broadcast(root, static_cast<int>(bytes), reinterpret_cast<char*>(data));
  }

  void all_gather(const std::byte* own, Offset bytes, std::byte* all) const override {
    if (bytes * size() > largest_message)
      throw InputError(
          "there are too many ranks for one to hear from them all; use fewer, with more threads");
    comm_->gatherAll(static_cast<int>(bytes), reinterpret_cast<const char*>(own),
                     static_cast<int>(bytes * size()), reinterpret_cast<char*>(all));
  }

  std::vector<MessageSize> exchange_sizes(const std::vector<MessageSize>& outgoing) const override {
    std::vector<int> peers(outgoing.size());
    std::transform(outgoing.begin(), outgoing.end(), peers.begin(),
                   [](const MessageSize& message_size) { return message_size.peer; });
    Tpetra::Distributor distributor(comm_);
    distributor.createFromSends(Teuchos::ArrayView<const int>(peers));
    std::vector<int> senders = Teuchos::createVector(distributor.getProcsFrom());
    std::sort(senders.begin(), senders.end());

    std::vector<MessageSize> incoming(senders.size());
    std::vector<Message<const std::byte>> sends;
    std::vector<Message<std::byte>> receives;
    for (const MessageSize& message_size : outgoing) {
      if (message_size.peer != rank())
        sends.push_back({message_size.peer, reinterpret_cast<const std::byte*>(&message_size.count),
                         sizeof(Offset)});
    }
    for (std::size_t k = 0; k < senders.size(); ++k) {
      incoming[k].peer = senders[k];
      if (senders[k] == rank()) {
        incoming[k] = outgoing[std::find(peers.begin(), peers.end(), rank()) - peers.begin()];
      } else {
        receives.push_back(
            {senders[k], reinterpret_cast<std::byte*>(&incoming[k].count), sizeof(Offset)});
      }
    }
    send_receive(sends, receives);
    return incoming;
  }

  void send_receive(const std::vector<Message<const std::byte>>& sends,
                    const std::vector<Message<std::byte>>& receives) const override {
    std::vector<Teuchos::RCP<Teuchos::CommRequest<int>>> requests;
    for (const auto& message : receives) {
      for (Offset at = 0; at < message.bytes; at += largest_message) {
        const Teuchos::ArrayView<char> part(reinterpret_cast<char*>(message.data) + at,
                                            std::min(largest_message, message.bytes - at));
        requests.push_back(comm_->ireceive(part, message.peer, tag));
      }
    }
    for (const auto& message : sends) {
      for (Offset at = 0; at < message.bytes; at += largest_message) {
        const Teuchos::ArrayView<const char> part(reinterpret_cast<const char*>(message.data) + at,
                                                  std::min(largest_message, message.bytes - at));
        requests.push_back(comm_->isend(part, message.peer, tag));
      }
    }
    if (!requests.empty()) comm_->waitAll(Teuchos::arrayViewFromVector(requests));
  }

  std::vector<int> partition(ConstMatrixRef points) const override {
    return partition_points(comm_, points);
  }

 private:
  /// Clear of the tags that Tpetra uses.
  static constexpr int tag = 25013;
  /// MPI counts in an int.
  static constexpr Offset largest_message = Offset{1} << 30U;

  Teuchos::RCP<const Comm> comm_;
};

int rank_in_job() {
  int rank = 0;
#ifdef HAVE_TPETRACORE_MPI
  int has_started = 0;
  int has_ended = 0;
  MPI_Initialized(&has_started);
  MPI_Finalized(&has_ended);
  if (has_started != 0 && has_ended == 0) MPI_Comm_rank(MPI_COMM_WORLD, &rank);
#endif
  return rank;
}

}  // namespace

Communicator communicator_of(const Teuchos::RCP<const Comm>& comm) {
  return Communicator(std::make_shared<const TeuchosTransport>(comm));
}

Communicator communicator_of(const Map& map) {
  return map.isDistributed() ? communicator_of(map.getComm()) : Communicator();
}

bool prints(const Teuchos::RCP<const RowMatrix>& matrix, Teuchos::EVerbosityLevel level) {
  if (!matrix.is_null()) return prints(*matrix->getComm(), level);
  return level != Teuchos::VERB_NONE && rank_in_job() == 0;
}

Numbering numbering_of(const Map& map) {
  return {communicator_of(map), static_cast<Index>(local_size(map))};
}

std::vector<GlobalOrdinal> global_indices(const Map& map) {
  std::vector<GlobalOrdinal> indices(local_size(map));
  for (std::size_t row = 0; row < indices.size(); ++row)
    indices[row] = map.getGlobalElement(static_cast<LocalOrdinal>(row));
  return indices;
}

std::vector<Index> numbers_in(const Map& map, const Numbering& numbering,
                              const std::vector<GlobalOrdinal>& indices) {
  std::vector<Index> numbers(indices.size());
  std::vector<GlobalOrdinal> remote;
  for (std::size_t k = 0; k < indices.size(); ++k) {
    const LocalOrdinal row = map.getLocalElement(indices[k]);
    numbers[k] =
        row == Teuchos::OrdinalTraits<LocalOrdinal>::invalid() ? no_row : numbering.first() + row;
    if (numbers[k] == no_row) remote.push_back(indices[k]);
  }
  if (!numbering.is_distributed() || !numbering.communicator().any(!remote.empty())) return numbers;
  std::vector<int> owners(remote.size(), -1);
  std::vector<LocalOrdinal> rows(remote.size());
  map.getRemoteIndexList(Teuchos::ArrayView<const GlobalOrdinal>(remote),
                         Teuchos::ArrayView<int>(owners), Teuchos::ArrayView<LocalOrdinal>(rows));
  std::size_t next = 0;
  for (Index& number : numbers) {
    if (number != no_row) continue;
    if (owners[next] >= 0) number = numbering.first_of(owners[next]) + rows[next];
    ++next;
  }
  return numbers;
}

std::vector<GlobalOrdinal> indices_of(const std::vector<GlobalOrdinal>& own,
                                      const Numbering& numbering,
                                      const std::vector<Index>& numbers) {
  return Route::pull(numbering, numbers).fetched(own);
}

}  // namespace fadeout::trilinos::detail
