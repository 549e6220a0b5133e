// The one table from Trilinos parameters to Fadeout's options. A new option is a new row of it.

#include "parameters.hpp"
#include "vector_parameter.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <Teuchos_StandardParameterEntryValidators.hpp>
#include <Teuchos_VerboseObjectParameterListHelpers.hpp>

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <utility>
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

bool is_auto(const Entry& entry) {
  return entry.isType<std::string>() && Teuchos::getValue<std::string>(entry) == "auto";
}

std::optional<double> number_or_auto(const Entry& entry) {
  if (entry.isType<int>()) return Teuchos::getValue<int>(entry);
  if (entry.isType<long>()) return Teuchos::getValue<long>(entry);
  if (entry.isType<long long>()) return Teuchos::getValue<long long>(entry);
  if (entry.isType<float>()) return Teuchos::getValue<float>(entry);
  if (is_auto(entry)) return {};
  return value_of<double>(entry, R"(a double, an int or the string "auto")");
}

int integer(const Entry& entry, const char* expected) {
  const auto narrowed = [](long long value) {
    if (value < std::numeric_limits<int>::min() || value > std::numeric_limits<int>::max()) {
      throw InputError(fmt::format("{} is beyond the range of an int", value));
    }
    return static_cast<int>(value);
  };
  if (entry.isType<long>()) return narrowed(Teuchos::getValue<long>(entry));
  if (entry.isType<long long>()) return narrowed(Teuchos::getValue<long long>(entry));
  return value_of<int>(entry, expected);
}

MatrixType parse_matrix_type(const std::string& name) {
  if (name == "auto") return MatrixType::automatic;
  if (name == "kernel") return MatrixType::kernel;
  if (name == "stiffness") return MatrixType::stiffness;
  throw InputError(fmt::format(R"(unknown type "{}"; use "auto", "kernel" or "stiffness")", name));
}

struct Parameter {
  std::string name;
  std::vector<Role> readers;
  Entry initial;
  std::string meaning;
  bool shapes_factor;
  void (*read)(const Entry&, Settings&);
};

