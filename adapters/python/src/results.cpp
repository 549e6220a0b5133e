#include "results.hpp"

#include "module.hpp"

#include <fmt/core.h>

#include <cmath>
#include <sstream>

namespace fadeout::python {
namespace {

template <class Report>
std::string printed(const Report& report) {
  std::ostringstream stream;
  stream << report;
  return stream.str();
}

}  // namespace

FactorSummary summarize(const FactorReport& report) {
  return {std::string(to_string(report.method)),
          report.size,
          report.nnz,
          report.bytes,
          report.rho,
          report.neighbors,
          report.seconds,
          report.notes,
          printed(report)};
}

FactorSummary summarize(const StiffnessReport& report) {
  const bool has_rho = report.method == StiffnessMethod::geometric;
  return {std::string(to_string(report.method)),
          report.size,
          report.nnz,
          report.bytes,
          has_rho ? std::optional(report.rho) : std::nullopt,
          std::nullopt,
          report.seconds,
          report.notes,
          printed(report)};
}

SolveSummary summarize(const KernelSolveReport& report) {
  return {report.iterations,
          report.residual,
          std::nullopt,
          report.notes,
          summarize(report.preconditioner),
          printed(report)};
}

SolveSummary summarize(const SolveReport& report, const StiffnessReport& factor) {
  SolveSummary summary{report.iterations, report.residual, {}, report.notes, summarize(factor), {}};
  summary.text = fmt::format("residual {:.1e} after {} {}", report.residual, report.iterations,
                             report.iterations == 1 ? "iteration" : "iterations");
  if (!std::isnan(report.error)) {
    summary.error = report.error;
    summary.text += fmt::format(", and an estimated error of {:.1e}", report.error);
  }
  summary.text += "\n" + summary.factor.text;
  for (const std::string& note : report.notes) summary.text += fmt::format("note     {}\n", note);
  return summary;
}

TriangleArrays to_numpy(TriangularFactor triangle) {
  SparseMatrix& lower = triangle.lower;
  return {to_numpy(std::move(lower.value)), to_numpy(std::move(lower.column)),
          to_numpy(std::move(lower.row_start)), to_numpy(std::move(triangle.order)),
          triangle.inverse};
}

void bind_results(nb::module_& module) {
  nb::class_<PhaseTime>(module, "PhaseTime")
      .def_ro("name", &PhaseTime::name)
      .def_ro("seconds", &PhaseTime::seconds);
  nb::class_<FactorSummary>(module, "FactorSummary")
      .def_ro("method", &FactorSummary::method)
      .def_ro("size", &FactorSummary::size)
      .def_ro("nnz", &FactorSummary::nnz)
      .def_ro("nbytes", &FactorSummary::bytes)
      .def_ro("rho", &FactorSummary::rho)
      .def_ro("neighbors", &FactorSummary::neighbors)
      .def_ro("seconds", &FactorSummary::seconds)
      .def_ro("notes", &FactorSummary::notes)
      .def_ro("text", &FactorSummary::text);
  nb::class_<SolveSummary>(module, "SolveSummary")
      .def_ro("iterations", &SolveSummary::iterations)
      .def_ro("residual", &SolveSummary::residual)
      .def_ro("error", &SolveSummary::error)
      .def_ro("notes", &SolveSummary::notes)
      .def_ro("factor", &SolveSummary::factor)
      .def_ro("text", &SolveSummary::text);
}

}  // namespace fadeout::python
