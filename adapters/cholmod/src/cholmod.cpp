#include <fadeout/adapter/stiffness_systems.hpp>
#include <fadeout/adapter/support.hpp>
#include <fadeout/cholmod/cholmod.hpp>

#include "handles.hpp"
#include "thread_scope.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fadeout::cholmod {
namespace detail {

struct AnalysisState {
  Options options;
  std::uint64_t fingerprint = 0;
  Owned<cholmod_factor> symbolic;
  Report report;
};

struct FactorState {
  adapter::StiffnessSystem system;
  Owned<cholmod_factor> factor;
  Report report;
};

}  // namespace detail

namespace {

using detail::AnalysisState;
using detail::FactorState;

/// The lower triangle by rows, which is CHOLMOD's upper triangle by columns. It leaves out repeats,
/// and the columns for which is_fixed holds but for their diagonal. Values need sorted rows.
template <class IsFixed>
Owned<cholmod_sparse> triangle(const SparseMatrix& matrix, bool with_values,
                               const IsFixed& is_fixed, Common& common) {
  const auto visit = [&](const auto& take) {
    std::vector<Index> last_row(matrix.rows, -1);
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
        const Index column = matrix.column[k];
        const bool is_wanted = column == row || (column < row && !is_fixed(column));
        if (is_wanted && std::exchange(last_row[column], row) != row) take(row, k);
      }
    }
  };
  std::vector<Long> counts(matrix.rows);
  Long entries = 0;
  visit([&](Index row, Offset /*k*/) {
    ++counts[row];
    ++entries;
  });
  Owned<cholmod_sparse> result =
      own(cholmod_l_allocate_sparse(matrix.rows, matrix.rows, entries,
                                    /*sorted=*/with_values ? 1 : 0, /*packed=*/1, /*stype=*/1,
                                    with_values ? CHOLMOD_REAL : CHOLMOD_PATTERN, common.get()),
          common);
  auto* const start = static_cast<Long*>(result->p);
  for (Index row = 0; row < matrix.rows; ++row) start[row + 1] = start[row] + counts[row];
  auto* index = static_cast<Long*>(result->i);
  auto* value = static_cast<double*>(result->x);
  visit([&](Index /*row*/, Offset k) {
    *index++ = matrix.column[k];
    if (with_values) *value++ = matrix.value[k];
  });
  return result;
}

void analyze(const SparseMatrix& matrix, AnalysisState& state) {
  adapter::check_square_pattern(matrix);
  state.fingerprint = adapter::fingerprint_of(matrix);
  Common common;
  if (state.options.ordering != Ordering::automatic) {
    common.get()->nmethods = 1;
    common.get()->method[0].ordering =
        state.options.ordering == Ordering::amd ? CHOLMOD_AMD : CHOLMOD_METIS;
  }
  const auto is_only_diagonal = [&](Index row) {
    const Offset first = matrix.row_start[row];
    return matrix.row_start[row + 1] == first + 1 && matrix.column[first] == row;
  };
  const Owned<cholmod_sparse> pattern = triangle(matrix, false, is_only_diagonal, common);
  state.symbolic = own(cholmod_l_analyze(pattern.get(), common.get()), common);

  const cholmod_factor& symbolic = *state.symbolic;
  Report& report = state.report;
  report.size = matrix.rows;
  report.ordering = symbolic.ordering == CHOLMOD_METIS ? "metis" : "amd";
  report.nnz = static_cast<Offset>(common.get()->lnz);
  const std::size_t indices = symbolic.ssize + 3 * symbolic.nsuper + 2 * symbolic.n;
  report.bytes = static_cast<Offset>(sizeof(double) * symbolic.xsize + sizeof(Long) * indices) +
                 adapter::system_bytes(matrix);
}

void factor_into(FactorState& state, const AnalysisState& analysis) {
  adapter::require_memory("CHOLMOD's factor", static_cast<double>(state.report.bytes),
                          "use a smaller matrix or another solver");
  Common common;
  const Owned<cholmod_sparse> values = triangle(
      state.system.matrix(), true, [&](Index row) { return state.system.is_dirichlet(row); },
      common);
  state.factor = own(cholmod_l_copy_factor(analysis.symbolic.get(), common.get()), common);
  const ThreadScope scope(analysis.options.openmp, *common.get());
  cholmod_l_factorize(values.get(), state.factor.get(), common.get());
  common.check();
  if (state.factor->minor == state.factor->n) return;
  const auto row =
      static_cast<Index>(static_cast<const Long*>(state.factor->Perm)[state.factor->minor]);
  throw NumericalError(
      fmt::format("the matrix is not positive definite: CHOLMOD's pivot in row {} is not positive, "
                  "so it is indefinite or singular; check its assembly and its boundary conditions",
                  row),
      {row});
}

void apply_inverse(const FactorState& state, MatrixRef vectors) {
  const Index rows = vectors.rows();
  const auto view = [&](const Owned<cholmod_dense>& dense) {
    return MatrixRef::column_major(static_cast<double*>(dense->x), rows, vectors.columns());
  };
  Common common;
  const Owned<cholmod_dense> loads = own(
      cholmod_l_allocate_dense(rows, vectors.columns(), rows, CHOLMOD_REAL, common.get()), common);
  adapter::copy(vectors, view(loads));
  const adapter::BlasCall call;
  const Owned<cholmod_dense> solution =
      own(cholmod_l_solve(CHOLMOD_A, state.factor.get(), loads.get(), common.get()), common);
  adapter::copy(view(solution), vectors);
}

}  // namespace

Factor::Factor(std::shared_ptr<const FactorState> state) : state_(std::move(state)) {}

const Report& Factor::report() const { return state_->report; }

SolveReport Factor::solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options) const {
  adapter::Corrector corrector{[&](MatrixRef vectors) { apply_inverse(*state_, vectors); }};
  corrector.remedy =
      "CHOLMOD's factor gains no more, so check that the system is not singular and inconsistent";
  SolveReport report = adapter::solve_with(state_->system, corrector, b, x, options);
  // The first solve is no step of refinement.
  report.iterations = std::max(report.iterations - 1, 0);
  return report;
}

Analysis::Analysis(const SparseMatrix& matrix, const Options& options) {
  adapter::require_kokkos();
  auto state = std::make_shared<AnalysisState>();
  state->options = options;
  adapter::timed(state->report.seconds, "order", [&] { analyze(matrix, *state); });
  state_ = std::move(state);
}

Factor Analysis::factorize(SparseMatrix matrix) const {
  auto state = std::make_shared<FactorState>();
  state->report = state_->report;
  adapter::timed(state->report.seconds, "entries", [&] {
    adapter::check_square_pattern(matrix);
    adapter::require_analyzed_pattern(matrix, state_->fingerprint);
    state->system = adapter::make_system(std::move(matrix));
  });
  adapter::timed(state->report.seconds, "factor", [&] { factor_into(*state, *state_); });
  return Factor(std::move(state));
}

Factor factorize(SparseMatrix matrix, const Options& options) {
  const Analysis analysis(matrix, options);
  return analysis.factorize(std::move(matrix));
}

}  // namespace fadeout::cholmod
