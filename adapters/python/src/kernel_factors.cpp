#include "call.hpp"
#include "module.hpp"
#include "results.hpp"

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/statistics/sampling.hpp>

#include <nanobind/stl/string_view.h>

#include <array>

namespace fadeout::python {
namespace {

using HeldFactor = Held<Factor>;
using HeldIteration = Held<adapter::KernelIteration>;

constexpr std::array<std::string_view, 3> purpose_names = {"approximation", "preconditioner",
                                                           "inference"};

FactorOptions factor_options(std::string_view method, std::optional<double> rho,
                             std::optional<Index> neighbors, std::optional<double> target_error,
                             std::string_view nugget_strategy, std::string_view purpose,
                             std::string_view precision) {
  FactorOptions options;
  options.method = parse_method(method);
  options.rho = rho;
  options.neighbors = neighbors;
  options.target_error = target_error;
  options.nugget_strategy = parse_nugget_strategy(nugget_strategy);
  options.purpose = adapter::parse_name<Purpose>("purpose", purpose_names, purpose);
  options.precision = parse_precision(precision);
  validate(options);
  return options;
}

template <void (Factor::*Apply)(ConstMatrixRef, MatrixRef) const>
void apply_factor(const HeldFactor& factor, const Input& x, const Output& y) {
  released([&] { ((*factor).*Apply)(ref(x), ref(y)); });
}

/// Without a factor it makes its own, by the options.
HeldIteration kernel_solver(const KernelMatrix& matrix, const FactorOptions& options,
                            const HeldFactor* factor, double tolerance, int max_iterations) {
  adapter::SuppliedParts parts;
  if (factor != nullptr) parts.preconditioner = **factor;
  const KernelSolveOptions solving{tolerance, max_iterations, ProductMethod::automatic, options};
  return released([&] { return HeldIteration(std::in_place, matrix, solving, parts); });
}

SolveSummary solve_kernel_system(const HeldIteration& iteration, const Input& b, const Output& x,
                                 double tolerance, int max_iterations) {
  return released([&] {
    const adapter::KernelAttempt attempt = iteration->attempt(ref(b), {tolerance, max_iterations});
    if (!attempt.failure.empty()) throw NumericalError(attempt.failure);
    adapter::copy(attempt.x, ref(x));
    return summarize(attempt.report);
  });
}

}  // namespace

void bind_kernel_factors(nb::module_& module) {
  using nb::arg;
  const nb::class_<FactorOptions> opaque(module, "FactorOptions");
  module.def("factor_options", factor_options, arg("method"), arg("rho").none(),
             arg("neighbors").none(), arg("target_error").none(), arg("nugget_strategy"),
             arg("purpose"), arg("precision"));

  nb::class_<HeldFactor>(module, "KernelFactor")
      .def("report", [](const HeldFactor& factor) { return summarize(factor->report()); })
      .def("multiply", apply_factor<&Factor::multiply>)
      .def("multiply_root", apply_factor<&Factor::multiply_root>)
      .def("multiply_root_transpose", apply_factor<&Factor::multiply_root_transpose>)
      .def("precondition", apply_factor<&Factor::solve>)
      .def("solve_root", apply_factor<&Factor::solve_root>)
      .def("solve_root_transpose", apply_factor<&Factor::solve_root_transpose>)
      .def("logdet", [](const HeldFactor& factor) { return factor->logdet(); })
      .def("sample",
           [](const HeldFactor& factor, Index count, std::uint64_t seed) {
             return to_numpy(released([&] { return sample(*factor, count, seed); }));
           })
      .def("triangle",
           [](const HeldFactor& factor) {
             return to_numpy(released([&] { return factor->triangular(); }));
           })
      .def("sampled_error", [](const HeldFactor& factor, const KernelMatrix& matrix) {
        return released([&] { return factor->sampled_error(matrix); });
      });
  module.def("factorize_kernel", [](const KernelMatrix& matrix, const FactorOptions& options) {
    return released([&] { return hold(factorize(matrix, options)); });
  });

  nb::class_<HeldIteration>(module, "KernelSolver").def("solve", solve_kernel_system);
  module.def("kernel_solver", kernel_solver, arg("matrix"), arg("options"), arg("factor").none(),
             arg("tolerance"), arg("max_iterations"));
}

}  // namespace fadeout::python
