#include "elimination.hpp"

#include <fadeout/core/detail/progress.hpp>
#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include <array>
#include <cmath>
#include <utility>

#include "contraction.hpp"
#include "galerkin.hpp"
#include "guide.hpp"

namespace fadeout::detail::algebraic {
namespace {

/// The strong share on the first level, the power of the nodes left by which it falls, and the
/// lumped share over the strong one. Coarse levels hold few rows but decide the iteration count.
struct Accuracy {
  double strong;
  double power;
  double lumped;
  /// See Selection.
  float margin;
};

/// For each step of caution. Contraction stiffens, which its heavier lumping offsets. Lumping keeps
/// the constants but not the turns, so blocks bear little of it.
using Accuracies = std::array<Accuracy, most_caution + 1>;
constexpr Accuracies scalar_accuracy{
    {{0.05, 0.45, 0.22, 1.1F}, {0.05, 0.4, 0.003, 1.4F}, {0.05, 0.4, 1e-6, 1.0F}}};
constexpr Accuracies block_accuracy{
    {{0.12, 0.35, 0.01, 2.0F}, {0.12, 0.35, 5e-4, 1.4F}, {0.12, 0.35, 1e-5, 1.0F}}};

/// Conjugate gradients make up for a few bad nodes, with about a step each. Beyond these few, and
/// one in so many, it is quicker to start again.
constexpr Offset few_bad_nodes = 8;
constexpr Offset nodes_a_failed_pivot = 20000;
constexpr Offset nodes_a_misfit = 1000;

template <Index Block, class Source, template <class> class Maker>
class Rounds {
 public:
  Rounds(const ScaledSystem& scaled, int caution, const AlgebraicPattern* guide)
      : scaled_(scaled),
        caution_(caution),
        halo_(scaled.layout.numbering),
        rows_(std::make_unique<RowStore<Block>>(blocks())),
        next_rows_(std::make_unique<RowStore<Block>>(blocks())),
        passing_rows_(blocks()) {
    if (guide) guide_.emplace(*guide);
    const Index own = scaled.layout.own();
    result_.round.resize(own);
    result_.p = allocate_host<Row<Block>>("factor rows", own);
    result_.inverse_roots = allocate_host<Square<Block>>("pivots", own);
    if (contracts) result_.lots = allocate_host<Lots>("lots", own);
    result_.store = std::make_unique<RowStore<Block>>(blocks());
  }

  std::optional<Eliminated<Block>> run(const Effort& effort) && {
    const Offset nodes = halo_.numbering().total();
    read_matrix();
    for (Offset left = nodes; left > 0; left = halo_.total(level_.own)) {
      const double share_left = static_cast<double>(left) / static_cast<double>(nodes);
      report_progress("factor", 1.0 - share_left);
      Accuracy accuracy = (Block == 1 ? scalar_accuracy : block_accuracy)[caution_];
      accuracy.strong *= std::pow(share_left, accuracy.power);
      accuracy.lumped *= accuracy.strong;
      run_round(accuracy);
      ++result_.rounds;
      Offset entries = 0;
      Offset failed = 0;
      Offset misfits = 0;
      spaces_.each([&](RowSpace<Block>& space) {
        entries += std::exchange(space.written, 0);
        failed += space.failed_pivots;
      });
      misfits_.each([&](Offset count) { misfits += count; });
      check_memory(entries);
      result_.failed_pivots = halo_.total(failed);
      const bool has_failed = result_.failed_pivots > few_bad_nodes + nodes / nodes_a_failed_pivot;
      if (guide_ && (has_failed || halo_.total(misfits) > few_bad_nodes + nodes / nodes_a_misfit))
        return {};
      const bool starts_again = has_failed && caution_ < most_caution;
      if (effort.watch) effort.watch(static_cast<double>(entries) * Block * Block, starts_again);
      if (starts_again) return {};
    }
    return std::move(result_);
  }

 private:
  static constexpr bool contracts = std::is_same_v<Source, ContractedSource>;

  Offset blocks() const { return scaled_.system.matrix().row_start.back() / (Block * Block); }

  /// The next round holds two levels, and the rows q. Looking up the limit opens files, so it waits
  /// until the level has grown by a tenth.
  void check_memory(Offset entries) {
    const double bytes = 3.0 * sizeof(Entry<Block>) * static_cast<double>(entries);
    if (bytes <= 1.1 * checked_bytes_) return;
    require_memory("the algebraic factor, so far,", bytes,
                   "use the method geometric, or more ranks");
    checked_bytes_ = bytes;
  }

