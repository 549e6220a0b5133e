#include "far_field.hpp"

#include <fadeout/core/detail/simd/parallel_simd.hpp>

#include "far_loops.hpp"

#include <cmath>
#include <numeric>

namespace fadeout::detail {
namespace {

/// The targets of a task: enough to fill the lanes of most translations, and few enough for their
/// fields and their sources' moments to stay in the cache.
constexpr Index boxes_in_move_task = 64;
constexpr Index boxes_in_sweep_task = 16;

/// In multiply-adds, up and down together: for each term, at a site and in a box.
constexpr double site_term_cost = 8.0;
constexpr double box_term_cost = 60.0;

}  // namespace

/// What the loops of one product share.
struct FarField::Pass {
  const FarField& field;
  std::vector<LevelSizes> sizes;
  std::vector<Expansions> moments;
  std::vector<Expansions> fields;
  const double* x;
  double* y;
  double* scratch;
  Offset room;
};

/// Upward, sets the moments of a level from its sites and the next level, and clears its fields.
/// Downward, adds its fields to those.
template <bool Upward>
struct FarField::SweepLevel {
  const Pass& pass;
  Index level;

  template <class Pack>
  void run(Index item, int worker) const {
    const FarField& field = pass.field;
    const std::vector<ExpandedBox>& boxes = field.levels_[level].boxes;
    const Expansions own = (Upward ? pass.moments : pass.fields)[level];
    double* const scratch = pass.scratch + worker * pass.room;
    const SiteExpansion expansion{
        field.basis_,
        {field.places_[0].data(), field.places_[1].data(), field.places_[2].data()},
        own.terms(),
        scratch};
    Range children;
    const Index last = std::min((item + 1) * boxes_in_sweep_task, static_cast<Index>(boxes.size()));
    for (Index b = item * boxes_in_sweep_task; b < last; ++b) {
      const ExpandedBox& box = boxes[b];
      if (Upward) {
        std::fill_n(own.of(box.place), own.terms(), 0.0);
        std::fill_n(pass.fields[level].of(box.place), own.terms(), 0.0);
      }
      if (box.children.size() > 0) {
        children = {children.size() > 0 ? children.first : box.children.first, box.children.last};
      } else if (Upward) {
        expansion.add_moments<Pack>(box.sites, pass.x, own.of(box.place));
      } else {
        expansion.add_field<Pack>(box.sites, own.of(box.place), pass.y);
      }
    }
    for (Index first = children.first; first < children.last; first += lanes)
      transfer<Pack>({first, std::min(first + lanes, children.last)}, own, scratch);
  }

  /// A lower child is the mirror image of an upper one.
  template <class Pack>
  [[gnu::always_inline]] void transfer(Range run, Expansions own, double* buffer) const {
    const GradedBasis& basis = pass.field.basis_;
    const Expansions finer = (Upward ? pass.moments : pass.fields)[level + 1];
    BoxLanes children;
    BoxLanes parents;
    for (Index c = run.first; c < run.last; ++c) {
      const ExpandedBox& child = pass.field.levels_[level + 1].boxes[c];
      children.add(finer.of(child.place), basis.signs(child.octant ^ all_axes));
      parents.add(own.of(child.parent), basis.signs(child.octant ^ all_axes));
    }
    const Index shared = std::min(own.packs, finer.packs);
    const Index read = Upward ? shared : own.packs;
    (Upward ? children : parents).gather<Pack>(read, buffer);
    std::fill(buffer + Offset{read} * lanes * lanes, buffer + Offset{own.terms()} * lanes, 0.0);
    change_level<Pack, Upward>(basis, own.terms(), buffer);
    (Upward ? parents : children).scatter_add<Pack>(Upward ? own.packs : shared, buffer);
  }
};

struct FarField::TranslateTasks {
  const Pass& pass;

