#include "program.hpp"

#include <gmock/gmock.h>

#include <utility>

namespace fadeout::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using Usage = ProgramTest;
using Cases = std::vector<std::pair<std::string, std::string>>;

TEST_F(Usage, HelpAndVersionGoToStandardOutput) {
  for (const auto& [arguments, part] : Cases{{"--help", "solve"},
                                             {"factor --help", "--recover"},
                                             {"solve -h", "--max-iterations"},
                                             {"--version", "fadeout 0."}}) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, HasSubstr(part));
    EXPECT_EQ(outcome.err, "");
  }
}

TEST_F(Usage, UnknownNamesAreNamed) {
  expect_failure("", {"no command", "factor, solve"});
  expect_failure("invert --random 5", {"'invert'", "factor, solve"});
  expect_failure("solve --random 5 --nuget 1", {"'--nuget'", "--help"});
  expect_failure("solve --random 5 --kernel cubic", {"\"cubic\"", "matern"});
  expect_failure("solve --random 5 --method magic", {"magic", "ichol"});
  expect_failure("solve --random 5 --operator magic", {"--operator", "exact"});
  expect_failure("solve --random 5 --rho", {"--rho needs a value"});
  expect_failure("solve --random 5 --rho 2 --rho 3", {"--rho", "more than once"});
  expect_failure("solve", {"--points", "--random"});
}

TEST_F(Usage, AParameterOutOfRangeIsNamed) {
  for (const auto& [options, name] : Cases{{"--nu 0", "nu"},
                                           {"--nu nan", "--nu"},
                                           {"--length -1", "length"},
                                           {"--length 0.1,", "--length"},
                                           {"--length 1,2,3", "length"},
                                           {"--variance inf", "variance"},
                                           {"--nugget -0.1", "nugget"},
                                           {"--nugget 0,1", "--nugget"},
                                           {"--kernel cauchy --alpha 2.5", "alpha"},
                                           {"--kernel cauchy --beta 0", "beta"},
                                           {"--rho 0.5", "rho"},
                                           {"--tol 0", "--tol"},
                                           {"--max-iterations 2.5", "--max-iterations"},
                                           {"--threads 0", "--threads"},
                                           {"--seed -1", "--seed"},
                                           {"--dim 0", "--dim"}}) {
    expect_failure("solve --random 5 " + options, {name});
  }
  expect_failure("factor --random 0", {"--random"});
}

TEST_F(Usage, AnOptionThatDoesNotApplyIsAnError) {
  for (const auto& [options, name] : Cases{{"--alpha 1", "--alpha"},
                                           {"--kernel cauchy --nu 1", "--nu"},
                                           {"--kernel gaussian --beta 1", "--beta"},
                                           {"--method dense --rho 3", "--rho"},
                                           {"--value 1", "--value"},
                                           {"--points s.csv", "--random"},
                                           {"--tol 1e-3", "--tol"}}) {
    expect_failure("factor --random 5 " + options, {name});
  }
}

TEST_F(Usage, ABadCellIsNamedByLineAndColumn) {
  for (const std::string cell : {"nan", "inf", "", "oops"}) {
    folder().write("s.csv", "x,y,b\n0.1,0.2,1\n0.3," + cell + ",2\n0.5,0.6,3\n");
    expect_failure("solve --points s.csv --value b", {"s.csv, line 3, column 2", "--coords"});
    expect_failure("solve --points s.csv --value y", {"s.csv, line 3, column 2"});
    EXPECT_EQ(run_json("solve --points s.csv --coords x --value b").number("dimension"), 1);
  }
}

TEST_F(Usage, FilesAndColumnsThatDoNotMatchAreNamed) {
  folder().write("s.csv", "x,b\n0.1,1\n0.3,2\n");
  folder().write("short.csv", "x,b\n0.1,1\n0.3\n0.5,3\n");
  folder().write("value.csv", "b\n1\n");
  expect_failure("solve --points absent.csv", {"absent.csv"});
  expect_failure("solve --points short.csv --value b", {"short.csv, line 3"});
  expect_failure("solve --points value.csv --value b", {"no numeric column"});
  expect_failure("solve --points s.csv --value temp", {"'temp'", "'x', 'b'"});
  expect_failure("solve --points s.csv --coords x,1", {"--coords", "twice"});
}

TEST_F(Usage, RepeatedSitesWithoutANuggetAreNamedByLine) {
  folder().write("s.csv", "# survey\nx,y\n0.1,0.2\n0.5,0.5\n\n0.9,0.1\n0.5,0.5\n");
  folder().write("out", "old");
  for (const std::string command : {"factor", "solve"}) {
    expect_failure(command + " --points s.csv --out out",
                   {"nugget", "row 1 is line 4", "row 3 is line 7"});
    EXPECT_EQ(folder().read("out"), "old");
  }
}

TEST_F(Usage, AnOutputThatCannotOrMustNotBeWrittenIsRefused) {
  folder().write("s.csv", "x\n0.5\n");
  expect_failure("solve --points s.csv --out absent/x.csv", {"absent/x.csv"});
  expect_failure("solve --points s.csv --out ./s.csv", {"replace the input"});
  expect_failure("solve --points s.csv --out /dev/full", {"/dev/full", "make room"});
  expect_failure("solve --points s.csv >/dev/full", {"report"});
  expect_failure("factor --points s.csv --out /dev/stdout", {"ordinary file"});
}

TEST_F(Usage, AProblemBeyondMemoryIsRefused) {
  expect_failure("factor --random 2e9 --dim 1e6", {"memory"});
  expect_failure("factor --random 2e6 --method dense", {"memory"});
}

TEST_F(Usage, TheReportSaysWhichColumnsAreUsed) {
  folder().write("s.csv", "id;site;x\n1;a;0,5\n2;b;0,25\n3;c;0,75\n4;d;0,1\n");
  const Outcome outcome = run_json("factor --points s.csv");
  EXPECT_EQ(outcome.json("coordinates"), R"(["id","x"])");
  EXPECT_THAT(outcome.json("notes"),
              AllOf(HasSubstr("'id' counts the rows"), HasSubstr("'site' holds text")));
}

TEST_F(Usage, ACoordinateThatMayBeADateIsNoted) {
  folder().write("s.csv", "day,x\n43903,0.5\n43910,0.25\n");
  EXPECT_THAT(run_json("factor --points s.csv").json("notes"), HasSubstr("'day' holds only whole"));
}

TEST_F(Usage, ANumPyArrayGivesTheResultOfItsText) {
  folder().write("s.csv", "0.5,-1.25\n3,1000.5\n-7,0\n");
  run_json("solve --points s.csv --value 2 --length 5 --out text.csv");
  run_json("solve --points '" FADEOUT_SOURCE_DIR
           "/tests/adapters/io/corpus/good-rows.npy' --value 2 --length 5 --out array.csv");
  EXPECT_EQ(folder().read("array.csv"), folder().read("text.csv"));
}

TEST_F(Usage, JsonStaysValidWithOddBytesInNames) {
  folder().write("s.csv", "a\\\x01\xE9,\"b\"\"\"\n0.5,0.5\n");
  const Outcome outcome = run_json("solve --points s.csv --out 'x\xFF.csv'");
  EXPECT_EQ(outcome.json("coordinates"), "[\"a\\\\\\u0001\u00E9\",\"b\\\"\"]");
  EXPECT_EQ(outcome.json("files"), "[\"x\uFFFD.csv\"]");
}

}  // namespace
}  // namespace fadeout::test
