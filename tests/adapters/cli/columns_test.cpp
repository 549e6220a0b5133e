// How the columns of a table are matched to a model, to the sphere and to the targets.

#include "tables_fixture.hpp"

namespace fadeout::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class ModelColumns : public TablesTest {
 protected:
  /// Returns the log-likelihood, which the saved model must give again.
  double fit(const std::string& options) const {
    return run_json("fit --nu 1.5 --per-axis --out m.json " + options).number("loglik");
  }

  void expect_loglik(const std::string& options, double expected,
                     const std::string& note = "") const {
    const Outcome outcome = run_json("loglik --model m.json " + options);
    EXPECT_NEAR(outcome.number("loglik"), expected, 1e-2) << options;
    EXPECT_THAT(outcome.json("notes"), HasSubstr(note)) << options;
  }
};

TEST_F(ModelColumns, AreFoundByNameInAnyOrder) {
  write_field("s.csv", "\"x, m\",depth,z", "{0},{1},{2}");
  write_field("swapped.csv", "DEPTH,other,z,\"x, m\"", "{1},{2},{2},{0}");
  for (const std::string coordinates : {"", "--coords 2,1"}) {
    const double expected = fit("--points s.csv --value z " + coordinates);
    expect_loglik("--points swapped.csv --value z", expected);
    expect_loglik("--points swapped.csv --value z --coords depth,4", expected);
    expect_loglik("--points swapped.csv --value z --coords 4,depth", expected);
  }
  EXPECT_THAT(folder().read("m.json"), HasSubstr("\"format_version\": 1"));
  for (const std::string command : {"pca", "sample"}) {
    EXPECT_EQ(run_json(command + " --model m.json --points swapped.csv").json("coordinates"),
              R"(["DEPTH","x, m"])");
  }
}

TEST_F(ModelColumns, ThatWereRenamedOrHaveNoHeaderCanBeNamed) {
  write_field("s.csv", "x,depth,z", "{0},{1},{2}");
  write_field("renamed.csv", "depth,east,z", "{1},{0},{2}");
  write_field("bare.csv", "", "{0},{1},{2}");
  const double expected = fit("--points s.csv --value z --coords depth,x");
  const std::string renamed = "--points renamed.csv --value z";
  expect_failure("loglik --model m.json " + renamed, {"'x'", "renamed.csv", "--coords"});
  expect_failure("loglik --model m.json --coords east " + renamed, {"2 coordinates"});
  expect_loglik(renamed + " --coords east,depth", expected, "columns 'depth', 'east'");
  expect_loglik("--points bare.csv --value 3", expected, "columns '2', '1'");
  expect_loglik("--points bare.csv --value 3", fit("--points bare.csv --value 3"), "does not name");
}

TEST_F(ModelColumns, AReleasedModelOpensUnchangedWithANoteOnItsOrder) {
  const Outcome outcome =
      run_json("loglik --method dense --value temp --model '" FADEOUT_SOURCE_DIR
               "/tests/adapters/io/corpus/good-model-released.json' --points '" FADEOUT_SOURCE_DIR
               "/examples/data/new.csv'");
  // What the release that wrote the file computes.
  EXPECT_NEAR(outcome.number("loglik"), -322.12122293788207, 1e-8);
  EXPECT_THAT(outcome.json("notes"), AllOf(HasSubstr("does not name"), HasSubstr("'x', 'y'")));
}

using SphereColumns = TablesTest;

TEST_F(SphereColumns, AreKnownByTheirNamesInAnyPlace) {
  const double degree = std::acos(-1.0) / 180;
  const double mean = std::exp(-2 * std::cos(70 * degree) * std::sin(5 * degree) / 0.1) / 1.01;
  const std::string options =
      "--points s.csv --value z --at t.csv --sphere --length 0.1 --nugget 0.01 --trend none";
  for (const std::string names : {"latitude,longitude", "Lat (deg),LON_DD", "decimalLatitude,x"}) {
    folder().write("s.csv", names + ",z\n70,10,1\n");
    folder().write("t.csv", names + "\n70,20\n");
    const Prediction prediction = predict(options);
    EXPECT_NEAR(prediction.mean, mean, 1e-9) << names;
    EXPECT_THAT(prediction.notes, HasSubstr("is the longitude"));
  }
  folder().write("t.csv", "70,20\n");
  EXPECT_NEAR(predict(options).mean, mean, 1e-9);
  folder().write("s.csv", "time,lat,z,lng\n3,70,1,10\n");
  folder().write("t.csv", "lng,time,lat\n20,3,70\n");
  EXPECT_NEAR(predict(options + " --coords lat,time,lng").mean, mean, 1e-9);
  EXPECT_THAT(predict(options + " --coords lng,lat").notes, Not(HasSubstr("is the longitude")));
  expect_failure("predict --coords time,z,lat " + options, {"'lat'", "--coords"});
}

using DateColumns = TablesTest;

