#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/choice.hpp>
#include <fadeout/stiffness/detail/matrix_checks.hpp>
#include <fadeout/stiffness/detail/window_matrix.hpp>

#include <fmt/core.h>

#include <utility>

namespace fadeout::detail {
namespace {

void check_pattern(const Numbering& numbering, const SparseMatrix& matrix) {
  if (!numbering.is_shared()) return check_square_pattern(matrix);
  if (matrix.rows != numbering.own() || matrix.columns != numbering.total() || matrix.columns < 1) {
    throw InputError(fmt::format("the matrix is {} by {}; it must be square, with at least one row",
                                 numbering.total() - numbering.own() + matrix.rows,
                                 matrix.columns));
  }
  check_row_pattern(matrix);
}

}  // namespace

StiffnessAnalysisState::StiffnessAnalysisState(const MatrixShare& share,
                                               const StiffnessOptions& options)
    : options_(options),
      reason_("it was asked for"),
      has_coordinates_(share.coordinates.rows() > 0) {
  validate(options);
  require_kokkos();
  if (options.method == StiffnessMethod::automatic && shapes_geometric_factor(options)) {
    options_.method = StiffnessMethod::geometric;
    reason_ = "rho, compensation or single precision was set";
  }
  const SparseMatrix& matrix = share.matrix;
  timed(seconds_, "order", [&] {
    check_pattern(share.numbering, matrix);
    if (has_coordinates_) check_points(share.coordinates);
    fingerprint_ = fingerprint_of(matrix);
  });
  if (share.numbering.is_shared()) {
    geometric_ = analyze_geometric(share, options);
    places_ = geometric_->places;
    has_coordinates_ = !geometric_->report.ordered_by_graph;
    unknowns_per_node_ = geometric_->report.unknowns_per_node;
    return;
  }
  places_.numbering = share.numbering;
  places_.own = matrix.rows;
  unknowns_per_node_ =
      consecutive_unknowns(matrix, share.coordinates.rows(), options.unknowns_per_node);
  if (share.coordinates.rows() == matrix.rows && !options.unknowns_per_node)
    unknowns_per_node_ = guess_unknowns_per_site(matrix);
  if (options.rho) {
    geometric_ = analyze_geometric(matrix, share.coordinates, options);
  } else if (options_.method == StiffnessMethod::exact) {
    planner_.outlook(matrix, Knowledge::planned);
  } else {
    coordinates_ = {share.coordinates.rows(), share.coordinates.columns()};
    copy(share.coordinates, coordinates_);
  }
}

StiffnessAnalysisState::StiffnessAnalysisState(const SparseMatrix& matrix,
                                               GeometricAnalysis analysis,
                                               const StiffnessOptions& options)
    : options_(options),
      reason_("it was asked for"),
      places_(analysis.places),
      fingerprint_(fingerprint_of(matrix)),
      geometric_(std::move(analysis)) {
  options_.method = StiffnessMethod::geometric;
}

StiffnessSystem StiffnessAnalysisState::system_of(SparseMatrix rows) const {
  places_.numbering.together([&] {
    check_pattern(places_.numbering, rows);
    require_analyzed_pattern(rows, fingerprint_);
    if (!places_.window) return;
    rows = window_matrix(places_.numbering, rows, places_.window->number);
    release_free_memory();
  });
  return places_.in_window([&] { return make_system(std::move(rows), places_); });
}

const GeometricAnalysis& StiffnessAnalysisState::geometric(const SparseMatrix& matrix) const {
  const std::lock_guard lock(mutex_);
  if (!geometric_) {
    geometric_ = analyze_geometric(matrix, coordinates_, options_);
    coordinates_ = {};
  }
  return *geometric_;
}

PhaseTimes StiffnessAnalysisState::seconds() const {
  PhaseTimes all = seconds_;
  add_times(all, planner_.seconds());
  const std::lock_guard lock(mutex_);
  if (geometric_) add_times(all, geometric_->report.seconds);
  return all;
}

}  // namespace fadeout::detail