  template <class Pack>
  void run(Index item, int worker) const {
    const GradedBasis& basis = pass.field.basis_;
    const MoveTask task = pass.field.tasks_[item];
    const Level& level = pass.field.levels_[task.level];
    for (Offset next = task.first; next < task.last;) {
      const unsigned which = level.moves[next].translation;
      BoxLanes sources;
      BoxLanes targets;
      do {
        const BoxMove move = level.moves[next];
        sources.add(pass.moments[task.level].of(move.source),
                    basis.signs(move.reflection ^ all_axes));
        targets.add(pass.fields[task.level].of(move.target), basis.signs(move.reflection));
      } while (++next < task.last && sources.count < lanes &&
               level.moves[next].translation == which);
      const TranslationSize size = pass.sizes[task.level].translations[which];
      if (size.packs == 0) continue;
      translate_boxes<Pack>(level.translations[which], size, sources, targets,
                            pass.scratch + worker * pass.room);
    }
  }
};

FarField::FarField(const BoxTree& tree, std::vector<LevelPlan>& plans)
    : comm_(tree.communicator()),
      basis_(GradedBasis::of(tree.frame().dimension())),
      levels_(plans.size()) {
  std::vector<BoxMarks> translating;
  for (Index l = 0; l < static_cast<Index>(plans.size()); ++l) {
    Level& level = levels_[l];
    level.box_count = static_cast<Index>(tree.levels()[l].boxes.size());
    level.translations = std::move(plans[l].translations);
    level.uses.assign(level.translations.size(), 0.0);
    BoxMarks& marks = translating.emplace_back(level.box_count, false);
    for (const BoxMove& move : plans[l].moves) {
      marks[move.source] = marks[move.target] = true;
      ++level.uses[move.translation];
    }
    level.to_ghosts = tree.route_to_ghosts(l, marks);
    sort_moves(l, std::exchange(plans[l].moves, {}));
  }
  list_boxes(tree, translating);
  bound_inherited_terms();
}

void FarField::sort_moves(Index level, const std::vector<BoxMove>& moves) {
  std::vector<Offset> next(groups_of(boxes_in_move_task, levels_[level].box_count) + 1, 0);
  for (const BoxMove& move : moves) ++next[move.target / boxes_in_move_task + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t k = 0; k + 1 < next.size(); ++k) {
    if (next[k + 1] > next[k]) tasks_.push_back({level, next[k], next[k + 1]});
  }
  levels_[level].moves.resize(moves.size());
  for (const BoxMove& move : moves)
    levels_[level].moves[next[move.target / boxes_in_move_task]++] = move;
}

/// A box is a leaf unless something below it translates.
void FarField::list_boxes(const BoxTree& tree, const std::vector<BoxMarks>& translating) {
  const std::vector<TreeLevel>& levels = tree.levels();
  std::vector<BoxMarks> opened;
  opened.reserve(levels.size());
  for (const TreeLevel& level : levels) opened.emplace_back(level.own, false);
  for (std::size_t l = levels.size() - 1; l > 0; --l) {
    for (Index b = 0; b < levels[l].own; ++b) {
      if (translating[l][b] || opened[l][b]) opened[l - 1][levels[l].boxes[b].parent] = true;
    }
  }
  if (levels[0].own == 0) return;
  for (Index a = 0; a < basis_.dimension(); ++a)
    places_[a].resize(levels[0].boxes[0].sites + lanes);
  levels_[0].boxes.push_back({0, 0, 0, levels[0].boxes[0].site_range(), {}});
  for (Index l = 0; l < static_cast<Index>(levels.size()); ++l) {
    std::vector<ExpandedBox>& boxes = levels_[l].boxes;
    for (ExpandedBox& box : boxes) {
      if (!opened[l][box.place]) continue;
      std::vector<ExpandedBox>& finer = levels_[l + 1].boxes;
      const Range children = levels[l].boxes[box.place].children;
      box.children.first = static_cast<Index>(finer.size());
      for (Index c = children.first; c < children.last; ++c) {
        const TreeBox& child = levels[l + 1].boxes[c];
        finer.push_back({c, box.place, child.octant, child.site_range(), {}});
      }
      box.children.last = static_cast<Index>(finer.size());
    }
    parallel_for(HostExecutionSpace{},
                 {"fadeout::place_sites", {0, static_cast<Index>(boxes.size())}},
                 [&](Index b, int /*worker*/) {
                   const TreeBox& leaf = levels[l].boxes[boxes[b].place];
                   for (Index a = 0; a < basis_.dimension() && !opened[l][leaf.place]; ++a) {
                     for (Index site = leaf.first_site; site < leaf.site_range().last; ++site)
                       places_[a][site] = tree.local_coordinate(site, leaf, l, a);
                   }
                 });
  }
}

/// A child sees its parent's terms through the halving coefficients, here taken by magnitude.
void FarField::bound_inherited_terms() {
  const Index degrees = basis_.most_degree() + 1;
  std::vector<double> bound(degrees, 0.0);
  for (Level& level : levels_) {
    level.inherited = bound;
    for (const Translation& translation : level.translations) {
      for (Index k = 0; k < degrees; ++k)
        bound[k] = std::max(bound[k], translation.norms_by_degree()[k]);
    }
    for (Index i = 0; i < degrees; ++i) {
      double sum = 0.0;
      for (Index k = i; k < degrees; ++k) sum += std::abs(halving_coefficients(i)[k]) * bound[k];
      bound[i] = sum;
    }
  }
}

std::vector<FarField::LevelSizes> FarField::sizes_for(double looseness) const {
  // The bound is that of the worst child, and every level may spend as much.
  const double allowed = looseness / 2;
  std::vector<LevelSizes> sizes(levels_.size());
  std::vector<double> packs;
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    Index degree = basis_.most_degree();
    double dropped = 0.0;
    while (degree >= 0 && (dropped = std::hypot(dropped, levels_[l].inherited[degree])) <= allowed)
      --degree;
    Index most = basis_.packs_through(degree);
    for (const Translation& translation : levels_[l].translations)
      most =
          std::max(most, sizes[l].translations.emplace_back(translation.size_for(looseness)).packs);
    packs.push_back(most);
  }
  comm_.reduce(Reduction::max, packs);
  for (std::size_t l = 0; l < levels_.size(); ++l) sizes[l].packs = static_cast<Index>(packs[l]);
  return sizes;
}

