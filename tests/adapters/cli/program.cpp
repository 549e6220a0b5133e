#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <sstream>

namespace fadeout::test {

std::string shared_data(const std::string& name) {
  const char* const chosen = std::getenv("FADEOUT_DATA_DIR");
  const std::filesystem::path data = chosen != nullptr ? chosen : FADEOUT_DEFAULT_DATA_DIR;
  return std::filesystem::absolute(data / name);
}

Outcome ProgramTest::run(const std::string& arguments, const std::string& before,
                         const std::string& launcher) const {
  const ScratchFolder streams;
  const std::string command =
      fmt::format("cd '{}' && {} && exec >'{}' 2>'{}' {} '{}' {}", folder_.path(""), before,
                  streams.path("out"), streams.path("err"), launcher, FADEOUT_PROGRAM, arguments);
  const int status = std::system(command.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, streams.read("out"), streams.read("err")};
}

Outcome ProgramTest::run_json(const std::string& arguments) const {
  Outcome outcome = run(arguments + " --json");
  EXPECT_EQ(outcome.status, 0) << arguments;
  EXPECT_EQ(outcome.err, "") << arguments;
  return outcome;
}

void ProgramTest::expect_failure(const std::string& arguments,
                                 const std::vector<std::string>& parts, int status) const {
  const Outcome outcome = run(arguments);
  SCOPED_TRACE(arguments + "\n" + outcome.err);
  EXPECT_EQ(outcome.status, status);
  EXPECT_EQ(outcome.out, "");
  EXPECT_EQ(std::count(outcome.err.begin(), outcome.err.end(), '\n'), 1);
  for (const std::string& part : parts) EXPECT_THAT(outcome.err, testing::HasSubstr(part));
}

std::vector<double> ProgramTest::read_column(const std::string& name) const {
  std::istringstream lines(folder_.read(name));
  std::string line;
  std::getline(lines, line);
  std::vector<double> values;
  while (std::getline(lines, line)) values.push_back(std::stod(line));
  return values;
}

}  // namespace fadeout::test
