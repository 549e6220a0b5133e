#include "module.hpp"

#include "call.hpp"
#include "process.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/core/runtime.hpp>

#include <Kokkos_Core.hpp>

#include <cstring>

namespace fadeout::python {
namespace {

/// Kept until the process ends.
nb::handle lin_alg_error;

/// A message may quote a file's name or contents, which need not be UTF-8.
void raise_as(nb::handle type, const Error& error) {
  const auto size = static_cast<Py_ssize_t>(std::strlen(error.what()));
  const nb::object text = nb::steal(PyUnicode_DecodeUTF8(error.what(), size, "backslashreplace"));
  if (text) PyErr_SetObject(type.ptr(), text.ptr());
}

/// The type comes from Python, because the build imports this module where there is no NumPy.
void translate_errors(nb::object numerical_type) {
  lin_alg_error = numerical_type.release();
  nb::register_exception_translator([](const std::exception_ptr& thrown, auto* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise_as(PyExc_ValueError, error);
    } catch (const NumericalError& error) {
      raise_as(lin_alg_error, error);
    }
  });
}

void bind_runtime(nb::module_& module) {
  module.def("version", [] { return FADEOUT_VERSION_TEXT; });
  module.def("start_kokkos", [] {
    if (!Kokkos::is_initialized()) Kokkos::initialize();
  });
  module.def("translate_errors", translate_errors);
  module.def("connect", connect);
  module.def("before_exit", before_exit);
  module.def("before_fork", before_fork);
  module.def("after_fork_in_parent", after_fork_in_parent);
  module.def("after_fork_in_child", after_fork_in_child);
  module.def("num_threads", num_threads);
  module.def("set_num_threads", [](int count) {
    // Loops that are under way have sized their scratch by the old number.
    const Alone alone;
    set_num_threads(count);
  });
}

}  // namespace
}  // namespace fadeout::python

// NOLINTNEXTLINE(bugprone-reserved-identifier,performance-unnecessary-value-param)
NB_MODULE(_core, module) {
  namespace python = fadeout::python;
  // Objects that a daemon thread or a traceback still holds at the exit are no fault.
  nanobind::set_leak_warnings(false);
  python::bind_runtime(module);
  python::bind_results(module);
  python::bind_kernels(module);
  python::bind_kernel_factors(module);
  python::bind_sparse_factors(module);
  python::bind_models(module);
  python::bind_statistics(module);
}
