#include <fadeout/cholesky/detail/stiffness_ichol.hpp>
#include <fadeout/cholesky/detail/triangular_operations.hpp>
#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/conjugate_gradient.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/geometry/detail/shared_nodes.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>
#include <fadeout/solver/detail/shared_stiffness.hpp>
#include <fadeout/solver/detail/stiffness_state.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "window_matrix.hpp"

namespace fadeout {
namespace detail {

struct StiffnessAnalysisState {
  StiffnessOptions options;
  RowPlaces places;
  std::uint64_t fingerprint = 0;
  StiffnessStructure structure;
  /// What every factorization's report starts from.
  StiffnessReport report;
};

namespace {

/// Of the pattern, whatever the order within its rows.
std::uint64_t fingerprint_of(const SparseMatrix& matrix) {
  constexpr Index parts = 64;
  std::vector<std::uint64_t> sums(parts);
  parallel_for(HostExecutionSpace{}, {"fadeout::fingerprint", {0, parts}},
               [&](Index part, int /*worker*/) {
                 std::uint64_t sum = 0;
                 for (Offset row = Offset{matrix.rows} * part / parts;
                      row < Offset{matrix.rows} * (part + 1) / parts; ++row) {
                   for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
                     sum += scramble(row * matrix.columns + matrix.column[k] + 1);
                   }
                 }
                 sums[part] = sum;
               });
  return std::accumulate(sums.begin(), sums.end(), static_cast<std::uint64_t>(matrix.rows));
}

void check_pattern(const Numbering& numbering, const SparseMatrix& matrix) {
  if (!numbering.is_shared()) return check_square_pattern(matrix);
  if (matrix.rows != numbering.own() || matrix.columns != numbering.total() || matrix.columns < 1) {
    throw InputError(fmt::format("the matrix is {} by {}; it must be square, with at least one row",
                                 numbering.total() - numbering.own() + matrix.rows,
                                 matrix.columns));
  }
  check_row_pattern(matrix);
}

/// `border_of` is given the layout's node at each slot.
void find_pattern(
    StiffnessAnalysisState& state, const Nodes& nodes, const Graph& graph, const NodeOrder& order,
    const std::vector<Section>& sections,
    const std::function<std::shared_ptr<const Border>(const HostArray<Index>&)>& border_of) {
  StiffnessReport& report = state.report;
  const Phase phase(report.seconds, "pattern");
  ColouredLayout coloured = colour_nodes(order, graph, sections);
  const std::shared_ptr<const Border> border = border_of(coloured.layout.point_of_slot);
  const Offset block = nodes.block;
  StiffnessPattern pattern =
      stiffness_pattern(coloured, order, graph,
                        2.0 * sizeof(Index) + sizeof(double) * nodes.block * nodes.block, *border);
  Offset entries =
      length(pattern.factor.item) * block * block + nodes.count() * block * (block + 1) / 2;
  for (const Index slot : border->foreign)
    entries -= (pattern.factor.start[slot + 1] - pattern.factor.start[slot]) * block * block +
               block * (block + 1) / 2;
  state.structure =
      make_stiffness_structure(nodes, order, std::move(coloured), std::move(pattern), border);
  report.unknowns_per_node = nodes.unknowns_per_site;
  report.ordered_by_graph = order.by_graph;
  report.rho = order.rho;
  report.nnz = border->team().total(entries);
}

void find_own_pattern(StiffnessAnalysisState& state, const Nodes& nodes, const Graph& graph,
                      const NodeOrder& order) {
  find_pattern(state, nodes, graph, order, {},
               [](const HostArray<Index>& /*nodes*/) { return Border::none(); });
  state.report.size = state.places.own = static_cast<Index>(nodes.node_of_unknown.size());
}

void analyze_alone(StiffnessAnalysisState& state, const SparseMatrix& matrix,
                   ConstMatrixRef coordinates) {
  Nodes nodes;
  Graph graph;
  const NodeOrder order = timed(state.report.seconds, "order", [&] {
    nodes = find_nodes(matrix, coordinates, state.options.unknowns_per_node);
    graph = node_graph(matrix, nodes);
    return order_nodes(nodes, graph, coordinates, state.options.rho);
  });
  find_own_pattern(state, nodes, graph, order);
}

void analyze_window(StiffnessAnalysisState& state, const MatrixShare& share) {
  RowPlaces& places = state.places;
  SharedNodes shared = timed(state.report.seconds, "order", [&] {
    return share_nodes(share, state.options.unknowns_per_node, state.options.rho);
  });
  release_free_memory();
  find_pattern(state, shared.nodes, shared.graph, shared.order, shared.sections,
               [&](const HostArray<Index>& nodes) {
                 return make_border(shared.window, nodes, shared.steps);
               });
  state.structure.coarsest_slots = shared.coarsest_slots;
  state.structure.own_rows = places.own = shared.own_rows.arrivals();
  places.window = std::make_shared<const WindowRows>(
      WindowRows{std::move(shared.row_number), std::move(shared.own_rows)});
  state.report.size = places.numbering.total();
}

std::vector<RowKind> classify_rows(const Structure& structure, const SparseMatrix& matrix) {
  std::vector<RowKind> kinds(matrix.rows);
  parallel_for_each(HostExecutionSpace{}, "fadeout::classify_rows", matrix.rows, [&](Offset row) {
    double diagonal = 0.0;
    double beside = 0.0;
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      diagonal += matrix.column[k] == row ? matrix.value[k] : 0.0;
      beside += matrix.column[k] == row ? 0.0 : std::fabs(matrix.value[k]);
    }
    kinds[row] = beside == 0.0              ? RowKind::dirichlet
                 : diagonal > 1e10 * beside ? RowKind::pinned
                                            : RowKind::coupled;
  });
  if (structure.border->team().is_alone()) return kinds;
  // A ghost's row is cut off at the edge of the window, so its owner must judge.
  std::vector<double> codes(kinds.size());
  std::transform(kinds.begin(), kinds.end(), codes.begin(),
                 [](RowKind kind) { return static_cast<double>(kind); });
  fill_ghosts(structure, codes);
  std::transform(codes.begin(), codes.end(), kinds.begin(),
                 [](double code) { return static_cast<RowKind>(std::lround(code)); });
  return kinds;
}

void find_dirichlet_rows(StiffnessFactorState& state, const SparseMatrix& matrix,
                         const std::vector<RowKind>& kinds) {
  const RowPlaces& places = state.places;
  for (Index row = 0; row < places.own; ++row) {
    if (kinds[row] == RowKind::dirichlet) state.dirichlet_rows.push_back(row);
  }
  if (!places.team().any(!state.dirichlet_rows.empty())) return;
  Index first = state.report.size;
  for (Index row = 0; row < places.own; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
      const Index column = matrix.column[k];
      if (column != row && matrix.value[k] != 0.0 && kinds[column] == RowKind::dirichlet)
        first = std::min(first, places.number_of(column));
    }
  }
  first = static_cast<Index>(places.team().least(first));
  if (first < state.report.size) state.one_sided_row = first;
}

