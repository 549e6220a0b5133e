#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/exact_candidate.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/detail/window_matrix.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fadeout::detail {
namespace {

/// On large meshes minimum degree leaves about this many times the work of nested dissection.
constexpr double excess_of_minimum_degree = 3.5;

/// Sending and sorting a matrix holds about three copies of it.
double gathering_bytes(const StiffnessSystem& system) {
  return 3 * 12 *
         system.places.team().sum(
             static_cast<double>(system.matrix().row_start[system.places.own]));
}

}  // namespace

/// Of ordering by nested dissection and factoring in that order, once minimum degree is counted.
double ExactPlanner::dissection_cost() const {
  const FillCounts& known = minimum_degree_->counts;
  const FillCounts counts{known.entries / std::sqrt(excess_of_minimum_degree),
                          known.multiply_adds / excess_of_minimum_degree};
  return dissecting_cost_ + exact_cost(counts, rows_);
}

const QuotientGraph& ExactPlanner::graph_of(const SparseMatrix& pattern) {
  if (!quotient_) quotient_ = quotient_graph(pattern);
  return *quotient_;
}

void ExactPlanner::plan(const SparseMatrix& pattern) {
  const std::optional<FillOrder> dissection = timed(seconds_, "order", [&] {
    const QuotientGraph& quotient = graph_of(pattern);
    return dissection_cost() < exact_cost(minimum_degree_->counts, rows_)
               ? std::optional(fill_order(quotient, FillMethod::nested_dissection))
               : std::nullopt;
  });
  const Phase phase(seconds_, "pattern");
  const bool dissects = dissection && exact_cost(dissection->counts, rows_) <
                                          exact_cost(minimum_degree_->counts, rows_);
  tree_ = std::make_shared<const FrontTree>(
      make_fronts(*quotient_, dissects ? *dissection : *minimum_degree_));
  quotient_.reset();
  minimum_degree_.reset();
}

ExactOutlook ExactPlanner::outlook(const SparseMatrix& pattern, Knowledge knowledge) {
  const std::lock_guard lock(mutex_);
  if (rows_ == 0) {
    const Phase phase(seconds_, "order");
    const QuotientGraph& quotient = graph_of(pattern);
    const FillGuess guess = guess_fill(quotient);
    const double counting = order_cost(quotient.graph, FillMethod::minimum_degree);
    guessed_ = {counting + exact_cost(guess.counts, pattern.rows), counting, guess.is_mesh};
    dissecting_cost_ = order_cost(quotient.graph, FillMethod::nested_dissection);
    rows_ = pattern.rows;
  }
  if (!tree_ && !minimum_degree_ && knowledge != Knowledge::guessed) {
    const Phase phase(seconds_, "order");
    minimum_degree_ = fill_order(graph_of(pattern), FillMethod::minimum_degree);
  }
  if (!tree_ && knowledge == Knowledge::planned) plan(pattern);
  if (tree_) {
    const double bytes = exact_factor_bytes(*tree_);
    return {exact_cost(tree_->counts, rows_), 0.0, true, bytes, fits_free_memory(bytes)};
  }
  if (!minimum_degree_) return guessed_;
  return {std::min(exact_cost(minimum_degree_->counts, rows_), dissection_cost())};
}

void ExactPlanner::release_graph() {
  const std::lock_guard lock(mutex_);
  quotient_.reset();
}

std::shared_ptr<const FrontTree> ExactPlanner::tree() const {
  const std::lock_guard lock(mutex_);
  return tree_;
}

PhaseTimes ExactPlanner::seconds() const {
  const std::lock_guard lock(mutex_);
  return seconds_;
}

