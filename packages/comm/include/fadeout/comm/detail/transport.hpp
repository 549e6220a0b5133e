#pragma once

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/types.hpp>

#include <cstddef>
#include <vector>

namespace fadeout::detail {

enum class Reduction { sum, min, max };

template <class Byte>
struct Message {
  int peer;
  Byte* data;
  Offset bytes;
};

/// How much one rank has for another.
struct MessageSize {
  int peer;
  Offset count;
};

/// All that the mathematics needs of the other ranks. An adapter supplies it, and Communicator is
/// how it is used. Every call but `send_receive` is collective.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;

  virtual void reduce(Reduction reduction, double* values, Index count) const = 0;
  virtual void broadcast(int root, std::byte* data, Offset bytes) const = 0;
  /// `all` receives `bytes` from each rank in turn.
  virtual void all_gather(const std::byte* own, Offset bytes, std::byte* all) const = 0;

  /// Tells each peer how much it is to expect, and returns what this rank is to expect. Both lists
  /// are by increasing peer.
  virtual std::vector<MessageSize> exchange_sizes(
      const std::vector<MessageSize>& outgoing) const = 0;

  /// Involves only the peers named, each once at most in either list.
  virtual void send_receive(const std::vector<Message<const std::byte>>& sends,
                            const std::vector<Message<std::byte>>& receives) const = 0;

  /// A rank for each point, such that the ranks get boxes with about equally many. Equal points get
  /// the same rank. Their box is centred on the origin.
  virtual std::vector<int> partition(ConstMatrixRef points) const = 0;
};

}  // namespace fadeout::detail