  void read_matrix() {
    const NodeLayout& layout = scaled_.layout;
    std::vector<Index> numbers =
        consecutive(layout.numbering.first(), layout.numbering.first() + layout.own());
    numbers.insert(numbers.end(), layout.ghost_numbers.begin(), layout.ghost_numbers.end());
    level_.reset(layout.own(), numbers);
    PerWorker<NodeRows<Block>> readers;
    for_each_run("fadeout::first_level", layout.own(), [&](Range nodes, int worker) {
      for (Index node = nodes.first; node < nodes.last; ++node) {
        if (read_node(scaled_, node, readers[worker], *rows_, worker, level_))
          ++spaces_[worker].failed_pivots;
      }
    });
  }

  void run_round(const Accuracy& accuracy) {
    halo_.connect(level_.rows.data(), level_.own, level_.number);
    halo_.update(level_.states.data());
    halo_.update(level_.measures.data());
    std::vector<Choice> choices =
        guide_
            ? guide_->choices(level_, result_.rounds)
            : Selection<Block>(level_, halo_, accuracy.strong, accuracy.margin, couplings_).run();
    halo_.update(choices.data());
    NextColumns next = seal_fates(choices);

    passing_rows_.clear();
    for_each_run("fadeout::interpolate", leaving_count(), [&](Range places, int worker) {
      for (Index k = places.first; k < places.last; ++k) interpolate(k, accuracy.strong, worker);
    });
    update_ghost_sources(&Source::p, next);
    for_each_row(next, accuracy.lumped, leaving_count(), passing_rows_,
                 [&](auto& rows, Index k) { rows.eliminate(order_[level_.own - 1 - k]); });
    update_ghost_sources(&Source::q, next);

    coarser_.reset(next.own(), next.number);
    next_rows_->clear();
    for_each_row(next, accuracy.lumped, next.own(), *next_rows_,
                 [&](auto& rows, Index k) { rows.carry_over(order_[k], coarser_); });
    for_each_run("fadeout::number_columns", leaving_count(), [&](Range places, int /*worker*/) {
      for (Index k = places.first; k < places.last; ++k) {
        for (Entry<Block>& entry : sources_[k].p) entry.column = next.number[entry.column];
      }
    });
    std::swap(level_, coarser_);
    std::swap(rows_, next_rows_);
  }

  Index leaving_count() const { return level_.own - staying_count_; }

  /// Lists the own nodes that stay from the front of the order, and the others from its back.
  NextColumns seal_fates(const std::vector<Choice>& choices) {
    const Index own = level_.own;
    fate_.resize(level_.columns());
    order_.resize(own);
    staying_count_ =
        own - static_cast<Index>(std::count(choices.begin(), choices.begin() + own, Choice::taken));
    NextColumns next(halo_.numbering(), staying_count_, level_.columns() - own);
    Index staying = 0;
    for (Index node = 0; node < own; ++node) {
      const Index stays = choices[node] != Choice::taken ? 1 : 0;
      const Index fate = ~(node - staying) + stays * (node + 1);
      fate_[node] = fate;
      order_[fate + (1 - stays) * own] = node;
      staying += stays;
    }
    for_each_part("fadeout::next_columns", staying, [&](Index first, Index last) {
      for (Index k = first; k < last; ++k) {
        next.number[k] = level_.number[order_[k]];
        next.root[k] = level_.measures[order_[k]].root;
      }
    });
    Index sources = leaving_count();
    for (const Index ghost : halo_.ghosts()) {
      fate_[ghost] = choices[ghost] == Choice::taken
                         ? ~sources++
                         : next.column_of(level_.number[ghost], level_.measures[ghost].root);
    }
    if (length(sources_) < sources) sources_ = allocate_host<Source>("sources", sources);
    return next;
  }

