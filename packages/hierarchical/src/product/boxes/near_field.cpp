#include "near_field.hpp"

#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>
#include <fadeout/geometry/detail/search/radix_sort.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// A panel of this many columns stays in the first-level cache, beside its running sums. A block
/// with no more than this many rows leaves enough tasks for all threads.
constexpr Index most_block_columns = 128;
constexpr Index most_block_rows = 2048;
/// The entries of a task, which take a few tenths of a millisecond.
constexpr Offset task_entries = 100000;

constexpr double most_steps = std::numeric_limits<std::int32_t>::max();

HostArray<Index> sites_and_a_pack(Index count, bool padding_is_no_row) {
  HostArray<Index> sites = padded_identity(count + lanes, 0);
  if (padding_is_no_row) std::fill(sites.data() + count, sites.data() + length(sites), no_row);
  return sites;
}

/// Returns panel * x, and adds the lanes of panel^T * weights to `sums`.
template <class Pack, class Value>
[[gnu::always_inline]] inline Pack multiply_panel(const Value* panel, Index columns,
                                                  const double* x, const Pack& weights,
                                                  double* sums) {
  const auto take = [&](Offset k, Pack& part) {
    const Pack column = Pack::load(panel + k * lanes);
    part = part.plus_product(column, Pack(x[k]));
    Pack::load(sums + k * lanes).plus_product(column, weights).store(sums + k * lanes);
  };
  Pack even(0.0);
  Pack odd(0.0);
  for (Offset k = 0; k + 1 < columns; k += 2) {
    take(k, even);
    take(k + 1, odd);
  }
  if (columns % 2 == 1) take(columns - 1, even);
  return even + odd;
}

}  // namespace

template <class Pack>
void NearField::compute_panel(const Block& block, Offset first_row, double* values) const {
  // A whole number of the kernel's own steps spares it a remainder.
  const Index columns = groups_of(Pack::interleave, block.columns.size()) * Pack::interleave;
  source_.entries().panel<Pack>(
      {&rows_[block.first_row + first_row], &sites_[block.columns.first], columns}, values);
}

struct NearField::StoreTasks {
  const NearField& field;

  template <class Pack>
  void run(Index task, int /*worker*/) const {
    alignas(cache_line) double values[most_block_columns * lanes];
    const Pack inverse_step(1 / field.step_);
    for (Index b = field.tasks_[task].first; b < field.tasks_[task].last; ++b) {
      const Block& block = field.blocks_[b];
      if (block.first_stored < 0) return;
      std::int32_t* next = field.stored_.data() + block.first_stored;
      for (Index row = 0; row < block.rows; row += lanes) {
        field.compute_panel<Pack>(block, row, values);
        for (Offset k = 0; k < block.columns.size(); ++k, next += lanes) {
          const Pack steps = Pack(0.5).plus_product(Pack::load(values + k * lanes), inverse_step);
          steps.min(Pack(most_steps)).max(Pack(-most_steps)).store(next);
        }
      }
    }
  }
};

struct NearField::MultiplyTasks {
  const NearField& field;
  Vectors vectors;
  bool reads_stored;
  double* scratch;

  static constexpr Offset strip = Offset{most_block_columns} * lanes;
  Offset room() const { return strip * (1 + vectors.count); }

  template <class Pack>
  void run(Index task, int worker) const {
    for (Index b = field.tasks_[task].first; b < field.tasks_[task].last; ++b)
      multiply<Pack>(field.blocks_[b], scratch + worker * room());
  }

  template <class Pack>
  void multiply(const Block& block, double* values) const {
    const Index columns = block.columns.size();
    const Offset panel_size = Offset{columns} * lanes;
    const bool is_stored = reads_stored && block.first_stored >= 0;
    const double unit = is_stored ? field.step_ : 1.0;
    double* const sums = values + strip;
    std::fill_n(sums, vectors.count * panel_size, 0.0);
    for (Index first = 0; first < block.rows; first += lanes) {
      const Index* const rows = &field.rows_[block.first_row + first];
      const Index count = std::min(lanes, block.rows - first);
      LaneMask mirrored = 0;
      for (Index k = 0; k < lanes; ++k)
        mirrored |= is_below(rows[k] - block.box.first, block.box.size()) ? 0U : lane_bit(k);
      mirrored &= lane_bit(count) - 1;
      if (!is_stored) field.compute_panel<Pack>(block, first, values);
      for (Index v = 0; v < vectors.count; ++v) {
        const double* const x = vectors.x + v * vectors.sites;
        double* const y = vectors.y + v * vectors.sites;
        double* const own_sums = sums + v * panel_size;
        const Pack weights = Pack::gather(x, rows).keep(mirrored);
        const Pack product =
            is_stored ? multiply_panel(&field.stored_[block.first_stored + Offset{first} * columns],
                                       columns, x + block.columns.first, weights, own_sums)
                      : multiply_panel(values, columns, x + block.columns.first, weights, own_sums);
        double parts[lanes];
        product.store(parts);
        for (Index k = 0; k < count; ++k) y[rows[k]] += unit * parts[k];
      }
    }
    for (Index v = 0; v < vectors.count; ++v) {
      double* const y = vectors.y + v * vectors.sites + block.columns.first;
      for (Offset k = 0; k < columns; ++k)
        y[k] += unit * Pack::load(sums + v * panel_size + k * lanes).sum();
    }
  }
};

