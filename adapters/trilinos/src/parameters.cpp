// The one table from Ifpack2 parameters to Fadeout's options. A new option is a new row of it.

#include "parameters.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <Tpetra_MultiVector.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::trilinos::detail {
namespace {

using Entry = Teuchos::ParameterEntry;

template <class Value>
const Value& value_of(const Entry& entry, const char* expected) {
  if (!entry.isType<Value>()) {
    throw InputError(
        fmt::format("it has type {}; give {}", entry.getAny(false).typeName(), expected));
  }
  return Teuchos::getValue<Value>(entry);
}

std::optional<double> number_or_auto(const Entry& entry) {
  if (entry.isType<int>()) return Teuchos::getValue<int>(entry);
  if (entry.isType<long>()) return Teuchos::getValue<long>(entry);
  if (entry.isType<long long>()) return Teuchos::getValue<long long>(entry);
  if (entry.isType<float>()) return Teuchos::getValue<float>(entry);
  if (entry.isType<std::string>() && Teuchos::getValue<std::string>(entry) == "auto") return {};
  return value_of<double>(entry, R"(a double, an int or the string "auto")");
}

Teuchos::RCP<const MultiVector> multivector(const Entry& entry) {
  if (entry.isType<Teuchos::RCP<MultiVector>>()) {
    return Teuchos::getValue<Teuchos::RCP<MultiVector>>(entry);
  }
  return value_of<Teuchos::RCP<const MultiVector>>(entry, "an RCP<Tpetra::MultiVector<double>>");
}

struct Parameter {
  std::string name;
  Entry initial;
  std::string meaning;
  bool shapes_factor;
  void (*read)(const Entry&, Settings&);
};

std::vector<Parameter> parameters() {
  const Entry automatic(std::string("auto"));
  return {
      {"fadeout: method", automatic, R"(The name of the factorization, such as "ichol".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.method = parse_method(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: rho", automatic,
       R"(The radius of the pattern, at least 1, or "auto". Larger is more accurate and costlier.)",
       true,
       [](const Entry& entry, Settings& settings) { settings.factor.rho = number_or_auto(entry); }},
      {"fadeout: warn on recovery", Entry(true),
       "Whether recovery from failed pivots is reported on standard error.", false,
       [](const Entry& entry, Settings& settings) {
         settings.warn_on_recovery = value_of<bool>(entry, "a bool");
       }},
      {"Coordinates", Entry(Teuchos::RCP<MultiVector>()),
       "The point of each row, one column an axis. A KernelRowMatrix needs none.", true,
       [](const Entry& entry, Settings& settings) { settings.coordinates = multivector(entry); }},
  };
}

Parameter find_parameter(const std::string& name) {
  std::string known;
  for (const Parameter& parameter : parameters()) {
    if (parameter.name == name) return parameter;
    known += fmt::format(R"({}"{}")", known.empty() ? "" : ", ", parameter.name);
  }
  throw InputError(fmt::format(R"(unknown parameter "{}"; use one of {})", name, known));
}

}  // namespace

Teuchos::RCP<const Teuchos::ParameterList> valid_parameters() {
  const auto list = Teuchos::parameterList("Fadeout");
  for (Parameter& parameter : parameters()) {
    parameter.initial.setDocString(parameter.meaning);
    list->setEntry(parameter.name, parameter.initial);
  }
  return list;
}

Settings updated(Settings settings, const Teuchos::ParameterList& list) {
  for (const auto& item : list) {
    const Parameter parameter = find_parameter(item.first);
    try {
      parameter.read(item.second, settings);
      // Each option is checked alone, so that the error names the parameter at fault.
      Settings alone;
      parameter.read(item.second, alone);
      validate(alone.factor);
    } catch (const InputError& error) {
      throw InputError(fmt::format(R"(parameter "{}": {})", parameter.name, error.what()));
    }
  }
  validate(settings.factor);
  return settings;
}

bool shapes_factor(const Teuchos::ParameterList& list) {
  const std::vector<Parameter> all = parameters();
  return std::any_of(all.begin(), all.end(), [&](const Parameter& parameter) {
    return parameter.shapes_factor && list.isParameter(parameter.name);
  });
}

}  // namespace fadeout::trilinos::detail