std::vector<Parameter> all_parameters() {
  const Entry automatic(std::string("auto"));
  const std::vector all = {Role::preconditioner, Role::solver, Role::any_solver};
  const std::vector kernels = {Role::preconditioner, Role::any_solver};
  const std::vector solvers = {Role::solver, Role::any_solver};
  const std::vector preconditioner = {Role::preconditioner};
  const SolveOptions solve;
  return {
      {"fadeout: matrix type", kernels, automatic,
       R"(Which factor to use: "kernel", "stiffness", or "auto" to choose from the matrix.)", true,
       [](const Entry& entry, Settings& settings) {
         settings.matrix_type = parse_matrix_type(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: method", kernels, automatic,
       R"(The name of a kernel matrix's factorization, such as "inverse" or "ichol".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.method = parse_method(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: stiffness method", all, automatic,
       R"(A stiffness matrix's factor: "algebraic", "geometric", "exact", or "auto" for the quickest.)",
       true,
       [](const Entry& entry, Settings& settings) {
         settings.stiffness.method =
             parse_stiffness_method(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: rho", all, automatic,
       R"(The radius of the pattern, at least 1, or "auto". Larger is more accurate and costlier.)",
       true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.rho = settings.stiffness.rho = number_or_auto(entry);
       }},
      {"fadeout: neighbors", kernels, automatic,
       R"(The nearest earlier points in each row of the inverse factor, or "auto".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.neighbors.reset();
         if (is_auto(entry)) return;
         settings.factor.neighbors = integer(entry, R"(an int or the string "auto")");
       }},
      {"fadeout: interpolation order", kernels, automatic,
       R"(The degree of the method "lowrank" along each axis, or "auto".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.interpolation_order.reset();
         if (is_auto(entry)) return;
         settings.factor.interpolation_order = integer(entry, R"(an int or the string "auto")");
       }},
      {"fadeout: nugget strategy", kernels, automatic,
       R"(How a kernel's nugget enters the factor: "combined", "split", "added" or "auto".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.nugget_strategy =
             parse_nugget_strategy(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: compensation", all, automatic,
       R"(The share of a stiffness factor's dropped fill that is put back, from 0 to 1, or "auto".)",
       true,
       [](const Entry& entry, Settings& settings) {
         settings.stiffness.compensation = number_or_auto(entry);
       }},
      {"fadeout: unknowns per node", all, automatic,
       R"(How many consecutive rows of a stiffness matrix make a node, or "auto".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.stiffness.unknowns_per_node.reset();
         if (is_auto(entry)) return;
         settings.stiffness.unknowns_per_node = integer(entry, R"(an int or the string "auto")");
       }},
      {"fadeout: precision", all, automatic,
       R"(How the factor is stored: "single", "double" or "auto".)", true,
       [](const Entry& entry, Settings& settings) {
         settings.factor.precision = settings.stiffness.precision =
             parse_precision(value_of<std::string>(entry, "a string"));
       }},
      {"fadeout: warn on recovery", preconditioner, Entry(true),
       "Whether recovery from failed pivots, and unusable coordinates, are reported on standard "
       "error.",
       false,
       [](const Entry& entry, Settings& settings) {
         settings.warn_on_recovery = value_of<bool>(entry, "a bool");
       }},
      {"fadeout: tolerance", solvers, Entry(solve.tolerance),
       "The largest relative residual and estimated error that a solve accepts. The default gives "
       "way to rounding; any other value is strict.",
       false,
       [](const Entry& entry, Settings& settings) {
         settings.solve.tolerance = value_of<double>(entry, "a double");
       }},
      {"fadeout: max iterations", solvers, Entry(solve.max_iterations),
       "A solve that needs more iterations fails.", false,
       [](const Entry& entry, Settings& settings) {
         settings.solve.max_iterations = integer(entry, "an int");
       }},
      {"fadeout: refine", solvers, Entry(solve.refine),
       "If false, a solve applies the factor once, and is not held to the tolerance.", false,
       [](const Entry& entry, Settings& settings) {
         settings.solve.refine = value_of<bool>(entry, "a bool");
       }},
      {"Coordinates", all, Entry(Teuchos::RCP<MultiVector>()),
       "The point of each row or node, one column an axis. Only a stored kernel matrix must have "
       "them.",
       true,
       [](const Entry& entry, Settings& settings) {
         settings.coordinates = multivector_in(entry);
       }},
      {"Nullspace", all, Entry(Teuchos::RCP<MultiVector>()),
       "Vectors of nearly no energy, such as rigid-body modes, which the algebraic stiffness "
       "factor keeps.",
       true,
       [](const Entry& entry, Settings& settings) { settings.null_space = multivector_in(entry); }},
      {"IsContiguous", all, Entry(true),
       "Amesos2's solvers ask for this. Fadeout takes any map, and ignores it.", false,
       [](const Entry& entry, Settings& /*settings*/) { value_of<bool>(entry, "a bool"); }},
  };
}

std::vector<Parameter> parameters(Role role) {
  std::vector<Parameter> taken;
  for (const Parameter& parameter : all_parameters()) {
    const std::vector<Role>& readers = parameter.readers;
    if (std::find(readers.begin(), readers.end(), role) != readers.end())
      taken.push_back(parameter);
  }
  return taken;
}

Parameter find_parameter(Role role, const std::string& name) {
  std::string known;
  for (const Parameter& parameter : parameters(role)) {
    if (parameter.name == name) return parameter;
    known += fmt::format(R"({}"{}")", known.empty() ? "" : ", ", parameter.name);
  }
  throw InputError(fmt::format(R"(unknown parameter "{}"; use one of {})", name, known));
}

void check(const Settings& settings) {
  validate(settings.factor);
  validate(settings.stiffness);
  validate(settings.solve);
}

/// The option is checked alone, so that the error names the parameter at fault.
void check(const Parameter& parameter, const Entry& entry) {
  try {
    Settings alone;
    parameter.read(entry, alone);
    check(alone);
  } catch (const InputError& error) {
    throw InputError(fmt::format(R"(parameter "{}": {})", parameter.name, error.what()));
  }
}

/// Lets Teuchos accept what Fadeout accepts, which is often more than one type. Teuchos copies it
/// into users' lists, and can write those as XML only because it knows the base class.
class Validator final : public Teuchos::StringValidator {
 public:
  explicit Validator(Parameter parameter) : parameter_(std::move(parameter)) {}

  void validate(const Entry& entry, const std::string& /*name*/,
                const std::string& sublist) const override {
    try {
      check(parameter_, entry);
    } catch (const InputError& error) {
      throw Teuchos::Exceptions::InvalidParameterValue(
          fmt::format(R"(in the list "{}", {})", sublist, error.what()));
    }
  }

 private:
  Parameter parameter_;
};

/// Every factory of Thyra takes this sublist.
constexpr const char* verbosity_name = "VerboseObject";

void check_verbosity(const Teuchos::ParameterList& list) {
  try {
    list.sublist(verbosity_name).validateParameters(*Teuchos::getValidVerboseObjectSublist());
  } catch (const Teuchos::Exceptions::InvalidParameter& error) {
    throw InputError(fmt::format(R"(parameter "{}": {})", verbosity_name, error.what()));
  }
}

}  // namespace

