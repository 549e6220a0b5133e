#include "arrays.hpp"
#include "call.hpp"
#include "module.hpp"

#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/statistics/model.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cmath>

namespace fadeout::python {
namespace {

using HeldProduct = Held<FastProduct>;

void bind_terms(nb::module_& module) {
  nb::class_<KernelTerm>(module, "Term")
      .def(nb::init<>())
      .def_prop_rw(
          "family", [](const KernelTerm& term) { return to_string(term.family); },
          [](KernelTerm& term, std::string_view name) { term.family = parse_kernel_family(name); })
      .def_rw("nu", &KernelTerm::nu)
      .def_rw("alpha", &KernelTerm::alpha)
      .def_rw("beta", &KernelTerm::beta)
      .def_rw("period", &KernelTerm::period)
      .def_rw("lengths", &KernelTerm::lengths)
      .def_rw("variance", &KernelTerm::variance);
  module.def("check_terms",
             [](const std::vector<KernelTerm>& terms) { released([&] { to_kernel(terms); }); });
}

/// Empty where the exact product should be the cheaper.
std::optional<HeldProduct> plan_product(const KernelMatrix& matrix, double tolerance) {
  if (adapter::expected_product_cost(matrix, -std::log10(tolerance)) >=
      adapter::exact_product_cost(matrix))
    return std::nullopt;
  return released([&] { return hold(FastProduct(matrix, tolerance)); });
}

}  // namespace

void bind_kernels(nb::module_& module) {
  bind_terms(module);
  nb::class_<HeldProduct>(module, "FastProduct")
      .def_prop_ro("notes", [](const HeldProduct& product) { return product->report().notes; })
      .def("multiply", [](const HeldProduct& product, const Input& x, const Output& y) {
        released([&] { product->multiply(ref(x), ref(y)); });
      });
  nb::class_<KernelMatrix>(module, "KernelMatrix")
      .def("points",
           [](const KernelMatrix& matrix) {
             DenseMatrix<double> points(matrix.size(), matrix.points().columns());
             released([&] { adapter::copy(matrix.points(), points); });
             return to_numpy(std::move(points));
           })
      .def("multiply", [](const KernelMatrix& matrix, const Input& x,
                          const Output& y) { released([&] { matrix.multiply(ref(x), ref(y)); }); })
      .def("plan_product", plan_product);
  module.def("kernel_matrix",
             [](const Input& points, const std::vector<KernelTerm>& terms, double nugget) {
               return released([&] { return KernelMatrix(ref(points), to_kernel(terms), nugget); });
             });
  module.def(
      "kernel_matrix_with_nuggets",
      [](const Input& points, const std::vector<KernelTerm>& terms, const Input& nuggets) {
        return released([&] { return KernelMatrix(ref(points), to_kernel(terms), ref(nuggets)); });
      });
}

}  // namespace fadeout::python
