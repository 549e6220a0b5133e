// Holds the manual against the program, the examples and the sources.

#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
#include <regex>
#include <set>
#include <sstream>

namespace fadeout::test {
namespace {

namespace fs = std::filesystem;
using Files = std::map<fs::path, std::string>;

std::string source_text(const fs::path& path) {
  std::ifstream stream(fs::path(FADEOUT_SOURCE_DIR) / path);
  return {std::istreambuf_iterator<char>(stream), {}};
}

Files files_under(const char* folder, const std::set<std::string>& extensions) {
  Files files;
  for (const auto& entry :
       fs::recursive_directory_iterator(fs::path(FADEOUT_SOURCE_DIR) / folder)) {
    if (extensions.count(entry.path().extension()) > 0) files[entry] = source_text(entry);
  }
  return files;
}

Files pages() {
  Files files = files_under("docs", {".md"});
  files[FADEOUT_SOURCE_DIR "/README.md"] = source_text("README.md");
  return files;
}

/// The first group of each match.
std::vector<std::string> matches(const std::string& text, const std::string& pattern) {
  const std::regex expression(pattern);
  return {std::sregex_token_iterator(text.begin(), text.end(), expression, 1), {}};
}

std::string without(std::string text, std::string_view letters) {
  const auto is_dropped = [&](char letter) { return letters.find(letter) != std::string::npos; };
  text.erase(std::remove_if(text.begin(), text.end(), is_dropped), text.end());
  return text;
}

/// The lines of each block in a language, without the comments at their ends.
std::vector<std::vector<std::string>> blocks_of(const std::string& language) {
  std::vector<std::vector<std::string>> blocks;
  for (const auto& [path, text] : pages()) {
    std::istringstream lines(text);
    bool is_inside = false;
    for (std::string line; std::getline(lines, line);) {
      if (line.rfind("```", 0) == 0) {
        is_inside = line == "```" + language;
        if (is_inside) blocks.emplace_back();
      } else if (is_inside) {
        blocks.back().push_back(line.substr(0, std::min(line.find("// "), line.find("# "))));
      }
    }
  }
  return blocks;
}

bool is_excerpt(const std::vector<std::string>& lines, const std::string& file) {
  const std::string text = without(file, " \n");
  std::size_t at = 0;
  for (const std::string& line : lines) at = text.find(without(line, " "), at);
  return at != std::string::npos;
}

bool has_heading(const std::string& page, const std::string& anchor) {
  for (const std::string& heading : matches(page, "\n#+ ([^\n]+)")) {
    std::string slug;
    for (const unsigned char letter : without(heading, "`',:."))
      slug.push_back(letter == ' ' ? '-' : static_cast<char>(std::tolower(letter)));
    if (slug == anchor) return true;
  }
  return false;
}

class Manual : public ProgramTest {
 protected:
  /// The files that the manual's commands read.
  void write_inputs() const {
    constexpr int side = 40;
    constexpr int size = side * side;
    std::string sites = "x,y,temp\n";
    std::string nodes;
    std::string loads;
    std::string matrix =
        fmt::format("%%MatrixMarket matrix coordinate real symmetric\n{0} {0} {1}\n", size,
                    3 * size - 2 * side);
    for (int k = 0; k < size; ++k) {
      const int line = k / side;
      const double x = 0.025 * (k % side);
      const double y = 0.025 * line;
      sites += fmt::format("{},{},{}\n", x, y, std::sin(9 * x * y + 5 * x) + 0.1 * std::sin(k * k));
      nodes += fmt::format("{},{}\n", x, y);
      loads += "1\n";
      matrix += fmt::format("{0} {0} 4\n", k + 1);
      if (k % side > 0) matrix += fmt::format("{} {} -1\n", k + 1, k);
      if (k >= side) matrix += fmt::format("{} {} -1\n", k + 1, k + 1 - side);
    }
    folder().write("sites.csv", sites);
    folder().write("new.csv", "x,y\n0.1,0.2\n0.7,0.3\n0.4,0.9\n");
    folder().write("nodes.csv", nodes);
    folder().write("b.csv", loads);
    folder().write("A.mtx", matrix);
  }

