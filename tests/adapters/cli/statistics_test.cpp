#include "dense_oracle.hpp"
#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

namespace fadeout::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

/// The first number on each line below the header.
std::vector<double> leading_numbers(std::istream&& lines) {
  std::vector<double> numbers;
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) numbers.push_back(std::stod(line));
  return numbers;
}

class StatisticsCommands : public ProgramTest {
 protected:
  /// A smooth field with noise in s.csv.
  void SetUp() override {
    std::vector<Site> sites = scattered_sites(400);
    for (Site& site : sites)
      site.value = 0.2 * site.value + std::sin(7 * site.x) * std::cos(5 * site.y);
    folder().write("s.csv", to_csv(sites));
    folder().write("at.csv", "y,x\n0.3,0.2\n0.9,0.5\n2,2\n");
  }

  const std::string data = " --points s.csv --value value ";
};

TEST_F(StatisticsCommands, LoglikAndPredictHaveTheClosedFormsOfOneObservation) {
  folder().write("one.csv", "x,v\n0,2\n");
  folder().write("new.csv", "x,v,w\n1,1.5,2\n");
  const std::string model =
      " --points one.csv --value v --length 1 --variance 3 --nugget 1 --trend none";
  EXPECT_NEAR(run_json("loglik" + model).number("loglik"),
              -0.5 * (1 + std::log(8 * std::acos(-1.0))), 1e-12);
  const Outcome outcome = run_json("predict --at new.csv --weights w --out p.csv" + model);
  const double mean = 1.5 * std::exp(-1.0);
  const double variance = 3 - 2.25 * std::exp(-2.0);
  EXPECT_THAT(folder().read("p.csv"), StartsWith("mean,sd\n"));
  EXPECT_NEAR(outcome.number("rmse"), 1.5 - mean, 1e-9);
  EXPECT_NEAR(outcome.number("sum_sd"), 2 * std::sqrt(variance), 1e-9);
  EXPECT_EQ(outcome.number("coverage"), 1.0);
  // The ranked score is the integral of the squared gap between the two distribution functions.
  double ranked = 0.0;
  for (int k = -20000; k < 20000; ++k) {
    const double t = 1.5 + (k + 0.5) * 1e-3;
    ranked +=
        1e-3 *
        std::pow(0.5 * std::erfc((mean - t) / std::sqrt(2 * (variance + 1))) - (k < 0 ? 0 : 1), 2);
  }
  EXPECT_NEAR(outcome.number("crps"), ranked, 1e-6);
}

TEST_F(StatisticsCommands, ASavedModelGivesTheSamePredictionsAsItsParameters) {
  const Outcome fitted = run_json("fit --nu 1.5 --trend linear --out m.json" + data);
  EXPECT_GT(fitted.number("estimates/0/standard_error"), 0.0);
  EXPECT_EQ(run_json("loglik --model m.json" + data).number("loglik"), fitted.number("loglik"));
  run_json("predict --model m.json --at at.csv --out a.csv" + data);
  run_json(fmt::format(
      "predict --nu 1.5 --trend linear --variance {} --length {} --nugget {} --at at.csv --out "
      "b.csv{}",
      fitted.number("variance"), fitted.number("length"), fitted.number("nugget"), data));
  EXPECT_EQ(folder().read("a.csv"), folder().read("b.csv"));
}

TEST_F(StatisticsCommands, AModelOfFormatVersionOneOpens) {
  folder().write("m.json",
                 R"({"format": "fadeout model", "format_version": 1, "nugget": 0.5, "trend": "none",
    "sphere": false, "coordinates": ["x"], "covariates": [], "terms": [
    {"kernel": "matern", "variance": 2, "length": [0.3], "nu": 1.5},
    {"kernel": "cauchy", "variance": 1, "length": [0.1], "alpha": 1, "beta": 2}]})");
  const Outcome outcome = run_json("loglik --model m.json --method dense" + data);
  const Covariance sum = [](double x, double /*y*/) {
    const double z = std::sqrt(3.0) * std::fabs(x) / 0.3;
    return 2 * (1 + z) * std::exp(-z) + std::pow(1 + std::fabs(x) / 0.1, -2.0);
  };
  EXPECT_NEAR(outcome.number("logdet"), dense_logdet(dense_matrix(scattered_sites(400), sum, 0.5)),
              1e-8);
  folder().write("m.json", R"({"format": "fadeout model", "format_version": 3})");
  expect_failure("loglik --model m.json" + data, {"m.json", "version is 3"});
  expect_failure("loglik --model s.csv" + data, {"not valid JSON"});
  expect_failure("loglik --model m.json --nu 1" + data, {"--nu"});
}

