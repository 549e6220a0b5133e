#include <fadeout/trilinos/amesos2.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include "stiffness_fixture.hpp"

#include <gmock/gmock.h>

#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace fadeout::trilinos::test::stiffness {
namespace {

/// The default of each parameter in the manual's table, without quotes.
std::map<std::string, std::string> documented_defaults() {
  std::ifstream page(FADEOUT_SOURCE_DIR "/docs/trilinos.md");
  std::map<std::string, std::string> defaults;
  for (std::string line; std::getline(page, line);) {
    if (line.rfind("| `\"", 0) != 0) continue;
    std::vector<std::string> cells;
    std::istringstream row(line);
    for (std::string cell; std::getline(row, cell, '|');) {
      cell.erase(cell.find_last_not_of(" `\"") + 1);
      cells.push_back(cell.erase(0, cell.find_first_not_of(" `\"")));
    }
    defaults[cells.at(1)] = cells.at(3);
  }
  return defaults;
}

bool is_default(const Teuchos::ParameterEntry& entry, const std::string& text) {
  if (entry.isList()) return text == "empty";
  if (text == "default_tolerance") return Teuchos::getValue<double>(entry) == default_tolerance;
  if (entry.isType<double>()) return Teuchos::getValue<double>(entry) == std::stod(text);
  if (entry.isType<int>()) return Teuchos::getValue<int>(entry) == std::stoi(text);
  if (entry.isType<bool>()) return text == (Teuchos::getValue<bool>(entry) ? "true" : "false");
  if (entry.isType<std::string>()) return Teuchos::getValue<std::string>(entry) == text;
  return text == "null";
}

using Manual = Stiffness;

TEST_F(Manual, ListsExactlyTheParametersWithTheirDefaults) {
  ParameterList valid = *Preconditioner::getValidParameters();
  valid.setParameters(create("FADEOUT", matrix)->getValidParameters()->sublist("FADEOUT"));
  for (const auto& [name, text] : documented_defaults()) {
    ASSERT_TRUE(valid.isParameter(name)) << name;
    EXPECT_TRUE(is_default(valid.getEntry(name), text)) << name;
    valid.remove(name);
  }
  EXPECT_EQ(valid.numParams(), 0) << valid;
}

}  // namespace
}  // namespace fadeout::trilinos::test::stiffness
