#include <fadeout/core/detail/algebra/conjugate_gradient.hpp>
#include <fadeout/core/detail/phase.hpp>
#include <fadeout/stiffness/detail/geometric/geometric_factor.hpp>
#include <fadeout/triangle/detail/triangular_operations.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace fadeout::detail {
namespace {

/// Entries of the factor are about the root of the matrix's, and far smaller ones matter too. So a
/// float holds them only for a diagonal between these.
constexpr double least_single_diagonal = 1e-40;
constexpr double most_single_diagonal = 1e60;

/// In units in which the stand-in pivot has energy one, less than this is no rounding error.
constexpr double negative_energy = -1e-6;

/// A few failed pivots are mended cheaply. With one node in so many failing, the constants are not
/// the smooth modes of the matrix, and compensation is switched off.
constexpr Offset few_failures = 8;

constexpr Offset nodes_a_failure_to_retreat = 100;

bool fits_single_precision(const Triangle& lower) {
  const auto diagonal = to_host(lower.diagonal);
  const Offset block = lower.structure->block;
  for (Offset position = 0; position < length(diagonal) / block; ++position) {
    const double entry = diagonal[position * block + position % block];
    if (entry < least_single_diagonal || entry > most_single_diagonal) return false;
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

  const std::vector<double> energy =
      column_dots(space, vectors, product, lanes, lower.structure->exchange->global_sum());
  for (Index v = 0; v < count; ++v) {
    if (energy[v] >= negative_energy) continue;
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
void factor_into(GeometricFactor& state, const StiffnessStructure& structure,
                 const AssembledMatrix& matrix, bool may_retreat) {
  StiffnessReport& report = state.report;
  const Offset nodes = report.size / structure.factor->block;

  const auto factorize = [&] {
    return stiffness_ichol<Value>(
        ExecutionSpace{}, structure, matrix, report.compensation,
        [&](const BasicTriangle<Value>& factor, const std::vector<Index>& failures) {
          require_no_negative_energy(matrix.lower, factor, failures);
        });
  };
  StiffnessTriangle<Value> result = factorize();

  if (may_retreat && result.mended > std::max(few_failures, nodes / nodes_a_failure_to_retreat)) {
    report.notes.push_back(fmt::format(
        "compensation made the pivots of {} nodes fail, so it was switched off", result.mended));
    report.compensation = 0.0;
    result = {};
    result = factorize();
  }
  report.mended = result.mended;
  report.bytes = structure.factor->exchange->total(report.bytes + result.triangle.bytes());
  if (result.mended > 0) {
    report.notes.push_back(fmt::format(
        "the pivots of {} nodes failed and were mended locally{}", result.mended,
        result.repeats > 0
            ? fmt::format(", which factored their surroundings {} more times", result.repeats)
            : ""));
  }
  state.triangle = std::move(result.triangle);
}

AssembledMatrix assemble_values(StiffnessReport& report, const StiffnessStructure& structure,
                                const StiffnessSystem& system, const StiffnessOptions& options) {
  const Compensation chosen = choose_compensation(structure, system.matrix());
  report.compensation = options.compensation.value_or(chosen.weight);
  const bool rotations = chosen.rotations && report.compensation > 0.0;
  if (rotations)
    report.notes.emplace_back(
        "the matrix is that of an elastic body, so compensation preserves its rigid-body modes");
  return assemble(structure, system.matrix(), system.kinds, rotations);
}

}  // namespace

void GeometricFactor::multiply(const Array<double>& x, Array<double>& y, Index width) const {
  multiply_symmetric(ExecutionSpace{}, lower, x.data(), y.data(), width);
}

void GeometricFactor::apply(const std::vector<Step>& steps, Array<double>& block,
                            Index width) const {
  std::visit(
      [&](const auto& stored) { apply_steps(ExecutionSpace{}, stored, steps, block, width); },
      triangle);
}

GeometricFactor factor_geometric(const GeometricAnalysis& analysis, const StiffnessSystem& system,
                                 const StiffnessOptions& options, PhaseTimes& seconds) {
  const StiffnessStructure& structure = analysis.structure;
  GeometricFactor state;
  state.report = analysis.report;
  StiffnessReport& report = state.report;
  report.seconds.clear();
  report.notes.insert(report.notes.begin(), system.notes.begin(), system.notes.end());
  const AssembledMatrix assembled = timed(
      seconds, "entries", [&] { return assemble_values(report, structure, system, options); });
  bool single = options.precision == Precision::single_precision ||
                (options.precision == Precision::automatic && !options.rho);
  if (single && !structure.factor->exchange->all(fits_single_precision(assembled.lower))) {
    single = false;
    report.notes.emplace_back(
        "the matrix's scale is beyond single precision, so the factor is stored in double");
  }
  report.precision = single ? Precision::single_precision : Precision::double_precision;
  report.bytes = bytes_of(assembled.lower.rows, assembled.lower.diagonal) +
                 structure.matrix->pattern.bytes() + structure.sources.bytes() + system.bytes();
  const bool may_retreat =
      !options.compensation && report.compensation > 0.0 && length(assembled.coordinates) == 0;
  const Phase phase(seconds, "factor");
  (single ? factor_into<float> : factor_into<double>)(state, structure, assembled, may_retreat);
  state.lower = assembled.lower;
  return state;
}

}  // namespace fadeout::detail
