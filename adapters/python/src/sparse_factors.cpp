#include "call.hpp"
#include "module.hpp"
#include "results.hpp"

#include <fadeout/adapter/stiffness_systems.hpp>

#include <fmt/core.h>
#include <nanobind/stl/string_view.h>

#include <algorithm>

namespace fadeout::python {
namespace {

using HeldStiffness = Held<StiffnessFactor>;

template <class Scalar>
using Consecutive = nb::ndarray<const Scalar, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

StiffnessOptions stiffness_options(std::string_view method, std::optional<double> rho,
                                   std::optional<Index> unknowns_per_node,
                                   std::string_view precision) {
  StiffnessOptions options;
  options.method = parse_stiffness_method(method);
  options.rho = rho;
  options.unknowns_per_node = unknowns_per_node;
  options.precision = parse_precision(precision);
  return options;
}

/// The factor keeps its matrix, so this is the one copy. The library checks the pattern.
template <class Integer>
SparseMatrix compressed_rows(std::size_t rows, std::size_t columns,
                             const Consecutive<Integer>& starts,
                             const Consecutive<Integer>& indices,
                             const Consecutive<double>& values) {
  adapter::require_memory("a copy of the matrix",
                          (sizeof(Index) + sizeof(double)) * static_cast<double>(values.size()),
                          "free some memory");
  const Integer* const first = indices.data();
  if constexpr (sizeof(Integer) > sizeof(Index)) {
    const auto is_too_wide = [](Integer index) { return index != static_cast<Index>(index); };
    if (std::any_of(first, first + indices.size(), is_too_wide))
      throw InputError(fmt::format("an entry lies outside the matrix's {} columns", columns));
  }
  return {adapter::extent_as_index(rows),
          adapter::extent_as_index(columns),
          {starts.data(), starts.data() + starts.size()},
          {first, first + indices.size()},
          {values.data(), values.data() + values.size()}};
}

template <class Integer>
HeldStiffness factorize_sparse(std::size_t rows, std::size_t columns,
                               const Consecutive<Integer>& starts,
                               const Consecutive<Integer>& indices,
                               const Consecutive<double>& values, const Input& coordinates,
                               const Input& near_null_space, StiffnessOptions options) {
  options.near_null_space = ref(near_null_space);
  return released([&] {
    return hold(factorize_stiffness(compressed_rows(rows, columns, starts, indices, values),
                                    ref(coordinates), options));
  });
}

SolveSummary solve_sparse_system(const HeldStiffness& factor, const Input& b, const Output& x,
                                 std::optional<double> tolerance, int max_iterations) {
  return released([&] {
    const SolveReport report =
        factor->solve(ref(b), ref(x), {tolerance.value_or(default_tolerance), max_iterations});
    return summarize(report, factor->report());
  });
}

}  // namespace

void bind_sparse_factors(nb::module_& module) {
  using nb::arg;
  const nb::class_<StiffnessOptions> opaque(module, "StiffnessOptions");
  module.def("stiffness_options", stiffness_options, arg("method"), arg("rho").none(),
             arg("unknowns_per_node").none(), arg("precision"));

  nb::class_<HeldStiffness>(module, "SparseFactor")
      .def("report",
           [](const HeldStiffness& factor) {
             return released([&] { return summarize(factor->report()); });
           })
      .def("multiply",
           [](const HeldStiffness& factor, const Input& x, const Output& y) {
             released([&] { adapter::multiply_with_matrix(*factor, ref(x), ref(y)); });
           })
      .def("precondition",
           [](const HeldStiffness& factor, const Input& b, const Output& x) {
             released([&] { factor->precondition(ref(b), ref(x)); });
           })
      .def("solve", solve_sparse_system, arg("b"), arg("x"), arg("tolerance").none(),
           arg("max_iterations"))
      .def("logdet",
           [](const HeldStiffness& factor) {
             return released([&] { return factor->log_determinant(); });
           })
      .def("sample",
           [](const HeldStiffness& factor, Index count, std::uint64_t seed) {
             return to_numpy(
                 released([&] { return adapter::sample_with_precision(*factor, count, seed); }));
           })
      .def("triangle", [](const HeldStiffness& factor) {
        return to_numpy(released([&] { return adapter::exact_triangle(*factor); }));
      });
  module.def("factorize_sparse32", factorize_sparse<std::int32_t>);
  module.def("factorize_sparse64", factorize_sparse<std::int64_t>);
}

}  // namespace fadeout::python