/// Entries of the factor are about the root of the matrix's, and far smaller ones matter too.
bool fits_single_precision(const Triangle& lower) {
  const auto diagonal = to_host(lower.diagonal);
  const Offset block = lower.structure->block;
  for (Offset position = 0; position < length(diagonal) / block; ++position) {
    const double entry = diagonal[position * block + position % block];
    if (entry < 1e-40 || entry > 1e60) return false;
  }
  return true;
}

/// A failed pivot may be the fault of the dropping or of the matrix. Its column of M^-1 tells: if
/// that vector has negative energy, the matrix is indefinite.
template <class Value>
void require_no_negative_energy(const Triangle& lower, const BasicTriangle<Value>& factor,
                                const std::vector<Index>& failures) {
  const ExecutionSpace space;
  const HostArray<Index>& rows = factor.structure->row_of_position;
  const Index count = static_cast<Index>(std::min<std::size_t>(lanes, failures.size()));
  const auto units = filled(HostExecutionSpace{}, "unit vectors", length(rows) * lanes, 0.0);
  for (Index v = 0; v < count; ++v) units[Offset{failures[v]} * lanes + v] = 1.0;
  Array<double> vectors = to_device(units);
  apply_steps(space, factor, {Step::solve}, vectors, lanes);
  const auto product = allocate<double>("product", length(vectors));
  multiply_symmetric(space, lower, vectors.data(), product.data(), lanes);
  // In these units the stand-in pivot has energy one.
  const std::vector<double> energy =
      column_dots(space, vectors, product, lanes, lower.structure->border->team());
  for (Index v = 0; v < count; ++v) {
    if (energy[v] >= -1e-6) continue;
    const Index row = rows[failures[v]];
    throw NumericalError(
        fmt::format(
            "the matrix is indefinite, not positive definite: a vector centred on row {} "
            "has negative energy; check its assembly, or use a solver for indefinite systems",
            row),
        {row});
  }
}

