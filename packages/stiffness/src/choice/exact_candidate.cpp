#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/choice/exact_candidate.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_rows.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fadeout::detail {
namespace {

/// Sending and sorting a matrix holds about three copies of it.
double gathering_bytes(const StiffnessSystem& system) {
  constexpr double entry_bytes = sizeof(Index) + sizeof(double);
  return 3 * entry_bytes *
         system.places.communicator().sum(
             static_cast<double>(system.matrix().row_start[system.places.own]));
}

}  // namespace

/// False if the whole matrix does not fit the first rank.
bool ExactCandidate::gather() {
  const RowPlaces& places = system_.places;
  if (!places.subdomain || gathered_) return true;
  const Communicator& comm = places.communicator();
  const double bytes = gathering_bytes(system_);
  if (comm.any(comm.rank() == 0 && !fits_free_memory(bytes))) return false;
  const Numbering on_first(comm, comm.rank() == 0 ? places.numbering.total() : 0);
  const std::vector<Index> numbers(places.subdomain->number.begin(),
                                   places.subdomain->number.begin() + places.own);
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
  const Communicator& comm = system_.places.communicator();
  const bool is_first = comm.rank() == 0;
  return comm.value_at_max(is_first ? 1.0 : 0.0,
                           is_first ? planner_.outlook(whole(), knowledge) : ExactOutlook{});
}

ExactSolver ExactCandidate::factorize() {
  const Communicator& comm = system_.places.communicator();
  if (const ExactOutlook planned = outlook(Knowledge::planned); !planned.fits) {
    throw InputError(fmt::format(
        "the exact factor would need about {} of memory{}, more than is free; use the "
        "method algebraic",
        format_bytes(planned.bytes), comm.is_single_rank() ? "" : " on the first rank"));
  }
  ExactSolver solver;
  solver.route = route_;
  StiffnessReport& report = solver.report;
  // Errors name rows of the whole matrix, and not of a subdomain.
  comm.collectively([&] {
    const Phase phase(report.seconds, "factor");
    if (comm.rank() != 0) return;
    std::vector<bool> is_fixed(whole().rows);
    for (Index row = 0; row < whole().rows && system_.one_sided_row; ++row)
      is_fixed[row] = dirichlet_entry(whole(), row) != 0.0;
    solver.factor = exact_factor(planner_.tree(), whole(), is_fixed);
  });
  gathered_.reset();

  const FrontTree* const tree = solver.factor.tree.get();
  const Offset nulls = comm.total(static_cast<Offset>(solver.factor.null_pivots.size()));
  solver.is_singular = nulls > 0;
  report.method = StiffnessMethod::exact;
  report.size = static_cast<Index>(comm.total(system_.places.own));
  report.ordering =
      comm.any(tree != nullptr && tree->method == FillMethod::nested_dissection) ? "metis" : "amd";
  report.nnz = comm.total(tree ? static_cast<Offset>(tree->counts.entries) : 0);
  report.bytes =
      comm.total(bytes_of(solver.factor.values) + (tree ? tree->bytes() : 0) + system_.bytes());
  report.notes = system_.notes;
  if (nulls > static_cast<Offset>(system_.floating.sizes.size())) {
    report.notes.push_back(
        fmt::format("the matrix is singular: {} of its pivots are zero but for rounding, so a "
                    "solution is fixed only up to a null vector",
                    nulls));
  }
  if (!comm.is_single_rank())
    report.notes.emplace_back(
        "the matrix was gathered on the first rank, which holds the whole exact factor");
  return solver;
}

}  // namespace fadeout::detail
