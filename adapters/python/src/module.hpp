#pragma once

// The parts of fadeout._core. Only the Python package calls it, which converts the arrays and has
// the documentation. A class is bound before any function that names it.

#include <nanobind/nanobind.h>

namespace fadeout::python {

void bind_results(nanobind::module_& module);
void bind_kernels(nanobind::module_& module);
void bind_kernel_factors(nanobind::module_& module);
void bind_sparse_factors(nanobind::module_& module);
void bind_models(nanobind::module_& module);
void bind_statistics(nanobind::module_& module);

}  // namespace fadeout::python