template <class Value>
void factor_into(StiffnessFactorState& state, const StiffnessStructure& structure,
                 const AssembledMatrix& matrix, bool may_retreat) {
  StiffnessReport& report = state.report;
  const auto factorize = [&] {
    return stiffness_ichol<Value>(
        ExecutionSpace{}, structure, matrix, report.compensation,
        [&](const BasicTriangle<Value>& factor, const std::vector<Index>& failures) {
          require_no_negative_energy(matrix.lower, factor, failures);
        });
  };
  StiffnessTriangle<Value> result = factorize();
  // Failures this common show that the constants are not the matrix's smooth modes.
  if (may_retreat && result.mended > std::max(8, report.size / structure.factor->block / 100)) {
    report.notes.push_back(fmt::format(
        "compensation made the pivots of {} nodes fail, so it was switched off", result.mended));
    report.compensation = 0.0;
    result = {};
    result = factorize();
  }
  report.mended = result.mended;
  report.bytes = state.places.team().total(report.bytes + result.triangle.bytes());
  if (result.mended > 0) {
    report.notes.push_back(fmt::format(
        "the pivots of {} nodes failed and were mended locally{}", result.mended,
        result.repeats > 0
            ? fmt::format(", which factored their surroundings {} more times", result.repeats)
            : ""));
  }
  state.factor = std::move(result.triangle);
}

AssembledMatrix assemble_values(StiffnessFactorState& state,
                                const StiffnessAnalysisState& analysis) {
  StiffnessReport& report = state.report;
  const Phase phase(report.seconds, "entries");
  sort_rows(state.matrix);
  check_stiffness_values(state.matrix);
  const std::vector<RowKind> kinds = classify_rows(*analysis.structure.matrix, state.matrix);
  find_dirichlet_rows(state, state.matrix, kinds);
  const Compensation chosen = choose_compensation(analysis.structure, state.matrix);
  report.compensation = analysis.options.compensation.value_or(chosen.weight);
  const bool rotations = chosen.rotations && report.compensation > 0.0;
  if (rotations)
    report.notes.emplace_back(
        "the matrix is that of an elastic body, so compensation preserves its rigid-body modes");
  return assemble(analysis.structure, state.matrix, kinds, rotations);
}