  void expect_documented_keys(const std::string& arguments, const std::string& launcher) const {
    const Outcome outcome = run(arguments + " --json", "true", launcher);
    ASSERT_EQ(outcome.status, 0) << arguments << "\n" << outcome.err;
    const std::string page = source_text("docs/command-line.md");
    const nlohmann::json report = nlohmann::json::parse(outcome.out);
    for (const auto& item : report.items())
      EXPECT_NE(page.find("`" + item.key() + "`"), std::string::npos) << item.key();
  }
};

TEST_F(Manual, ShowsOnlyCodeFromTheExamples) {
  const Files examples = files_under("examples", {".cpp", ".xml", ".txt"});
  for (const char* language : {"cpp", "xml", "cmake"}) {
    ASSERT_FALSE(blocks_of(language).empty());
    for (const std::vector<std::string>& block : blocks_of(language)) {
      EXPECT_TRUE(std::any_of(examples.begin(), examples.end(), [&](const auto& file) {
        return is_excerpt(block, file.second);
      })) << testing::PrintToString(block);
    }
  }
}

TEST_F(Manual, ShowsCommandsThatRunAndExplainsTheirKeys) {
  write_inputs();
  std::set<std::string> done;
  for (const std::vector<std::string>& block : blocks_of("sh")) {
    for (const std::string& line : block) {
      if (!done.insert(line).second) continue;
      for (const std::string& arguments : matches(line, "^fadeout (.*)"))
        expect_documented_keys(arguments, "");
#ifdef FADEOUT_LAUNCHER
      for (const std::string& arguments : matches(line, "^mpirun -n 2 fadeout (.*)"))
        expect_documented_keys(arguments, FADEOUT_LAUNCHER " 2");
#endif
    }
  }
  EXPECT_EQ(folder().read("x.csv").substr(0, 2), "x\n");
}

TEST_F(Manual, ListsExactlyTheCommandsAndOptions) {
  const std::string page = source_text("docs/command-line.md");
  const std::string option = "(--[a-z][a-z-]*)";
  std::set<std::string> offered;
  const std::vector<std::string> commands = matches(run("--help").out, "\n  ([a-z]+)  ");
  ASSERT_GE(commands.size(), 9U);
  for (const std::string& command : commands) {
    EXPECT_NE(page.find("\n| `" + command + "` |"), std::string::npos) << command;
    for (const std::string& name : matches(run(command + " --help").out, option))
      offered.insert(name);
  }
  offered.insert("--version");
  const std::vector<std::string> documented = matches(page, option);
  EXPECT_THAT(std::set(documented.begin(), documented.end()), testing::ContainerEq(offered));
}

TEST_F(Manual, NamesEveryFieldOfTheOptions) {
  std::string manual;
  for (const auto& [path, text] : pages()) manual += text;
  int fields = 0;
  for (const auto& [path, text] : files_under("packages", {".hpp"})) {
    if (path.parent_path().parent_path().filename() != "fadeout") continue;
    for (const std::string& body : matches(text, "\nstruct \\w+Options \\{((?:\n(?:  .*)?)+)")) {
      for (const std::string& field : matches(body, "\n  [\\w:<>]+ (\\w+)(?: =|;)")) {
        EXPECT_NE(manual.find("`" + field + "`"), std::string::npos) << path << ": " << field;
        ++fields;
      }
    }
  }
  EXPECT_GT(fields, 30);
}

TEST_F(Manual, QuotesOnlyMessagesThatExist) {
  std::string sources;
  for (const char* part : {"packages", "adapters", "cmake"}) {
    for (const auto& [path, text] : files_under(part, {".cpp", ".hpp", ".cmake", ".in", ".txt"}))
      sources += without(text, " \n\"");
  }
  const auto messages = matches(source_text("docs/troubleshooting.md"), "\n\\| `([^`]+)`");
  EXPECT_GT(messages.size(), 20U);
  for (const std::string& message : messages)
    EXPECT_NE(sources.find(without(message, " ")), std::string::npos) << message;
}

TEST_F(Manual, HasNoBrokenLink) {
  for (const auto& [path, text] : pages()) {
    for (const std::string& link : matches(text, R"re(\]\(([^): ]+)\))re")) {
      const std::size_t mark = link.find('#');
      const fs::path target = mark == 0 ? path : path.parent_path() / link.substr(0, mark);
      EXPECT_TRUE(fs::exists(target)) << path << ": " << link;
      EXPECT_TRUE(mark == std::string::npos ||
                  has_heading(source_text(target), link.substr(mark + 1)))
          << path << ": " << link;
    }
  }
}

}  // namespace
}  // namespace fadeout::test
