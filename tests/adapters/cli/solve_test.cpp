#include "dense_oracle.hpp"
#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>

namespace fadeout::test {
namespace {

using testing::HasSubstr;

class SolveCommand : public ProgramTest {
 protected:
  /// Checks the written solution and the reported residual against a dense product.
  void expect_solved(const std::vector<Site>& sites, double length, double nugget) const {
    folder().write("s.csv", to_csv(sites));
    const Outcome outcome = run_json(fmt::format(
        "solve --points s.csv --value value --length {} --nugget {} --out x.csv", length, nugget));
    const std::vector<double> x = read_column("x.csv");
    ASSERT_EQ(x.size(), sites.size());
    const double residual =
        dense_residual(dense_matrix(sites, exponential(length), nugget), x, sites);
    EXPECT_LE(residual, 1e-8);
    EXPECT_NEAR(outcome.number("residual"), residual, 1e-11);
    EXPECT_TRUE(outcome.flag("converged"));
    EXPECT_LE(outcome.number("iterations"), 20);
    EXPECT_GE(outcome.number("seconds/total"), outcome.number("seconds/solve"));
  }
};

TEST_F(SolveCommand, WritesTheSolutionInTheInputsOrder) {
  expect_solved(scattered_sites(800), 0.2, 0.0);
  EXPECT_THAT(folder().read("x.csv"), testing::StartsWith("x\n"));
}

TEST_F(SolveCommand, SolvesForOneAndTwoSites) {
  expect_solved(scattered_sites(1), 0.2, 0.5);
  expect_solved(scattered_sites(2), 0.2, 0.0);
}

TEST_F(SolveCommand, SolvesForCollinearSites) {
  std::vector<Site> sites = scattered_sites(300);
  for (Site& site : sites) site.y = 2.0 * site.x;
  expect_solved(sites, 0.2, 1e-4);
}

TEST_F(SolveCommand, SolvesForMapCoordinatesMetresApart) {
  std::vector<Site> sites = scattered_sites(300);
  for (Site& site : sites) site = {5e6 + 50.0 * site.x, 4.9e6 + 50.0 * site.y, site.value};
  expect_solved(sites, 10.0, 0.0);
}

TEST_F(SolveCommand, SolvesForRepeatedSitesWithANugget) {
  std::vector<Site> sites = scattered_sites(300);
  for (std::size_t i = 0; i < 100; ++i) sites.push_back({sites[i / 2].x, sites[i / 2].y, 1.0});
  expect_solved(sites, 0.2, 0.01);
}

TEST_F(SolveCommand, AZeroRightHandSideGivesZero) {
  folder().write("s.csv", "x,b\n0.1,0\n0.7,0\n");
  EXPECT_EQ(run_json("solve --points s.csv --value b --out x.csv").number("residual"), 0.0);
  EXPECT_THAT(read_column("x.csv"), testing::ElementsAre(0.0, 0.0));
}

TEST_F(SolveCommand, ALooserToleranceTakesFewerIterations) {
  const Outcome loose = run_json("solve --random 2000 --operator exact --tol 1e-3");
  EXPECT_LE(loose.number("residual"), 1e-3);
  EXPECT_LT(loose.number("iterations"), run_json("solve --random 2000").number("iterations"));
}

TEST_F(SolveCommand, DefaultsSolveASmoothKernelAtAnyNuggetAndReportTheirChoice) {
  for (const std::string nugget : {"1e-4", "1"}) {
    const Outcome outcome = run_json("solve --random 3000 --nu 2.5 --nugget " + nugget);
    EXPECT_LE(outcome.number("iterations"), 30);
    EXPECT_EQ(outcome.json("method"), R"("inverse")");
    EXPECT_THAT(outcome.json("notes"), HasSubstr("auto chose"));
  }
  EXPECT_EQ(run_json("solve --random 8000 --nu inf --length 0.4 --nugget 1e-3").json("method"),
            R"("lowrank")");
  expect_failure("solve --random 2000 --nu inf", {"numerically singular", "nugget of 1e-08"}, 3);
}

TEST_F(SolveCommand, TheFastOperatorMeetsTheToleranceOnTheTrueKernel) {
  const std::vector<Site> sites = scattered_sites(4000);
  folder().write("s.csv", to_csv(sites));
  const Outcome outcome = run_json(
      "solve --points s.csv --value value --nugget 0.01 --operator fast --tol 1e-6 --out x.csv");
  EXPECT_EQ(outcome.json("operator"), R"("fast")");
  EXPECT_LE(
      dense_residual(dense_matrix(sites, exponential(0.2), 0.01), read_column("x.csv"), sites),
      1e-6);
  const Outcome high = run_json("solve --random 500 --dim 5 --operator fast");
  EXPECT_EQ(high.json("operator"), R"("exact")");
  EXPECT_THAT(high.json("notes"), HasSubstr("5 coordinates"));
}

TEST_F(SolveCommand, TheFactorOperatorSaysThatItSolvesTheApproximateModel) {
  const Outcome outcome = run_json("solve --random 3000 --nugget 0.1 --operator factor --rho 3");
  EXPECT_LE(outcome.number("model_residual"), 1e-8);
  EXPECT_GT(outcome.number("residual"), 1e-5);
  EXPECT_LT(outcome.number("residual"), 0.2);
  EXPECT_THAT(outcome.json("notes"), HasSubstr("approximate model"));
}

TEST_F(SolveCommand, OnTheSphereDistanceIsChordalAndTimeHasItsOwnLength) {
  // The sites are a quarter turn apart, and one unit of time.
  folder().write("s.csv", "lon,lat,t,b\n350,0,0,1\n80,0,1,1\n");
  run_json("solve --points s.csv --value b --sphere --length 2,0.5 --out x.csv");
  EXPECT_NEAR(read_column("x.csv").at(0), 1 / (1 + std::exp(-std::sqrt(4.5))), 1e-8);
  expect_failure("solve --points s.csv --value b --sphere --length 1,2,3", {"--sphere"});
  folder().write("s.csv", "a,b\n0,350\n");
  expect_failure("solve --points s.csv --sphere", {"latitude", "line 2"});
}

TEST_F(SolveCommand, ReportsHowThePreconditionerRecovered) {
  const Outcome outcome = run("solve --random 2000 --nu 1.5 --nugget 1e-4 --method ichol --rho 2");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::ContainsRegex("Converged +yes"));
  EXPECT_THAT(outcome.out, HasSubstr("Note: "));
}

TEST_F(SolveCommand, AnUnmetToleranceIsStatusThreeAndLeavesTheOutputAlone) {
  folder().write("x.csv", "old");
  // CG's own residual reaches the second tolerance, which the true one cannot.
  for (const std::string limit : {"--max-iterations 1", "--tol 1e-18"}) {
    const Outcome outcome = run("solve --random 1000 --out x.csv --json " + limit);
    EXPECT_EQ(outcome.status, 3) << limit;
    EXPECT_FALSE(outcome.flag("converged"));
    EXPECT_THAT(outcome.err, HasSubstr("not converged"));
    EXPECT_THAT(outcome.err, HasSubstr("raise " + limit.substr(0, limit.find(' '))));
    EXPECT_EQ(folder().read("x.csv"), "old");
  }
}

TEST_F(SolveCommand, WorksInAPipelineWithTheReportOnStandardError) {
  folder().write("s.csv", "0.5 6\n");
  const Outcome outcome =
      run("solve --points /dev/stdin --value 2 --variance 4 --out /dev/stdout <s.csv");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, "x\n1.5\n");
  EXPECT_THAT(outcome.err, HasSubstr("Converged"));
}

TEST_F(SolveCommand, SatelliteTemperaturesTakeAtMostTenIterations) {
  const std::string path = shared_data("satellite/train.csv");
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "no " << path << "; set FADEOUT_DATA_DIR";
  const Outcome outcome = run_json(fmt::format(
      "solve --points '{}' --value temp --length 0.115 --variance 6.2 --nugget 0.01", path));
  EXPECT_EQ(outcome.number("n"), 105569);
  EXPECT_TRUE(outcome.flag("converged"));
  EXPECT_LE(outcome.number("iterations"), 10);
  EXPECT_LE(outcome.number("residual"), 1e-8);
}

}  // namespace
}  // namespace fadeout::test