void factor_matrix(StiffnessFactorState& state, const StiffnessAnalysisState& analysis) {
  const StiffnessStructure& structure = analysis.structure;
  const StiffnessOptions& options = analysis.options;
  StiffnessReport& report = state.report;
  const AssembledMatrix assembled = assemble_values(state, analysis);
  bool single = options.precision == Precision::single_precision ||
                (options.precision == Precision::automatic && !options.rho);
  if (single && !state.places.team().all(fits_single_precision(assembled.lower))) {
    single = false;
    report.notes.emplace_back(
        "the matrix's scale is beyond single precision, so the factor is stored in double");
  }
  report.precision = single ? Precision::single_precision : Precision::double_precision;
  report.bytes = bytes_of(assembled.lower.rows, assembled.lower.diagonal) +
                 structure.matrix->pattern.bytes() + structure.sources.bytes() +
                 12 * state.matrix.row_start.back() + 8 * Offset{state.matrix.rows};
  const bool may_retreat =
      !options.compensation && report.compensation > 0.0 && length(assembled.coordinates) == 0;
  timed(report.seconds, "factor", [&] {
    (single ? factor_into<float> : factor_into<double>)(state, structure, assembled, may_retreat);
  });
  state.lower = assembled.lower;
}

}  // namespace

StiffnessAnalysis analyze_stiffness(const Numbering& numbering, const SparseMatrix& rows,
                                    ConstMatrixRef coordinates, const StiffnessOptions& options,
                                    const std::vector<Offset>& labels) {
  auto state = std::make_shared<StiffnessAnalysisState>();
  state->options = options;
  state->places.numbering = numbering;
  numbering.together([&] {
    validate(options);
    require_kokkos();
    timed(state->report.seconds, "order", [&] {
      check_pattern(numbering, rows);
      if (coordinates.rows() > 0) check_points(coordinates);
      state->fingerprint = fingerprint_of(rows);
    });
    numbering.is_shared() ? analyze_window(*state, {numbering, rows, coordinates, labels})
                          : analyze_alone(*state, rows, coordinates);
  });
  return Access::wrap<StiffnessAnalysis>(std::move(state));
}

StiffnessAnalysis analyze_in_order(const SparseMatrix& matrix, const Nodes& nodes,
                                   const Graph& graph, const NodeOrder& order,
                                   const StiffnessOptions& options) {
  auto state = std::make_shared<StiffnessAnalysisState>();
  state->options = options;
  state->fingerprint = fingerprint_of(matrix);
  find_own_pattern(*state, nodes, graph, order);
  return Access::wrap<StiffnessAnalysis>(std::move(state));
}

std::optional<Index> one_sided_row(const StiffnessFactor& factor) {
  return Access::state(factor).one_sided_row;
}

}  // namespace detail

StiffnessAnalysis::StiffnessAnalysis(std::shared_ptr<const detail::StiffnessAnalysisState> state)
    : state_(std::move(state)) {}

StiffnessAnalysis::StiffnessAnalysis(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                                     const StiffnessOptions& options)
    : StiffnessAnalysis(detail::analyze_stiffness({}, matrix, coordinates, options)) {}

StiffnessFactor StiffnessAnalysis::factorize(SparseMatrix matrix) const {
  auto state = std::make_shared<detail::StiffnessFactorState>();
  state->report = state_->report;
  const detail::RowPlaces& places = state->places = state_->places;
  places.numbering.together([&] {
    const detail::Phase phase(state->report.seconds, "entries");
    detail::check_pattern(places.numbering, matrix);
    if (detail::fingerprint_of(matrix) != state_->fingerprint) {
      throw InputError(
          "the matrix's pattern is not the one that was analyzed; make a new analysis for it");
    }
    if (places.window)
      matrix = detail::window_matrix(places.numbering, matrix, places.window->number);
    if (places.window) detail::release_free_memory();
    state->matrix = std::move(matrix);
  });
  places.in_window([&] { detail::factor_matrix(*state, *state_); });
  return detail::Access::wrap<StiffnessFactor>(std::move(state));
}

StiffnessFactor factorize_stiffness(SparseMatrix matrix, ConstMatrixRef coordinates,
                                    const StiffnessOptions& options) {
  const StiffnessAnalysis analysis(matrix, coordinates, options);
  return analysis.factorize(std::move(matrix));
}

}  // namespace fadeout
