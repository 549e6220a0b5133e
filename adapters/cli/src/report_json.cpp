// The only file that includes nlohmann-json, which is slow to compile.

#include "report.hpp"

#include <nlohmann/json.hpp>

namespace fadeout::cli {
namespace {

using Json = nlohmann::ordered_json;

struct ToJson {
  Json operator()(std::monostate /*unused*/) const { return nullptr; }

  template <class Value>
  Json operator()(const Value& value) const {
    return value;
  }
};

}  // namespace

std::string to_json(const Report& report) {
  Json object;
  for (const Report::Entry& entry : report.entries) {
    object[entry.key] = std::visit(ToJson(), entry.value);
  }
  object["seconds"]["total"] = report.total_seconds;
  for (const PhaseTime& phase : report.phases) object["seconds"][phase.name] = phase.seconds;
  object["notes"] = report.notes;
  return object.dump(2, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fadeout::cli
