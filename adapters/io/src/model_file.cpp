#include "input.hpp"

#include <fadeout/core/errors.hpp>
#include <fadeout/io/model_file.hpp>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::io {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* model_format = "fadeout model";
/// A reader of version 1 would pass over what version 2 adds, and so compute with another model.
constexpr int plain_version = 1;
constexpr int latest_version = 2;

Json term_to_json(const KernelTerm& term) {
  // JSON has no infinity, and that nu is the Gaussian kernel.
  const bool is_limit = term.family == KernelFamily::matern && std::isinf(term.nu);
  Json object{{"kernel", to_string(is_limit ? KernelFamily::gaussian : term.family)},
              {"variance", term.variance},
              {"length", term.lengths}};
  if (term.family == KernelFamily::matern && !is_limit) object["nu"] = term.nu;
  if (term.family == KernelFamily::cauchy)
    object.update({{"alpha", term.alpha}, {"beta", term.beta}});
  if (term.family == KernelFamily::periodic) object["period"] = term.period;
  return object;
}

template <class Value>
Value field(const Json& object, const char* key) {
  if (!object.is_object() || !object.contains(key))
    throw InputError(fmt::format("it lacks \"{}\"", key));
  try {
    return object[key].get<Value>();
  } catch (const Json::type_error&) {
    throw InputError(
        fmt::format("\"{}\" holds a value of the wrong type, {}", key, object[key].type_name()));
  }
}

KernelTerm term_from_json(const Json& object) {
  KernelTerm term;
  term.family = parse_kernel_family(field<std::string>(object, "kernel"));
  term.variance = field<double>(object, "variance");
  term.lengths = field<std::vector<double>>(object, "length");
  if (term.family == KernelFamily::matern) term.nu = field<double>(object, "nu");
  if (term.family == KernelFamily::cauchy) {
    term.alpha = field<double>(object, "alpha");
    term.beta = field<double>(object, "beta");
  }
  if (term.family == KernelFamily::periodic) term.period = field<double>(object, "period");
  return term;
}

void read_version_two(const Json& object, SavedModel& model) {
  model.angles = field<std::vector<double>>(object, "angles");
  model.noise = field<std::string>(object, "noise");
  model.missing = field<std::vector<double>>(object, "missing");
  if (model.angles.size() == 2 || model.angles.size() > 3)
    throw InputError(fmt::format("it has {} angles, not one or three", model.angles.size()));
  if (model.on_sphere && !model.angles.empty()) throw InputError("it has angles on the sphere");
}

std::vector<Index> read_places(const Json& object, std::size_t count) {
  if (!object.contains("coordinate_places")) return {};
  std::vector<Index> places;
  for (const double place : field<std::vector<double>>(object, "coordinate_places")) {
    if (place < 1.0 || place > std::numeric_limits<Index>::max() || place != std::floor(place))
      throw InputError(fmt::format("{} is no place of a column", place));
    if (std::count(places.begin(), places.end(), place) > 0)
      throw InputError(fmt::format("two coordinates have the place {}", place));
    places.push_back(static_cast<Index>(place));
  }
  // Someone has edited the names, which count for more.
  if (places.size() != count) places.clear();
  return places;
}

SavedModel model_from_json(const Json& object) {
  if (field<std::string>(object, "format") != model_format)
    throw InputError("it is of another format");
  const auto version = field<double>(object, "format_version");
  if (version != plain_version && version != latest_version) {
    throw InputError(fmt::format(
        "its format version is {}, and this Fadeout reads versions {} and {}; use a newer one",
        version, plain_version, latest_version));
  }
  SavedModel model{{},
                   field<double>(object, "nugget"),
                   parse_trend(field<std::string>(object, "trend")),
                   field<bool>(object, "sphere"),
                   field<std::vector<std::string>>(object, "coordinates"),
                   field<std::vector<std::string>>(object, "covariates")};
  for (const Json& term : field<std::vector<Json>>(object, "terms"))
    model.terms.push_back(term_from_json(term));
  to_kernel(model.terms);
  if (model.nugget < 0.0) throw InputError("its nugget is negative");
  model.coordinate_places = read_places(object, model.coordinates.size());
  if (version == latest_version) {
    read_version_two(object, model);
  } else if (object.contains("angles") || object.contains("noise") || object.contains("missing")) {
    throw InputError("it has angles, noise or missing codes, which need format version 2");
  }
  return model;
}

SavedModel to_model(const detail::Input& input) {
  const std::string_view text = input.contents();
  const std::string& source = input.source();
  // Deeper nesting is no model, and would only use up the stack.
  const auto is_shallow = [](int depth, Json::parse_event_t /*event*/, const Json& /*value*/) {
    if (depth > 8) throw InputError("it is nested too deeply");
    return true;
  };
  try {
    return model_from_json(Json::parse(text, is_shallow));
  } catch (const Json::parse_error& error) {
    const std::string_view read = text.substr(0, error.byte - 1);
    throw InputError(fmt::format("{}, line {} is not valid JSON; give a model that fit wrote",
                                 source, std::count(read.begin(), read.end(), '\n') + 1));
  } catch (const Json::exception&) {
    throw InputError(
        fmt::format("{} holds a number beyond a double; give a model that fit wrote", source));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} is no usable model: {}", source, error.what()));
  }
}

}  // namespace

void write_model(OutputFile& file, const SavedModel& model) {
  const bool is_plain = model.angles.empty() && model.noise.empty() && model.missing.empty();
  Json object{{"format", model_format},
              {"format_version", is_plain ? plain_version : latest_version},
              {"terms", Json::array()},
              {"nugget", model.nugget},
              {"trend", to_string(model.trend)},
              {"sphere", model.on_sphere},
              {"coordinates", model.coordinates},
              {"covariates", model.covariates}};
  for (const KernelTerm& term : model.terms) object["terms"].push_back(term_to_json(term));
  if (!model.coordinate_places.empty()) object["coordinate_places"] = model.coordinate_places;
  if (!is_plain)
    object.update({{"angles", model.angles}, {"noise", model.noise}, {"missing", model.missing}});
  file.write(object.dump(2, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace) + "\n");
}

SavedModel parse_model(std::string_view text, const std::string& source) {
  return to_model({std::string(text), source, detail::Wanted::model});
}

SavedModel read_model(const std::string& path) {
  return to_model(detail::Input::read(path, detail::Wanted::model));
}

}  // namespace fadeout::io
