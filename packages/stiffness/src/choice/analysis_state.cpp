#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_analysis.hpp>
#include <fadeout/stiffness/detail/distributed/distributed_rows.hpp>
#include <fadeout/stiffness/detail/distributed/row_placement.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>

#include <fmt/core.h>

#include <utility>

namespace fadeout::detail {
namespace {

void check_pattern(const Numbering& numbering, const SparseMatrix& matrix) {
  if (!numbering.is_distributed()) return check_square_pattern(matrix);
  if (matrix.rows != numbering.own() || matrix.columns != numbering.total() || matrix.columns < 1) {
    throw InputError(fmt::format("the matrix is {} by {}; it must be square, with at least one row",
                                 numbering.total() - numbering.own() + matrix.rows,
                                 matrix.columns));
  }
  check_row_pattern(matrix);
}

}  // namespace

void StiffnessAnalysisState::check_input(const SparseMatrix& matrix, ConstMatrixRef coordinates) {
  validate(options_);
  require_kokkos();
  if (options_.method == StiffnessMethod::automatic && shapes_geometric_factor(options_)) {
    options_.method = StiffnessMethod::geometric;
    reason_ = "rho, compensation or single precision was set";
  }
  const Phase phase(seconds_, "order");
  check_pattern(places_.numbering, matrix);
  if (coordinates.rows() > 0) check_points(coordinates);
  const ConstMatrixRef vectors = options_.near_null_space;
  if (vectors.columns() > 0 && vectors.rows() != matrix.rows) {
    throw InputError(
        fmt::format("the matrix has {} rows, but the near null space has {}; give each of its "
                    "vectors a row for each unknown",
                    matrix.rows, vectors.rows()));
  }
  require_finite(vectors, "the near null space");
  fingerprint_ = fingerprint_of(matrix);
}

StiffnessAnalysisState::StiffnessAnalysisState(const SparseMatrix& matrix,
                                               ConstMatrixRef coordinates,
                                               const StiffnessOptions& options)
    : options_(options), has_coordinates_(coordinates.rows() > 0) {
  check_input(matrix, coordinates);
  places_.own = matrix.rows;
  unknowns_per_node_ = consecutive_unknowns(matrix, coordinates.rows(), options.unknowns_per_node);
  if (coordinates.rows() == matrix.rows && !options.unknowns_per_node)
    unknowns_per_node_ = guess_unknowns_per_site(matrix);
  if (options.rho) {
    geometric_ = analyze_geometric(matrix, coordinates, options);
  } else if (options_.method == StiffnessMethod::exact) {
    planner_.outlook(matrix, Knowledge::planned);
  } else {
    if (has_coordinates_) coordinates_ = on_own_rows(places_, coordinates);
    near_null_space_ = on_own_rows(places_, options.near_null_space);
  }
  options_.near_null_space = {};
}

StiffnessAnalysisState::StiffnessAnalysisState(const DistributedMatrixRef& local,
                                               const StiffnessOptions& options)
    : options_(options) {
  FADEOUT_ASSERT(local.numbering.is_distributed());
  places_.numbering = local.numbering;
  check_input(local.matrix, local.coordinates);
  options_.near_null_space = {};
  has_coordinates_ = local.coordinates.columns() > 0;
  if (options_.method == StiffnessMethod::geometric) {
    DistributedAnalysis analysis = analyze_distributed(local, options);
    places_ = std::move(analysis.places);
    geometric_ = std::move(analysis.geometric);
    unknowns_per_node_ = geometric_->report.unknowns_per_node;
    return;
  }
  const Phase phase(seconds_, "order");
  if (!has_coordinates_)
    unknowns_per_node_ = rows_per_site(local.numbering, local.matrix, options.unknowns_per_node);
  places_ = place_compactly(local, unknowns_per_node_);
  coordinates_ = on_own_rows(places_, local.coordinates);
  near_null_space_ = on_own_rows(places_, options.near_null_space);
  if (!has_coordinates_) return;
  const Communicator& comm = places_.communicator();
  if (comm.any(!local.labels.empty())) labels_ = places_.subdomain->own.fetched(local.labels);
  unknowns_per_node_ = comm.value_at_max(
      places_.own,
      places_.own > 0 ? usual_unknowns_per_site(first_row_at_same_point(coordinates_)) : 1);
}

StiffnessAnalysisState::StiffnessAnalysisState(const SparseMatrix& matrix,
                                               GeometricAnalysis analysis,
                                               const StiffnessOptions& options)
    : options_(options), fingerprint_(fingerprint_of(matrix)), geometric_(std::move(analysis)) {
  places_.own = matrix.rows;
  options_.method = StiffnessMethod::geometric;
}

StiffnessSystem StiffnessAnalysisState::system_of(SparseMatrix rows) const {
  places_.numbering.collectively([&] {
    check_pattern(places_.numbering, rows);
    require_analyzed_pattern(rows, fingerprint_);
    if (!places_.subdomain) return;
    rows = submatrix_among(places_.numbering, rows, places_.subdomain->number);
    release_free_memory();
  });
  return places_.on_subdomain([&] { return make_system(std::move(rows), places_); });
}

const GeometricAnalysis& StiffnessAnalysisState::geometric(const SparseMatrix& matrix) const {
  const std::lock_guard lock(mutex_);
  if (!geometric_) geometric_ = analyze_geometric(matrix, coordinates_, options_);
  return *geometric_;
}

AlgebraicFactor StiffnessAnalysisState::factor_algebraic(const StiffnessSystem& system,
                                                         const Effort& effort,
                                                         PhaseTimes& seconds) const {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const AlgebraicPattern> earlier = algebraic_;
  lock.unlock();
  const Hints hints{coordinates_, near_null_space_, labels_,
                    places_.subdomain ? unknowns_per_node_ : options_.unknowns_per_node};
  AlgebraicFactor factor = detail::factor_algebraic(system, hints, earlier, effort, seconds);
  factor.report.ordered_by_graph = !has_coordinates_;
  lock.lock();
  algebraic_ = factor.pattern;
  return factor;
}

bool StiffnessAnalysisState::needed_caution() const {
  const std::lock_guard lock(mutex_);
  return algebraic_ && algebraic_->caution > 0;
}

PhaseTimes StiffnessAnalysisState::seconds() const {
  PhaseTimes all = seconds_;
  add_times(all, planner_.seconds());
  const std::lock_guard lock(mutex_);
  if (geometric_) add_times(all, geometric_->report.seconds);
  return all;
}

}  // namespace fadeout::detail