Corrector ExactSolver::corrector() const {
  const auto on_whole = [this](const std::function<void(MatrixRef)>& work) {
    return [this, work](MatrixRef vectors) {
      if (!route) return work(vectors);
      const Index width = vectors.columns();
      const Index rows = factor.tree ? factor.tree->size() : 0;
      std::vector<double> own(Offset{vectors.rows()} * width);
      std::vector<double> whole(Offset{rows} * width);
      const MatrixRef own_rows = MatrixRef::row_major(own.data(), vectors.rows(), width);
      copy(vectors, own_rows);
      route->give_back(own.data(), whole.data(), width);
      if (rows > 0) work(MatrixRef::row_major(whole.data(), rows, width));
      route->fetch(whole.data(), own.data(), width);
      copy(own_rows, vectors);
    };
  };
  Corrector result{on_whole([this](MatrixRef vectors) { exact_solve(factor, vectors, vectors); })};
  if (is_singular)
    result.remove_null_part =
        on_whole([this](MatrixRef vectors) { remove_null_part(factor, vectors); });
  result.remedy =
      "even the exact factor gains no more, so the matrix is singular or indefinite to working "
      "precision; check its assembly and its boundary conditions";
  return result;
}

/// False if the whole matrix does not fit the first rank.
bool ExactCandidate::gather() {
  const RowPlaces& places = system_.places;
  if (!places.window || gathered_) return true;
  const Team& team = places.team();
  const double bytes = gathering_bytes(system_);
  if (team.any(team.rank() == 0 && !fits_free_memory(bytes))) return false;
  const Numbering on_first(team, team.rank() == 0 ? places.numbering.total() : 0);
  const std::vector<Index> numbers(places.window->number.begin(),
                                   places.window->number.begin() + places.own);
  SparseMatrix own = system_.matrix();
  own.rows = places.own;
  own.row_start.resize(places.own + 1);
  own.column.resize(own.row_start.back());
  own.value.resize(own.row_start.back());
  for (Index& column : own.column) column = places.number_of(column);
  gathered_ = rows_at_home(on_first, numbers, own);
  sort_rows(*gathered_);
  route_ = Route::pull(on_first, numbers);
  return true;
}

ExactOutlook ExactCandidate::outlook(Knowledge knowledge) {
  if (!gather()) return {0.0, 0.0, true, gathering_bytes(system_), false};
  const Team& team = system_.places.team();
  const bool is_first = team.rank() == 0;
  return team.of_heaviest(is_first ? 1.0 : 0.0,
                          is_first ? planner_.outlook(whole(), knowledge) : ExactOutlook{});
}

ExactSolver ExactCandidate::factorize() {
  const Team& team = system_.places.team();
  if (const ExactOutlook planned = outlook(Knowledge::planned); !planned.fits) {
    throw InputError(
        fmt::format("the exact factor would need about {} of memory{}, more than is free; use the "
                    "method geometric",
                    format_bytes(planned.bytes), team.is_alone() ? "" : " on the first rank"));
  }
  ExactSolver solver;
  solver.route = route_;
  StiffnessReport& report = solver.report;
  // Errors name rows of the whole matrix, and not of a window.
  team.together([&] {
    const Phase phase(report.seconds, "factor");
    if (team.rank() != 0) return;
    std::vector<bool> is_fixed(whole().rows);
    for (Index row = 0; row < whole().rows && system_.one_sided_row; ++row)
      is_fixed[row] = dirichlet_entry(whole(), row) != 0.0;
    solver.factor = exact_factor(planner_.tree(), whole(), is_fixed);
  });
  gathered_.reset();

  const FrontTree* const tree = solver.factor.tree.get();
  const Offset nulls = team.total(static_cast<Offset>(solver.factor.null_pivots.size()));
  solver.is_singular = nulls > 0;
  report.method = StiffnessMethod::exact;
  report.size = static_cast<Index>(team.total(system_.places.own));
  report.ordering =
      team.any(tree != nullptr && tree->method == FillMethod::nested_dissection) ? "metis" : "amd";
  report.nnz = team.total(tree ? static_cast<Offset>(tree->counts.entries) : 0);
  report.bytes =
      team.total(bytes_of(solver.factor.values) + (tree ? tree->bytes() : 0) + system_.bytes());
  report.notes = system_.notes;
  if (nulls > static_cast<Offset>(system_.floating.sizes.size())) {
    report.notes.push_back(
        fmt::format("the matrix is singular: {} of its pivots are zero but for rounding, so a "
                    "solution is fixed only up to a null vector",
                    nulls));
  }
  if (!team.is_alone())
    report.notes.emplace_back(
        "the matrix was gathered on the first rank, which holds the whole exact factor");
  return solver;
}

}  // namespace fadeout::detail
