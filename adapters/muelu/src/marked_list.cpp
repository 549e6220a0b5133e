#include "marked_list.hpp"

#include <fadeout/core/errors.hpp>

#include <Teuchos_StrUtils.hpp>
#include <Teuchos_XMLParameterListHelpers.hpp>

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

namespace fadeout::muelu::detail {
namespace {

using Teuchos::ParameterList;

/// A type and its parameters, and those that a level inherits from the main list.
struct Place {
  const char* type;
  const char* parameters;
  const char* inherited_type;
  const char* inherited_parameters;
  const char* mark;
};

constexpr std::array places = {
    Place{"coarse: type", "coarse: params", "coarse: type", "coarse: params", coarse_mark},
    Place{"smoother: type", "smoother: params", "smoother: type", "smoother: params",
          smoother_mark},
    Place{"smoother: pre type", "smoother: pre params", "smoother: type", "smoother: params",
          smoother_mark},
    Place{"smoother: post type", "smoother: post params", "smoother: type", "smoother: params",
          smoother_mark}};

bool is_fadeout(const ParameterList& list, const std::string& name) {
  return list.isType<std::string>(name) &&
         Teuchos::StrUtils::allCaps(list.get<std::string>(name)) == "FADEOUT";
}

/// What MueLu gives a type that has no parameters.
ParameterList usual_parameters(const ParameterList& own, const Place& place) {
  ParameterList parameters;
  if (std::string_view(place.mark) == smoother_mark &&
      own.get<std::string>(place.type) == "RELAXATION")
    parameters.set("relaxation: type", "Symmetric Gauss-Seidel");
  return parameters;
}

/// `own` is the main list, or that of a level.
void mark(const ParameterList& own, const ParameterList& main, const Place& place,
          ParameterList& result) {
  const bool has_type = own.isParameter(place.type);
  const bool has_parameters = own.isSublist(place.parameters);
  const bool inherits_fadeout = is_fadeout(main, place.inherited_type);
  if (has_type ? is_fadeout(own, place.type) : has_parameters && inherits_fadeout) {
    ParameterList holder;
    ParameterList& ours = holder.sublist(place.mark);
    if (has_parameters) {
      ours = own.sublist(place.parameters);
    } else if (inherits_fadeout && main.isSublist(place.inherited_parameters)) {
      ours = main.sublist(place.inherited_parameters);
    }
    if (has_type) result.set(place.type, "RELAXATION");
    result.set(place.parameters, holder);
  } else if (has_type && !has_parameters && inherits_fadeout) {
    // Otherwise it would inherit the mark.
    result.set(place.parameters, usual_parameters(own, place));
  }
}

}  // namespace

ParameterList with_its_file(const ParameterList& list, const Teuchos::Comm<int>& comm) {
  constexpr const char* name = "xml parameter file";
  ParameterList result = list;
  if (!list.isType<std::string>(name) || list.get<std::string>(name).empty()) return result;
  Teuchos::updateParametersFromXmlFileAndBroadcast(list.get<std::string>(name),
                                                   Teuchos::outArg(result), comm);
  result.remove(name);
  return result;
}

bool names_fadeout(const ParameterList& list) {
  return std::any_of(list.begin(), list.end(), [&](const auto& item) {
    const std::string& name = item.first;
    if (item.second.isList()) return names_fadeout(list.sublist(name));
    return name.find("type") != std::string::npos && is_fadeout(list, name);
  });
}

ParameterList marked(const ParameterList& list) {
  ParameterList result = list;
  for (const Place& place : places) {
    mark(list, list, place, result);
    for (const auto& item : list) {
      if (item.second.isList() && item.first.rfind("level ", 0) == 0)
        mark(list.sublist(item.first), list, place, result.sublist(item.first));
    }
  }
  if (!names_fadeout(result)) return result;
  throw InputError(
      R"(MueLu's list names "FADEOUT" where it cannot be used; make it the "coarse: type" or a )"
      R"("smoother: type" of the main list or of a level, or build the hierarchy with )"
      "fadeout::muelu::coarseSolver and smoother");
}

}  // namespace fadeout::muelu::detail
