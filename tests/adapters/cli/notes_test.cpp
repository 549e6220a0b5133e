// Notes on codes for missing values, and on defaults that do not suit the data.

#include "tables_fixture.hpp"

namespace fadeout::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using MissingOption = TablesTest;

TEST_F(MissingOption, IsSuggestedForACodeInAnyColumnThatIsUsed) {
  write_field("clean.csv", "x,y,z,unused", "{0},{1},{2},0");
  folder().write(
      "s.csv", folder().read("clean.csv") + "0.5,0.5,-9999,9999\n0.6,0.5,-9999,0\n-999,0.1,0,0\n");
  const std::string options = " --value z --coords x,y --length 0.3 --nugget 0.01";
  for (const std::string command :
       {"solve --points s.csv", "loglik --points s.csv", "predict --points clean.csv --at s.csv"}) {
    EXPECT_THAT(notes(command + options),
                AllOf(HasSubstr("'z' of s.csv holds -9999 in 2 of its rows, the first on line 62"),
                      HasSubstr("--missing -9999"), HasSubstr("--missing -999."),
                      Not(HasSubstr("unused"))));
  }
  EXPECT_THAT(notes("loglik --points clean.csv" + options), Not(HasSubstr("--missing")));
  EXPECT_EQ(loglik("--points s.csv --missing -9999,-999" + options),
            loglik("--points clean.csv" + options));
  expect_failure("solve --points s.csv --missing -9999" + options, {"line 62", "declared"});
  expect_failure("solve --random 5 --missing -9999", {"--missing"});
}

TEST_F(MissingOption, IsKeptByTheModelAndHoldsForTheTargets) {
  write_field("s.csv", "x,y,z", "{0},{1},{2}");
  folder().write("s.csv", folder().read("s.csv") + "0.5,0.5,1.00000002e20\n");
  run_json("fit --points s.csv --value z --nu 1.5 --missing 1e20 --out m.json");
  const Outcome outcome = run_json("predict --points s.csv --value z --model m.json --at s.csv");
  EXPECT_EQ(outcome.number("dropped"), 1);
  EXPECT_EQ(outcome.number("targets"), 61);
  EXPECT_EQ(outcome.number("scored"), 60);
}

class Defaults : public TablesTest {
 protected:
  void write_scaled(const std::string& header, double x, double y, double value = 1.0) const {
    write_field("s.csv", header, [&](const Site& site) {
      return fmt::format("{},{},{}", x * site.x, y * site.y, value * site.value);
    });
  }

  const std::string data = " --points s.csv --value z --nugget 0.01";
};

TEST_F(Defaults, ALengthThatIsAbsurdIsNotedByEveryCommand) {
  write_scaled("x,y,z", 1000, 1000);
  for (const std::string command :
       {"factor", "solve", "loglik", "predict --at s.csv", "sample", "pca"})
    EXPECT_THAT(notes(command + data), AllOf(HasSubstr("default length 0.2"), HasSubstr("apart")))
        << command;
  EXPECT_THAT(notes("factor --length 0.2" + data), Not(HasSubstr("default length")));
  write_scaled("x,y,z", 1e-3, 1e-3);
  EXPECT_THAT(notes("factor" + data), HasSubstr("span only"));
  write_scaled("x,y,z", 1, 1e-3);
  EXPECT_THAT(notes("factor" + data), AllOf(HasSubstr("span only"), HasSubstr("along 'y'")));
  write_scaled("x,y,z", 2, 0.5);
  EXPECT_THAT(notes("predict --at s.csv" + data),
              AllOf(Not(HasSubstr("The default")), Not(HasSubstr("One length"))));
}

TEST_F(Defaults, AVarianceFarFromThatOfTheValuesIsNoted) {
  for (const double scale : {10.0, 0.1}) {
    write_scaled("x,y,z", 1, 1, scale);
    EXPECT_THAT(notes("predict --at s.csv" + data), HasSubstr("default variance 1"));
  }
  EXPECT_THAT(notes("predict --at s.csv --variance 1" + data), Not(HasSubstr("default variance")));
}

TEST_F(Defaults, OneLengthOverUnlikeAxesIsNoted) {
  write_scaled("x,depth,z", 1000, 10);
  const auto names_remedy = AllOf(HasSubstr("One length"), HasSubstr("--per-axis"));
  EXPECT_THAT(notes("fit --out m.json" + data), names_remedy);
  EXPECT_THAT(notes("loglik --model m.json --points s.csv --value z"), names_remedy);
  EXPECT_THAT(notes("fit --per-axis --nu 1.5" + data), Not(HasSubstr("One length")));
  write_field("s.csv", "lon,lat,time,z", "{0}e2,{1},{1},{2}");
  EXPECT_THAT(notes("fit --sphere" + data), AllOf(names_remedy, HasSubstr("unit sphere")));
  EXPECT_THAT(notes("factor --sphere --coords lon,lat" + data), Not(HasSubstr("One length")));
}

}  // namespace
}  // namespace fadeout::test