Teuchos::RCP<const Teuchos::ParameterList> valid_parameters(Role role) {
  const auto list = Teuchos::parameterList("Fadeout");
  for (Parameter& parameter : parameters(role)) {
    parameter.initial.setDocString(parameter.meaning);
    parameter.initial.setValidator(Teuchos::rcp(new Validator(parameter)));
    list->setEntry(parameter.name, parameter.initial);
  }
  Teuchos::setupVerboseObjectSublist(list.get());
  return list;
}

Settings updated(Role role, Settings settings, const Teuchos::ParameterList& list) {
  for (const auto& item : list) {
    if (item.first == verbosity_name) {
      check_verbosity(list);
      continue;
    }
    const Parameter parameter = find_parameter(role, item.first);
    check(parameter, item.second);
    parameter.read(item.second, settings);
  }
  check(settings);
  return settings;
}

bool shapes_factor(const Teuchos::ParameterList& list) {
  const std::vector<Parameter> all = all_parameters();
  return std::any_of(all.begin(), all.end(), [&](const Parameter& parameter) {
    return parameter.shapes_factor && list.isParameter(parameter.name);
  });
}

void require_applicable(const Settings& settings, MatrixType type) {
  const auto refuse_if = [&](bool is_set, const char* name, MatrixType owner) {
    if (!is_set || type == owner) return;
    throw InputError(fmt::format(
        R"(parameter "{}" does not apply to the {} factor that this matrix gets; leave it "auto", )"
        R"(or set "fadeout: matrix type")",
        name, type == MatrixType::kernel ? "kernel" : "stiffness"));
  };
  const StiffnessOptions& stiffness = settings.stiffness;
  refuse_if(settings.factor.method != Method::automatic, "fadeout: method", MatrixType::kernel);
  refuse_if(stiffness.method != StiffnessMethod::automatic, "fadeout: stiffness method",
            MatrixType::stiffness);
  refuse_if(stiffness.compensation.has_value(), "fadeout: compensation", MatrixType::stiffness);
  refuse_if(stiffness.unknowns_per_node.has_value(), "fadeout: unknowns per node",
            MatrixType::stiffness);
  refuse_if(settings.factor.interpolation_order.has_value(), "fadeout: interpolation order",
            MatrixType::kernel);
  refuse_if(settings.factor.neighbors.has_value(), "fadeout: neighbors", MatrixType::kernel);
  refuse_if(settings.factor.nugget_strategy != NuggetStrategy::automatic,
            "fadeout: nugget strategy", MatrixType::kernel);
}

}  // namespace fadeout::trilinos::detail