double FarField::cost(double looseness) const {
  const std::vector<LevelSizes> sizes = sizes_for(looseness);
  double sum = 0.0;
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    for (std::size_t t = 0; t < levels_[l].uses.size(); ++t)
      sum += levels_[l].uses[t] * sizes[l].translations[t].cost();
    for (const ExpandedBox& box : levels_[l].boxes) {
      const Index sites = box.children.size() > 0 ? 0 : box.sites.size();
      sum += (box_term_cost + site_term_cost * sites) * sizes[l].packs * lanes;
    }
  }
  return sum;
}

void FarField::add_product(const double* x, double* y, double looseness) const {
  const HostExecutionSpace host;
  Pass pass{*this, sizes_for(looseness), {}, {}, x, nullptr, nullptr, SiteExpansion::room};
  pass.y = y;
  const auto count = static_cast<Index>(levels_.size());
  Offset values = 0;
  for (Index l = 0; l < count; ++l) {
    values += Offset{levels_[l].box_count} * pass.sizes[l].packs * lanes;
    pass.room = std::max(pass.room, Offset{pass.sizes[l].packs} * lanes * lanes);
    for (const TranslationSize size : pass.sizes[l].translations)
      pass.room = std::max(pass.room, (Offset{size.packs} * lanes + size.columns) * lanes);
  }
  const HostSpareArray::Loan memory(expansions_, 2 * values + pass.room * worker_count(host));
  pass.scratch = memory.data();
  for (Index l = 0; l < count; ++l) {
    pass.moments.push_back({pass.scratch, pass.sizes[l].packs});
    pass.fields.push_back({pass.moments[l].of(levels_[l].box_count), pass.sizes[l].packs});
    pass.scratch = pass.fields[l].of(levels_[l].box_count);
  }
  const auto sweep = [&](Index l) {
    const auto boxes = static_cast<Index>(levels_[l].boxes.size());
    return Loop{"fadeout::sweep_boxes", {0, groups_of(boxes_in_sweep_task, boxes)}};
  };

  for (Index l = count - 1; l >= 0; --l) {
    if (pass.sizes[l].packs == 0) continue;
    const Expansions& moments = pass.moments[l];
    parallel_for_simd(host, sweep(l), SweepLevel<true>{pass, l});
    if (comm_.is_single_rank()) continue;
    levels_[l].to_ghosts.fetch(moments.values, moments.values, moments.terms());
    for (const auto& leg : levels_[l].to_ghosts.targets()) {
      for (const Index ghost : leg.second)
        std::fill_n(pass.fields[l].of(ghost), moments.terms(), 0.0);
    }
  }
  parallel_for_simd(host, {"fadeout::translate", {0, static_cast<Index>(tasks_.size())}},
                    TranslateTasks{pass});
  for (Index l = 0; l < count; ++l) {
    const Expansions& fields = pass.fields[l];
    if (fields.packs == 0) continue;
    if (!comm_.is_single_rank())
      levels_[l].to_ghosts.add_back(fields.values, fields.values, fields.terms());
    parallel_for_simd(host, sweep(l), SweepLevel<false>{pass, l});
  }
}

}  // namespace fadeout::detail
