#include "call.hpp"
#include "module.hpp"

#include <fadeout/io/model_file.hpp>

#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

namespace fadeout::python {
namespace {

std::string bytes_to_string(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

}  // namespace

void bind_models(nb::module_& module) {
  using io::SavedModel;
  nb::class_<SavedModel>(module, "Model")
      .def(nb::init<>())
      // By reference, a term would dangle once the list is replaced.
      .def_rw("terms", &SavedModel::terms, nb::for_getter(nb::rv_policy::copy))
      .def_rw("nugget", &SavedModel::nugget)
      .def_prop_rw(
          "trend", [](const SavedModel& model) { return to_string(model.trend); },
          [](SavedModel& model, std::string_view name) { model.trend = parse_trend(name); })
      .def_rw("sphere", &SavedModel::on_sphere)
      .def_rw("angles", &SavedModel::angles)
      .def_rw("coordinates", &SavedModel::coordinates)
      .def_rw("coordinate_places", &SavedModel::coordinate_places)
      .def_rw("covariates", &SavedModel::covariates)
      .def_rw("noise", &SavedModel::noise)
      .def_rw("missing", &SavedModel::missing);
  module.def("parse_model", [](const nb::bytes& contents, const nb::bytes& source) {
    const std::string text = bytes_to_string(contents);
    const std::string name = bytes_to_string(source);
    return released([&] { return io::parse_model(text, name); });
  });
  module.def("write_model", [](const nb::bytes& path, const SavedModel& model) {
    const std::string name = bytes_to_string(path);
    if (name.find('\0') != std::string::npos) throw InputError("the path holds a null byte");
    released([&] {
      io::OutputFile file(name);
      io::write_model(file, model);
      file.commit();
    });
  });
}

}  // namespace fadeout::python
