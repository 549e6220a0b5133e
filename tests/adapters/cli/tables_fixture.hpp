#pragma once

#include "dense_oracle.hpp"
#include "program.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

namespace fadeout::test {

/// For tests that give the program one data set in several forms.
class TablesTest : public ProgramTest {
 protected:
  /// Writes a smooth field with noise. `row` spells a site, and `header` may be empty.
  void write_field(const std::string& name, const std::string& header,
                   const std::function<std::string(const Site&)>& row,
                   std::size_t count = 60) const {
    std::string text = header + "\n";
    for (Site site : scattered_sites(count)) {
      site.value = 0.2 * site.value + std::sin(7 * site.x) * std::cos(2 * site.y);
      text += row(site) + "\n";
    }
    folder().write(name, text);
  }

  /// In `pattern`, {0} is x, {1} is y and {2} is the value.
  void write_field(const std::string& name, const std::string& header, const char* pattern,
                   std::size_t count = 60) const {
    write_field(
        name, header,
        [&](const Site& site) {
          return fmt::format(fmt::runtime(pattern), site.x, site.y, site.value);
        },
        count);
  }

  double loglik(const std::string& options) const {
    return run_json("loglik " + options).number("loglik");
  }
  std::string notes(const std::string& arguments) const {
    return run_json(arguments).json("notes");
  }

  struct Prediction {
    double mean = 0.0;
    double deviation = 0.0;
    std::string notes;
  };

  /// At the first target.
  Prediction predict(const std::string& options) const {
    const std::string said = notes("predict --out p.csv " + options);
    const std::string text = folder().read("p.csv");
    const std::string row = text.substr(text.find('\n') + 1);
    return {std::stod(row), std::stod(row.substr(row.find(',') + 1)), said};
  }
};

}  // namespace fadeout::test