NearField::NearField(const BoxTree& tree, const std::vector<LevelPlan>& plans,
                     const KernelMatrix& sites)
    : sites_(sites_and_a_pack(sites.size(), false)),
      source_(sites, sites_and_a_pack(sites.size(), true), Readers::host),
      // No entry of a positive definite matrix exceeds its diagonal.
      step_(std::max(sites.entry(0, 0) / most_steps, std::numeric_limits<double>::min())) {
  for (std::size_t l = 0; l < plans.size(); ++l)
    add_blocks(tree.levels()[l].boxes, plans[l].direct);
  schedule();
}

void NearField::add_blocks(const std::vector<TreeBox>& boxes, std::vector<BoxPair> pairs) {
  for (BoxPair& pair : pairs) {
    if (pair.first > pair.second) std::swap(pair.first, pair.second);
  }
  std::vector<BoxPair> spare;
  const auto count = static_cast<Index>(boxes.size());
  counting_sort(pairs, spare, count, [](const BoxPair& pair) { return pair.second; });
  counting_sort(pairs, spare, count, [](const BoxPair& pair) { return pair.first; });
  for (auto pair = pairs.begin(); pair != pairs.end();) {
    const Index owner = pair->first;
    const auto first_row = static_cast<Offset>(rows_.size());
    for (; pair != pairs.end() && pair->first == owner; ++pair) {
      const Range partner = boxes[pair->second].site_range();
      for (Index site = partner.first; site < partner.last; ++site) rows_.push_back(site);
    }
    const auto last_row = static_cast<Offset>(rows_.size());
    rows_.resize(groups_of(lanes, last_row) * lanes, rows_.back());
    const Range box = boxes[owner].site_range();
    const int strips = groups_of(most_block_columns, box.size());
    for (Offset row = first_row; row < last_row; row += most_block_rows) {
      const auto rows = static_cast<Index>(std::min<Offset>(most_block_rows, last_row - row));
      for (int s = 0; s < strips; ++s) {
        const Range columns{box.first + even_start(box.size(), s, strips),
                            box.first + even_start(box.size(), s + 1, strips)};
        entries_ +=
            static_cast<double>(blocks_.emplace_back(Block{columns, box, row, rows}).entries());
      }
    }
  }
}

/// A task takes the first round in which all its sites are free. One word for each pack of sites
/// tells that for 64 rounds, and tasks that find none wait for the next 64.
void NearField::schedule() {
  constexpr Index word_bits = 64;
  std::vector<Range> waiting;
  Offset filled = task_entries;
  for (Index b = 0; b < static_cast<Index>(blocks_.size()); ++b) {
    if (filled >= task_entries) waiting.push_back({b, b});
    filled = (filled >= task_entries ? 0 : filled) + blocks_[b].entries();
    ++waiting.back().last;
  }
  while (!waiting.empty()) {
    std::vector<std::uint64_t> busy(length(sites_) / lanes, 0);
    const auto for_each_word = [&](Range task, const auto& visit) {
      for (Index b = task.first; b < task.last; ++b) {
        const Block& block = blocks_[b];
        for (Index k = block.columns.first; k < block.columns.last; ++k) visit(busy[k / lanes]);
        for (Index k = 0; k < block.rows; ++k) visit(busy[rows_[block.first_row + k] / lanes]);
      }
    };
    std::array<std::vector<Range>, word_bits> rounds;
    for (const Range task : std::exchange(waiting, {})) {
      std::uint64_t taken = busy[blocks_[task.first].columns.first / lanes];
      if (~taken != 0) for_each_word(task, [&](std::uint64_t word) { taken |= word; });
      if (~taken == 0) {
        waiting.push_back(task);
        continue;
      }
      const auto round = static_cast<unsigned>(__builtin_ctzll(~taken));
      for_each_word(task, [&](std::uint64_t& word) { word |= std::uint64_t{1} << round; });
      rounds[round].push_back(task);
    }
    for (const std::vector<Range>& round : rounds) {
      const auto first = static_cast<Index>(tasks_.size());
      tasks_.insert(tasks_.end(), round.begin(), round.end());
      if (!round.empty()) rounds_.push_back({first, static_cast<Index>(tasks_.size())});
    }
  }
}

void NearField::store(double bytes) {
  Offset count = 0;
  for (Block& block : blocks_) {
    if (static_cast<double>(count + block.entries()) * sizeof(std::int32_t) > bytes) break;
    block.first_stored = std::exchange(count, count + block.entries());
  }
  stored_ = allocate_host<std::int32_t>("near field", count);
  parallel_for_simd(HostExecutionSpace{},
                    {"fadeout::store_near_field", {0, static_cast<Index>(tasks_.size())}},
                    StoreTasks{*this});
}

double NearField::storage_error() const { return step_ / std::sqrt(12.0); }

void NearField::add_product(const Vectors& vectors, bool reads_stored) const {
  const HostExecutionSpace host;
  MultiplyTasks multiply{*this, vectors, reads_stored, nullptr};
  const auto scratch = allocate_host<double>("near scratch", multiply.room() * worker_count(host));
  multiply.scratch = scratch.data();
  for (const Range round : rounds_)
    parallel_for_simd(host, {"fadeout::near_field", round}, multiply);
}

}  // namespace fadeout::detail
