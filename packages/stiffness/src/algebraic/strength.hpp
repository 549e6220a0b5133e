#pragma once

// Which couplings of a node are strong. Those are the entries of its row in the factor.

#include <algorithm>
#include <vector>

#include "level.hpp"

namespace fadeout::detail::algebraic {

struct Coupling {
  /// Its place in the row.
  Index entry;
  float size;
};

template <Index Block>
float size_of(const Entry<Block>& entry) {
  if constexpr (Block == 1) return std::fabs(entry.value[0]);
  return static_cast<float>(entry.get().norm());
}

/// Lists the couplings of one node after another.
template <Index Block>
class Couplings {
 public:
  /// This bounds a row of the factor, and so the rounds, on graphs that are no meshes.
  static constexpr Index most_strong = 32;

  /// A coupling is strong if it is so for the node itself, or for a much softer neighbour.
  static float least_strong(float threshold, double share, Measure node, Measure other) {
    return std::min(threshold, static_cast<float>(share) * node.root * other.root);
  }

  /// Lists all, and returns the threshold above which they are strong for the node itself.
  float list_all(const Level<Block>& level, Index node, double share) {
    const Row<Block> row = level.rows[node];
    if (static_cast<Index>(list_.size()) < row.size) list_.resize(2 * Offset{row.size});
    Coupling* const list = list_.data();
    float largest = 0.0F;
    float total = 0.0F;
    for (Index k = 0; k < row.size; ++k) {
      const float size = size_of(row.first[k]);
      list[k] = {k, size};
      largest = std::max(largest, size);
      total += size;
    }
    count_ = row.size;
    const double root = level.measures[node].root;
    // Where the weight is spread over many entries, the largest are strong all the same.
    const double spread = total > 0.0F ? share_of_largest * largest / total : 1.0;
    return static_cast<float>(
        std::min(share * root * root, spread * std::max<double>(root * root, total)));
  }

  /// The same, but lists only those that are strong by this margin.
  float list_strong(const Level<Block>& level, Index node, double share, float margin = 1.0F) {
    const float threshold = list_all(level, node, share);
    const Entry<Block>* const entries = level.rows[node].first;
    const Measure* const measures = level.measures.data();
    const Measure own = measures[node];
    keep_if([&](Coupling coupling) {
      return coupling.size >=
             margin * least_strong(threshold, share, own, measures[entries[coupling.entry].column]);
    });
    if (count_ > most_strong) {
      std::nth_element(begin(), begin() + most_strong, end(), [](Coupling a, Coupling b) {
        return a.size > b.size || (a.size == b.size && a.entry < b.entry);
      });
      count_ = most_strong;
    }
    return threshold;
  }

  void put_largest_first() {
    if (count_ == 0) return;
    std::iter_swap(begin(), std::max_element(begin(), end(), [](Coupling a, Coupling b) {
                     return a.size < b.size;
                   }));
  }

  template <class Test>
  void keep_if(const Test& test) {
    Coupling* const list = list_.data();
    const Index listed = count_;
    Offset count = 0;
    for (Index k = 0; k < listed; ++k) {
      const Coupling coupling = list[k];
      list[count] = coupling;
      count += test(coupling) ? 1 : 0;
    }
    count_ = static_cast<Index>(count);
  }

  /// Of no more than are listed.
  void assign(const Coupling* first, Index count) {
    std::copy_n(first, count, begin());
    count_ = count;
  }

  Coupling* begin() { return list_.data(); }
  Coupling* end() { return list_.data() + count_; }
  Index size() const { return count_; }

 private:
  static constexpr double share_of_largest = Block == 1 ? 0.25 : 0.3;

  std::vector<Coupling> list_;
  Index count_ = 0;
};

}  // namespace fadeout::detail::algebraic
