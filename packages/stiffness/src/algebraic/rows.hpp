#pragma once

// Rows of small blocks that threads append without waiting for each other.

#include <fadeout/core/detail/parallel.hpp>

#include <algorithm>
#include <memory>
#include <mutex>
#include <vector>

#include "small_matrix.hpp"

namespace fadeout::detail::algebraic {

template <Index Block>
using Square = Small<Block, Block>;

template <Index Block>
struct Entry {
  Index column;
  /// By rows. A row of three is read as four values, so one more follows the last.
  float value[Block == 3 ? 10 : Block * Block];

  Square<Block> get() const { return Square<Block>::load(value, 0); }
  void set(const Square<Block>& block) {
    block.store(value, 0);
    if constexpr (Block == 3) value[Block * Block] = 0.0F;
  }
};

template <Index Block>
struct Row {
  Entry<Block>* first;
  Index size;
  /// How many leading entries are lifelines; see galerkin.hpp.
  Index lifelines;

  Entry<Block>* begin() const { return first; }
  Entry<Block>* end() const { return first + size; }
};

/// One value for each worker, on cache lines of its own.
template <class T>
class PerWorker {
 public:
  PerWorker() : slots_(worker_count(HostExecutionSpace{})) {}

  T& operator[](int worker) { return slots_[worker].value; }
  template <class Visit>
  void each(const Visit& visit) {
    for (Slot& slot : slots_) visit(slot.value);
  }

 private:
  struct alignas(false_sharing_bytes) Slot {
    T value{};
  };
  std::vector<Slot> slots_;
};

template <Index Block>
class RowStore {
 public:
  /// For about so many entries.
  explicit RowStore(Offset entries)
      : chunk_size_(std::clamp<Offset>(entries / 2, least_chunk, most_chunk)) {}

  /// Room for a row of at most `size` entries, which `commit` then keeps.
  Entry<Block>* reserve(int worker, Offset size) {
    Room& room = rooms_[worker];
    if (room.last - room.first < size) room = next_chunk(size);
    return room.first;
  }

  Row<Block> commit(int worker, Index size, Index lifelines = 0) {
    Room& room = rooms_[worker];
    room.first += size;
    return {room.first - size, size, lifelines};
  }

  /// Forgets the rows, and keeps their memory: touching fresh pages costs as much as filling them.
  void clear() {
    used_ = 0;
    rooms_.each([](Room& room) { room = {}; });
  }

 private:
  static constexpr Offset least_chunk = 1024;
  static constexpr Offset most_chunk = (Offset{16} << 20U) / sizeof(Entry<Block>);

  struct Room {
    Entry<Block>* first = nullptr;
    Entry<Block>* last = nullptr;
  };
  struct Chunk {
    std::unique_ptr<Entry<Block>[]> entries;
    Offset size = 0;
  };

  Room next_chunk(Offset least) {
    const std::lock_guard lock(mutex_);
    if (used_ == chunks_.size()) chunks_.emplace_back();
    Chunk& chunk = chunks_[used_++];
    if (chunk.size < least) {
      chunk.size = std::max(least, chunk_size_);
      // std::make_unique would clear the entries.
      chunk.entries.reset(new Entry<Block>[chunk.size]);  // NOLINT(modernize-make-unique)
      prefer_huge_pages(reinterpret_cast<std::byte*>(chunk.entries.get()),
                        chunk.size * sizeof(Entry<Block>));
    }
    return {chunk.entries.get(), chunk.entries.get() + chunk.size};
  }

  Offset chunk_size_;
  std::mutex mutex_;
  std::vector<Chunk> chunks_;
  std::size_t used_ = 0;
  PerWorker<Room> rooms_;
};

/// Runs work(rows, worker) on the host, for runs of rows that each take a microsecond or so.
template <class Work>
void for_each_run(const char* label, Index count, const Work& work) {
  constexpr Index runs = 64;
  const Index size = std::clamp(count / runs, 16, 512);
  parallel_for(HostExecutionSpace{}, {label, {0, groups_of(size, count)}},
               [&](Index run, int worker) {
                 work(Range{run * size, run * size + std::min(size, count - run * size)}, worker);
               });
}

}  // namespace fadeout::detail::algebraic