TEST_F(DateColumns, CountDaysButAreCoordinatesOnlyWhenNamed) {
  folder().write("s.csv",
                 "x,date,day,z\n0.1,2024-02-28,1,1.1\n0.1,2024-02-29,2,1.4\n"
                 "0.6,2024-02-28 12:00,1.5,0.7\n0.6,2024-03-03,5,0.2\n");
  const std::string data = "--points s.csv --value z --nugget 0.01 ";
  EXPECT_NEAR(loglik(data + "--length 1,3 --coords x,date"),
              loglik(data + "--length 1,3 --coords x,day"), 1e-9);
  const Outcome usual = run_json("loglik " + data);
  EXPECT_EQ(usual.json("coordinates"), R"(["x","day"])");
  EXPECT_THAT(usual.json("notes"), HasSubstr("'date' holds dates and is not used; --coords"));

  folder().write("t.csv", "day\n3.25\n");
  const double mean = predict(data + "--at t.csv --length 3 --coords day").mean;
  folder().write("t.csv", "date\n2024-03-01T07:00+01:00\n");
  const Prediction dated = predict(data + "--at t.csv --length 3 --coords date");
  EXPECT_NEAR(dated.mean, mean, 1e-9);
  EXPECT_THAT(dated.notes, HasSubstr("taken as UTC"));
  folder().write("t.csv", "date\n01/03/2024\n");
  expect_failure("predict --at t.csv --coords date " + data,
                 {"t.csv, line 2", "01/03/2024", "2024-12-31"});
  folder().write("s.csv", "date\n20240229\n20240301\n");
  EXPECT_THAT(notes("factor --points s.csv"), HasSubstr("looks like dates"));
}

using GslibColumns = TablesTest;

TEST_F(GslibColumns, GiveTheResultOfAPlainTable) {
  write_field("s.dat", "Soil samples\n3\nx\ny\nzinc", "{0} {1} {2}");
  write_field("plain.dat", "x y zinc", "{0} {1} {2}");
  EXPECT_EQ(loglik("--points s.dat --value zinc"), loglik("--points plain.dat --value zinc"));
}

class TextCovariates : public TablesTest {
 protected:
  void SetUp() override {
    write_field("s.csv", "x,soil,clay,loam,sand,wet,z", [](const Site& site) {
      const int level = static_cast<int>(3 * site.y);
      return fmt::format("{},{},{:d},{:d},{:d},{},{}", site.x,
                         std::vector{"clay", "none", "=1"}[level], level == 0, level == 1,
                         level == 2, site.x > 0.3, site.value + level);
    });
  }

  const std::string data = "--points s.csv --value z --coords x --nugget 0.01 ";
};

TEST_F(TextCovariates, AreIndicatorColumnsWithNamedCoefficients) {
  const Outcome text = run_json("loglik --covariates soil " + data);
  const Outcome numbers = run_json("loglik --covariates clay,loam " + data);
  EXPECT_EQ(text.json("loglik"), numbers.json("loglik"));
  EXPECT_EQ(text.json("coefficients"), numbers.json("coefficients"));
  EXPECT_EQ(text.json("coefficient_names"), R"(["constant","soil=clay","soil=none"])");
  EXPECT_EQ(loglik("--trend none --covariates soil " + data),
            loglik("--trend none --covariates sand,clay,loam " + data));
  EXPECT_EQ(run_json("loglik --trend none --covariates soil,wet " + data).json("coefficient_names"),
            R"(["soil==1","soil=clay","soil=none","wet=true"])");
}

TEST_F(TextCovariates, HaveTheLevelsOfTheObservationsAtTheTargets) {
  folder().write("t.csv", "x,soil,clay,loam\n0.5,none,0,1\n");
  EXPECT_EQ(predict("--at t.csv --covariates soil " + data).mean,
            predict("--at t.csv --covariates clay,loam " + data).mean);
  folder().write("t.csv", "x,soil\n0.5,clay\n0.6,peat\n");
  expect_failure("sample --at t.csv --covariates soil " + data,
                 {"t.csv, line 3", "'peat'", "'clay'"});
}

TEST_F(TextCovariates, DropARowWithoutALevelNoteSlipsAndRefuseLabels) {
  const double whole = loglik("--covariates soil " + data);
  folder().write("s.csv", folder().read("s.csv") + "0.5,NA,0,0,0,true,9\n0.6,,0,0,0,true,9\n");
  EXPECT_EQ(loglik("--covariates soil " + data), whole);
  folder().write("s.csv",
                 folder().read("s.csv") +
                     "0.5,Clay.,0,0,0,true,1\n0.6,Clay.,0,0,0,true,1\n0.7,cley,0,0,0,true,1\n");
  EXPECT_THAT(notes("loglik --covariates soil " + data),
              HasSubstr("one row: 'Clay.', 'clay', 'cley'."));
  write_field("s.csv", "x,name,z", "{0},site{1},{2}");
  expect_failure("loglik --covariates name " + data, {"'name'", "60 levels in 60 rows"});
}

}  // namespace
}  // namespace fadeout::test
