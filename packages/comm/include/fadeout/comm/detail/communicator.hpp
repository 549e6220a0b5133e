#pragma once

#include <fadeout/comm/detail/transport.hpp>
#include <fadeout/core/detail/quiet_arithmetic.hpp>
#include <fadeout/core/errors.hpp>

#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace fadeout::detail {

/// What this process has sent so far, through any communicator.
struct Traffic {
  /// From one rank to another.
  Offset messages = 0;
  Offset bytes = 0;
  /// The times that it waited for such messages, and for all ranks.
  Offset rounds = 0;
  Offset collectives = 0;
};

Traffic traffic_so_far();

/// A list for each of some other ranks, or from each.
template <class T>
using ListsByRank = std::map<int, std::vector<T>>;

/// The ranks that work on one problem. By default that is this process alone, and every call
/// returns at once.
///
/// Collective work runs inside `collectively`. Each collective call first asks whether any rank has
/// failed, and a rank that throws answers that question on its way out. So all ranks throw the same
/// error, wherever each one is. No floating-point trap can end one rank there either.
class Communicator {
 public:
  Communicator() = default;
  explicit Communicator(std::shared_ptr<const Transport> transport);

  bool is_single_rank() const { return !transport_; }
  int rank() const { return rank_; }
  int size() const { return size_; }

  template <class Work>
  auto collectively(const Work& work) const {
    const QuietArithmetic quiet;
    if (is_single_rank()) return work();
    using Result = decltype(work());
    if constexpr (std::is_void_v<Result>) {
      guard(work);
    } else {
      std::unique_ptr<Result> result;
      guard([&] { result = std::make_unique<Result>(work()); });
      return std::move(*result);
    }
  }

  /// As `collectively`, but an InputError is returned, and the ranks may go on.
  std::optional<InputError> input_error_of(const std::function<void()>& work) const;

  /// Whether the exception in flight is already known to all ranks.
  static bool is_failure_known_to_all();

  /// Throws if another rank has.
  void throw_if_any_failed() const;

  /// Lowers the default number of threads, so that ranks on one machine divide its cores.
  void share_cores() const;

  void reduce(Reduction reduction, std::vector<double>& values) const;
  double sum(double value) const { return reduced(Reduction::sum, value); }
  double min(double value) const { return reduced(Reduction::min, value); }
  double max(double value) const { return reduced(Reduction::max, value); }
  Offset total(Offset count) const { return static_cast<Offset>(sum(static_cast<double>(count))); }
  bool any(bool holds) const { return max(holds ? 1.0 : 0.0) > 0.0; }
  bool all(bool holds) const { return !any(!holds); }

  /// The 2-norms of vectors, from those of their parts.
  std::vector<double> norms(const std::vector<double>& parts) const;

  /// Each rank's values in turn. All give equally many.
  template <class T>
  std::vector<T> all_gather(const std::vector<T>& own) const {
    if (is_single_rank()) return own;
    std::vector<T> result(own.size() * size_);
    gather_bytes(outgoing(0, own).data, outgoing(0, own).bytes, incoming(0, result).data);
    return result;
  }

  /// The same for lists of any length.
  template <class T>
  std::vector<T> all_gather_lists(std::vector<T> own) const {
    const std::vector<std::size_t> counts = all_gather(std::vector{own.size()});
    std::size_t longest = 0;
    for (const std::size_t count : counts) longest = count > longest ? count : longest;
    own.resize(longest);
    const std::vector<T> padded = all_gather(own);
    std::vector<T> result;
    for (std::size_t peer = 0; peer < counts.size(); ++peer) {
      const T* const first = padded.data() + peer * longest;
      result.insert(result.end(), first, first + counts[peer]);
    }
    return result;
  }

  /// The value of the rank with the largest weight, or of the lowest such rank.
  template <class T>
  T value_at_max(double weight, const T& value) const {
    const std::vector<double> weights = all_gather(std::vector{weight});
    std::size_t best = 0;
    for (std::size_t peer = 1; peer < weights.size(); ++peer)
      best = weights[peer] > weights[best] ? peer : best;
    return all_gather(std::vector{value})[best];
  }

  /// Tells each peer how much it is to expect, and returns what this rank is to expect.
  std::vector<MessageSize> exchange_sizes(const std::vector<MessageSize>& message_sizes) const;

  /// Sends lists to other ranks, which need not expect them.
  template <class T>
  ListsByRank<T> send_lists(const ListsByRank<T>& lists) const {
    std::vector<MessageSize> message_sizes;
    std::vector<Message<const std::byte>> sends;
    for (const auto& [peer, list] : lists) {
      if (list.empty()) continue;
      message_sizes.push_back({peer, static_cast<Offset>(list.size())});
      sends.push_back(outgoing(peer, list));
    }
    ListsByRank<T> arrived;
    std::vector<Message<std::byte>> receives;
    for (const MessageSize& message_size : exchange_sizes(message_sizes)) {
      arrived[message_size.peer].resize(message_size.count);
      receives.push_back(incoming(message_size.peer, arrived[message_size.peer]));
    }
    throw_if_any_failed();
    send_receive(sends, receives);
    return arrived;
  }

  /// This alone does not ask whether a rank has failed, so nothing may have thrown since the last
  /// call that did. A rank may be its own peer.
  void send_receive(const std::vector<Message<const std::byte>>& sends,
                    const std::vector<Message<std::byte>>& receives) const;

  std::vector<int> partition(ConstMatrixRef points) const;

  template <class T>
  static Message<const std::byte> outgoing(int peer, const std::vector<T>& list) {
    static_assert(std::is_trivially_copyable_v<T>);
    return {peer, reinterpret_cast<const std::byte*>(list.data()),
            static_cast<Offset>(list.size() * sizeof(T))};
  }
  template <class T>
  static Message<std::byte> incoming(int peer, std::vector<T>& list) {
    return {peer, reinterpret_cast<std::byte*>(list.data()), outgoing(peer, list).bytes};
  }

 private:
  void guard(const std::function<void()>& work) const;
  double reduced(Reduction reduction, double value) const;
  void gather_bytes(const std::byte* own, Offset bytes, std::byte* all) const;

  std::shared_ptr<const Transport> transport_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace fadeout::detail
