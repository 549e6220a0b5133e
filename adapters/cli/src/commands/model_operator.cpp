#include "model_operator.hpp"

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/adapter/support.hpp>

#include <fmt/core.h>

#include <cmath>
#include <vector>

namespace fadeout::cli {
namespace {

/// Up to this size the exact product costs no more than a sample of its rows would at a million.
constexpr Index most_checked_rows = 40000;
constexpr Index sampled_rows = 2048;

}  // namespace

void describe_model_solution(const KernelMatrix& matrix, const Factor& model, ConstMatrixRef x,
                             ConstMatrixRef b, Report& report) {
  adapter::report_progress("residual", 0.0);
  const Index size = matrix.size();
  const Index count = size > most_checked_rows ? sampled_rows : size;
  const std::vector<Index> rows = adapter::spread_rows(size, count, 0);
  std::vector<double> product(count);
  if (count < size) {
    matrix.multiply_rows(rows, x, product);
  } else {
    matrix.multiply(x, product);
  }
  double missed = 0.0;
  double whole = 0.0;
  for (Index k = 0; k < count; ++k) missed = std::hypot(missed, product[k] - b(rows[k]));
  for (Index row = 0; row < size; ++row) whole = std::hypot(whole, b(row));
  const double residual = missed == 0.0 ? 0.0 : missed / whole * std::sqrt(1.0 * size / count);
  report.add("residual", "True residual", residual, fmt::format("{:.2e}", residual));
  report.add("residual_rows", "Rows checked", std::int64_t{count});

  const FactorReport& made = model.report();
  double seconds = 0.0;
  for (const PhaseTime& phase : made.seconds) seconds += phase.seconds;
  adapter::add_times(report.phases, {{"operator", seconds}});
  report.add_notes(made.notes);
  report.notes.push_back(fmt::format(
      "x solves the approximate model L L^T + nugget, with L from {} at {}, and not the true "
      "kernel "
      "system. Convergence refers to that model; the true residual shows how far the two differ.",
      to_string(made.method),
      made.neighbors ? fmt::format("{} neighbors", *made.neighbors)
                     : fmt::format("rho {:.3g}", made.rho.value_or(INFINITY))));
}

}  // namespace fadeout::cli