  void interpolate(Index place, double share, int worker) {
    const Index node = order_[level_.own - 1 - place];
    Couplings<Block>& strong = couplings_[worker];
    Guide::Fit fit;
    if (guide_) {
      fit = guide_->list(level_, node, share, strong);
      misfits_[worker] += fit.suits ? 0 : 1;
    } else {
      const Entry<Block>* const entries = level_.rows[node].first;
      strong.list_strong(level_, node, share);
      strong.keep_if([&](Coupling coupling) {
        return fate_[entries[coupling.entry].column] >= 0 && coupling.size > 0.0F;
      });
      strong.put_largest_first();
    }
    Source& source = sources_[place];
    const std::optional<Square<Block>> pivot =
        source.interpolate(level_, node, strong, result_.store->reserve(worker, strong.size()));
    if (!pivot) ++spaces_[worker].failed_pivots;
    source.p = result_.store->commit(worker, strong.size());
    for (Entry<Block>& entry : source.p) entry.column = fate_[entry.column];

    const Index first = level_.number[node] - halo_.numbering().first();
    if constexpr (contracts)
      result_.lots[first] = source.facts.places = guide_ ? fit.lots : source.deal_lots();
    source.prepare();
    result_.round[first] = result_.rounds;
    result_.p[first] = source.p;
    find_inverse_root(pivot.value_or(level_.states[node].pivot), 0.0, result_.inverse_roots[first]);
  }

  /// Gives the ghosts one of the two rows of their sources, and what is known of them so far.
  void update_ghost_sources(Row<Block> Source::*row, NextColumns& next) {
    if (halo_.is_single_rank()) return;

    halo_.update_rows<Block>(
        [&](Index node) { return fate_[node] < 0 ? &(sources_[~fate_[node]].*row) : nullptr; },
        next, passing_rows_);
    std::vector<typename Source::Facts> facts(level_.columns());
    for (Index k = 0; k < leaving_count(); ++k)
      facts[order_[level_.own - 1 - k]] = sources_[k].facts;
    halo_.update(facts.data());
    for (const Index ghost : halo_.ghosts()) {
      if (fate_[ghost] >= 0) continue;
      sources_[~fate_[ghost]].facts = facts[ghost];
      sources_[~fate_[ghost]].prepare();
    }
  }

  /// Runs work(maker, k) for k below `count`.
  template <class Work>
  void for_each_row(const NextColumns& next, double lumped_share, Index count,
                    RowStore<Block>& store, const Work& work) {
    const RoundRef<Block, Source> round{level_, fate_.data(), sources_.data(), next.root.data(),
                                        lumped_share};
    for_each_run("fadeout::next_rows", count, [&](Range places, int worker) {
      spaces_[worker].sums.fit(next.size());
      with_packs([&](auto kind) {
        Maker<typename decltype(kind)::Type> rows(round, spaces_[worker], store, worker);
        for (Index k = places.first; k < places.last; ++k) work(rows, k);
      });
    });
  }

  const ScaledSystem& scaled_;
  int caution_;
  std::optional<Guide> guide_;
  Halo halo_;
  Level<Block> level_;
  Level<Block> coarser_;
  std::unique_ptr<RowStore<Block>> rows_;
  std::unique_ptr<RowStore<Block>> next_rows_;
  /// The rows q, and the ghosts' rows p.
  RowStore<Block> passing_rows_;
  std::vector<Index> fate_;
  std::vector<Index> order_;
  Index staying_count_ = 0;
  /// Every machine has this much.
  double checked_bytes_ = 1e7;
  HostArray<Source> sources_;
  PerWorker<Couplings<Block>> couplings_;
  PerWorker<RowSpace<Block>> spaces_;
  PerWorker<Offset> misfits_;
  Eliminated<Block> result_;
};

template <Index Block>
struct GalerkinFor {
  template <class Pack>
  using Rows = GalerkinRows<Block, Pack>;
};

}  // namespace

template <Index Block>
std::optional<Eliminated<Block>> eliminate(const ScaledSystem& scaled, int caution,
                                           const AlgebraicPattern* guide, const Effort& effort) {
  if constexpr (Block == 1) {
    if (caution == 0)
      return Rounds<1, ContractedSource, ContractedRows>(scaled, caution, guide).run(effort);
  }
  return Rounds<Block, GalerkinSource<Block>, GalerkinFor<Block>::template Rows>(scaled, caution,
                                                                                 guide)
      .run(effort);
}

template std::optional<Eliminated<1>> eliminate(const ScaledSystem&, int, const AlgebraicPattern*,
                                                const Effort&);
template std::optional<Eliminated<2>> eliminate(const ScaledSystem&, int, const AlgebraicPattern*,
                                                const Effort&);
template std::optional<Eliminated<3>> eliminate(const ScaledSystem&, int, const AlgebraicPattern*,
                                                const Effort&);

}  // namespace fadeout::detail::algebraic
