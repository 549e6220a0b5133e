#include <fadeout/cholesky/detail/stiffness_ichol.hpp>
#include <fadeout/cholesky/detail/triangular_operations.hpp>
#include <fadeout/core/detail/conjugate_gradient.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/solver/detail/matrix_checks.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "stiffness_state.hpp"

namespace fadeout {
namespace detail {

struct StiffnessAnalysisState {
  StiffnessOptions options;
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
                     sum += scramble(row * matrix.rows + matrix.column[k] + 1);
                   }
                 }
                 sums[part] = sum;
               });
  return std::accumulate(sums.begin(), sums.end(), static_cast<std::uint64_t>(matrix.rows));
}

std::shared_ptr<const StiffnessAnalysisState> analyze_stiffness(const SparseMatrix& matrix,
                                                                ConstMatrixRef coordinates,
                                                                const StiffnessOptions& options) {
  validate(options);
  require_kokkos();
  auto state = std::make_shared<StiffnessAnalysisState>();
  state->options = options;
  StiffnessReport& report = state->report;

  Nodes nodes;
  Graph graph;
  const NodeOrder order = timed(report.seconds, "order", [&] {
    check_square_pattern(matrix);
    if (coordinates.rows() > 0) check_points(coordinates);
    state->fingerprint = fingerprint_of(matrix);
    nodes = find_nodes(matrix, coordinates, options.unknowns_per_node);
    graph = node_graph(matrix, nodes);
    return order_nodes(nodes, graph, coordinates, options.rho);
  });
  const Phase phase(report.seconds, "pattern");
  ColouredLayout coloured = colour_nodes(order, graph);
  StiffnessPattern pattern = stiffness_pattern(
      coloured, order, graph, 2.0 * sizeof(Index) + sizeof(double) * nodes.block * nodes.block);
  state->structure =
      make_stiffness_structure(nodes, order, std::move(coloured), std::move(pattern));

  const Offset block = nodes.block;
  report.size = matrix.rows;
  report.unknowns_per_node = nodes.unknowns_per_site;
  report.ordered_by_graph = order.by_graph;
  report.rho = order.rho;
  report.nnz = state->structure.factor->pattern.entries * block * block +
               nodes.count() * block * (block + 1) / 2;
  return state;
}

std::vector<RowKind> classify_rows(const SparseMatrix& matrix) {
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
  return kinds;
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
  const std::vector<double> energy = column_dots(space, vectors, product, lanes);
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
  if (may_retreat && result.mended > std::max(8, structure.factor->layout->size / 100)) {
    report.notes.push_back(fmt::format(
        "compensation made the pivots of {} nodes fail, so it was switched off", result.mended));
    report.compensation = 0.0;
    result = {};
    result = factorize();
  }
  report.mended = result.mended;
  report.bytes += result.triangle.bytes();
  if (result.mended > 0) {
    report.notes.push_back(fmt::format(
        "the pivots of {} nodes failed and were mended locally{}", result.mended,
        result.repeats > 0
            ? fmt::format(", which factored their surroundings {} more times", result.repeats)
            : ""));
  }
  state.factor = std::move(result.triangle);
}

}  // namespace
}  // namespace detail

StiffnessAnalysis::StiffnessAnalysis(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                                     const StiffnessOptions& options)
    : state_(detail::analyze_stiffness(matrix, coordinates, options)) {}

StiffnessFactor StiffnessAnalysis::factorize(SparseMatrix matrix) const {
  const detail::StiffnessStructure& structure = state_->structure;
  const StiffnessOptions& options = state_->options;
  auto state = std::make_shared<detail::StiffnessFactorState>();
  StiffnessReport& report = state->report = state_->report;

  const detail::AssembledMatrix assembled = detail::timed(report.seconds, "entries", [&] {
    detail::check_square_pattern(matrix);
    if (detail::fingerprint_of(matrix) != state_->fingerprint) {
      throw InputError(
          "the matrix's pattern is not the one that was analyzed; make a new analysis for it");
    }
    detail::sort_rows(matrix);
    detail::check_stiffness_values(matrix);
    const std::vector<detail::RowKind> kinds = detail::classify_rows(matrix);
    for (Index row = 0; row < matrix.rows; ++row) {
      if (kinds[row] == detail::RowKind::dirichlet) state->dirichlet_rows.push_back(row);
    }
    const detail::Compensation chosen = detail::choose_compensation(structure, matrix);
    report.compensation = options.compensation.value_or(chosen.weight);
    const bool rotations = chosen.rotations && report.compensation > 0.0;
    if (rotations)
      report.notes.emplace_back(
          "the matrix is that of an elastic body, so compensation preserves its rigid-body modes");
    return detail::assemble(structure, matrix, kinds, rotations);
  });

  bool single = options.precision == Precision::single_precision ||
                (options.precision == Precision::automatic && !options.rho);
  if (single && !detail::fits_single_precision(assembled.lower)) {
    single = false;
    report.notes.emplace_back(
        "the matrix's scale is beyond single precision, so the factor is stored in double");
  }
  report.precision = single ? Precision::single_precision : Precision::double_precision;
  report.bytes = detail::bytes_of(assembled.lower.rows, assembled.lower.diagonal) +
                 structure.matrix->pattern.bytes() + structure.sources.bytes() +
                 12 * matrix.row_start.back() + 8 * Offset{matrix.rows};
  const bool may_retreat = !options.compensation && report.compensation > 0.0 &&
                           detail::length(assembled.coordinates) == 0;
  detail::timed(report.seconds, "factor", [&] {
    (single ? detail::factor_into<float> : detail::factor_into<double>)(*state, structure,
                                                                        assembled, may_retreat);
  });
  state->lower = assembled.lower;
  state->matrix = std::move(matrix);
  return StiffnessFactor(std::move(state));
}

StiffnessFactor factorize_stiffness(SparseMatrix matrix, ConstMatrixRef coordinates,
                                    const StiffnessOptions& options) {
  const StiffnessAnalysis analysis(matrix, coordinates, options);
  return analysis.factorize(std::move(matrix));
}

}  // namespace fadeout
