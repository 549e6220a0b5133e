#include "outcome.hpp"

#include <nlohmann/json.hpp>

namespace fadeout::test {
namespace {

nlohmann::json look_up(const std::string& text, const std::string& key) {
  return nlohmann::json::parse(text).at(nlohmann::json::json_pointer("/" + key));
}

}  // namespace

double Outcome::number(const std::string& key) const { return look_up(out, key).get<double>(); }

bool Outcome::flag(const std::string& key) const { return look_up(out, key).get<bool>(); }

std::string Outcome::json(const std::string& key) const { return look_up(out, key).dump(); }

}  // namespace fadeout::test
