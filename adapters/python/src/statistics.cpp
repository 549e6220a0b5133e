#include "call.hpp"
#include "module.hpp"
#include "results.hpp"

#include <fadeout/io/model_file.hpp>
#include <fadeout/statistics/fit.hpp>
#include <fadeout/statistics/kriging.hpp>

namespace fadeout::python {
namespace {

using HeldKriging = Held<Kriging>;

/// The points, the covariates and the noise. The last two may have no column.
using SiteArrays = std::tuple<Input, Input, Input>;

/// Sites as the model sees them.
class ModelSites {
 public:
  ModelSites(const SiteArrays& arrays, const io::SavedModel& model)
      : given_{ref(std::get<0>(arrays)), ref(std::get<1>(arrays)), ref(std::get<2>(arrays))} {
    if (given_.noise.columns() == 0) given_.noise = {};
    if (model.on_sphere) mapped_ = on_sphere(given_.points);
  }

  Targets targets() const { return {points(), given_.covariates, given_.noise}; }
  Observations observed(const Input& values) const {
    return {points(), ref(values), given_.covariates, given_.noise};
  }

 private:
  ConstMatrixRef points() const { return mapped_ ? *mapped_ : given_.points; }

  Targets given_;
  std::optional<Points> mapped_;
};

Model model_of(const io::SavedModel& saved) {
  return {to_kernel(saved.terms), saved.nugget, saved.trend, saved.angles};
}

Fit fit_model(const SiteArrays& sites, const Input& values, const io::SavedModel& start,
              FitOptions options) {
  options.terms = start.terms;
  options.trend = start.trend;
  options.angles = start.angles;
  return released([&] { return fit(ModelSites(sites, start).observed(values), options); });
}

Likelihood likelihood_of(const SiteArrays& sites, const Input& values, const io::SavedModel& model,
                         const FactorOptions& options) {
  return released([&] {
    return log_likelihood(ModelSites(sites, model).observed(values), model_of(model), options);
  });
}

HeldKriging krige_at(const SiteArrays& sites, const Input& values, const io::SavedModel& model,
                     const SiteArrays& targets, const FactorOptions& options) {
  return released([&] {
    return hold(Kriging(ModelSites(sites, model).observed(values), model_of(model),
                        ModelSites(targets, model).targets(), options));
  });
}

void bind_fit(nb::module_& module) {
  nb::class_<FitOptions>(module, "FitOptions")
      .def(nb::init<>())
      .def_rw("nugget", &FitOptions::nugget, nb::for_setter(nb::arg("value").none()))
      .def_rw("length_of_axis", &FitOptions::length_of_axis)
      .def_rw("fits_variance", &FitOptions::fits_variance)
      .def_rw("fits_lengths", &FitOptions::fits_lengths)
      .def_rw("fits_nugget", &FitOptions::fits_nugget)
      .def_rw("fits_nu", &FitOptions::fits_nu)
      .def_rw("fits_angles", &FitOptions::fits_angles)
      .def_rw("max_iterations", &FitOptions::max_iterations)
      .def_rw("factor", &FitOptions::factor);
  nb::class_<Estimate>(module, "Estimate")
      .def_ro("name", &Estimate::name)
      .def_ro("standard_error", &Estimate::standard_error);
  nb::class_<Fit>(module, "Fit")
      .def_ro("terms", &Fit::terms)
      .def_ro("nugget", &Fit::nugget)
      .def_ro("angles", &Fit::angles)
      .def_ro("estimates", &Fit::estimates)
      .def_ro("likelihood", &Fit::likelihood)
      .def_ro("iterations", &Fit::iterations)
      .def_ro("converged", &Fit::converged);
  module.def("fit", fit_model);
}

}  // namespace

void bind_statistics(nb::module_& module) {
  nb::class_<Likelihood>(module, "Likelihood")
      .def_ro("value", &Likelihood::loglik)
      .def_ro("coefficients", &Likelihood::coefficients)
      .def_prop_ro("notes", [](const Likelihood& likelihood) { return likelihood.factor.notes; });
  module.def("log_likelihood", likelihood_of);
  bind_fit(module);

  nb::class_<HeldKriging>(module, "Kriging")
      .def_prop_ro("notes", [](const HeldKriging& kriging) { return kriging->report().notes; })
      .def("mean", [](const HeldKriging& kriging) { return to_numpy(kriging->mean()); })
      .def("variance",
           [](const HeldKriging& kriging) {
             return to_numpy(released([&] { return kriging->variance(); }));
           })
      .def("variance_notes",
           [](const HeldKriging& kriging) {
             return released([&] { return kriging->variance_check().notes; });
           })
      .def("sample", [](const HeldKriging& kriging, Index count, std::uint64_t seed) {
        return to_numpy(released([&] { return kriging->sample(count, seed); }));
      });
  module.def("krige", krige_at);
}

}  // namespace fadeout::python