TEST_F(StatisticsCommands, RowsWithAMissingValueAreDroppedAndCounted) {
  const double whole = run_json("loglik" + data).number("loglik");
  folder().write("s.csv", folder().read("s.csv") + "0.5,0.5,NA\n,0.1,3\n");
  const Outcome outcome = run_json("loglik" + data);
  EXPECT_EQ(outcome.number("dropped"), 2);
  EXPECT_EQ(outcome.number("loglik"), whole);
  folder().write("at.csv", "x,y,value\n0.1,0.1,\nNA,0.2,1\n0.3,0.3,1\n");
  const Outcome predicted = run_json("predict --at at.csv --out p.csv" + data);
  EXPECT_EQ(predicted.number("dropped_targets"), 1);
  EXPECT_EQ(predicted.number("scored"), 1);
  EXPECT_THAT(folder().read("p.csv"), StartsWith("row,mean,sd\n"));
  EXPECT_EQ(leading_numbers(std::istringstream(folder().read("p.csv"))),
            (std::vector<double>{1, 3}));
}

TEST_F(StatisticsCommands, AFitThatDidNotConvergeSaysSoAndWritesNothing) {
  const Outcome outcome = run("fit --max-iterations 1 --out m.json --json" + data);
  EXPECT_EQ(outcome.status, 3);
  EXPECT_FALSE(outcome.flag("converged"));
  EXPECT_THAT(outcome.err, HasSubstr("did not converge"));
  EXPECT_THAT(folder().names(), testing::Not(testing::Contains("m.json")));
  EXPECT_EQ(run_json("fit --nugget 0.25 --fix nugget" + data).number("nugget"), 0.25);
}

TEST_F(StatisticsCommands, DrawsAndComponentsHaveAColumnEachAndEveryPlotIsAPng) {
  run_json("sample --count 2 --seed 5 --threads 1 --out a.csv --plot free.png" + data);
  run_json("sample --count 2 --seed 5 --threads 2 --out b.csv" + data);
  EXPECT_THAT(folder().read("a.csv"), StartsWith("draw1,draw2\n"));
  EXPECT_EQ(folder().read("a.csv"), folder().read("b.csv"));
  run_json("sample --at at.csv --out c.csv --plot given.png" + data);
  EXPECT_EQ(read_column("c.csv").size(), 3);
  const Outcome pca = run_json("pca --rank 2 --out v.csv --plot pca.png" + data);
  EXPECT_GT(pca.number("eigenvalues/0"), pca.number("eigenvalues/1"));
  EXPECT_THAT(folder().read("v.csv"), StartsWith("component1,component2\n"));
  run_json("predict --at at.csv --plot predict.png" + data);
  run_json("factor --plot factor.png" + data);
  for (const std::string name : {"free", "given", "pca", "predict", "factor"})
    EXPECT_THAT(folder().read(name + ".png"), StartsWith("\x89PNG"));
  expect_failure("sample --random 9 --dim 3 --plot p.png", {"3 coordinates"});
  expect_failure("predict --at at.csv --out at.csv" + data, {"replace the input"});
}

class Satellite : public ProgramTest {
 protected:
  void SetUp() override {
    if (!std::ifstream(shared_data("satellite/train.csv")))
      GTEST_SKIP() << "no satellite data; set FADEOUT_DATA_DIR";
  }

  const std::string train =
      fmt::format(" --points '{}' --value temp ", shared_data("satellite/train.csv"));
  const std::string predict =
      fmt::format("predict --at '{}'{}", shared_data("satellite/test.csv"), train);
};

TEST_F(Satellite, PredictionsApproachTheExactKrigingMean) {
  const std::vector<double> exact =
      leading_numbers(std::ifstream(shared_data("satellite/exact-kriging-mean.csv")));
  const auto distance = [&](const std::string& accuracy) {
    run_json(predict + "--length 0.115 --variance 6.2 --nugget 0.01 --out p.csv " + accuracy);
    const std::vector<double> mean = leading_numbers(std::istringstream(folder().read("p.csv")));
    double squares = 0.0;
    for (std::size_t k = 0; k < exact.size(); ++k)
      squares += std::pow(mean.at(k) - exact[k], 2) / exact.size();
    return std::sqrt(squares);
  };
  EXPECT_LT(distance(""), 0.005);
  const double sparse = distance("--method inverse");
  EXPECT_LT(sparse, 0.05);
  EXPECT_LT(distance("--neighbors 70"), 0.7 * sparse);
}

TEST_F(Satellite, AFittedModelPredictsWellAndKnowsItsUncertainty) {
  run_json("fit --trend linear --out m.json" + train);
  const Outcome outcome = run_json(predict + "--model m.json");
  EXPECT_LE(outcome.number("rmse"), 1.65);
  EXPECT_NEAR(outcome.number("coverage"), 0.95, 0.02);
}

}  // namespace
}  // namespace fadeout::test
