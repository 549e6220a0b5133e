#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <sstream>

namespace fadeout::test {
namespace {

class GambletsCommand : public ProgramTest {
 protected:
  std::vector<double> read_row_sums(const std::string& name) const {
    std::istringstream lines(folder().read(name));
    std::string line;
    std::getline(lines, line);
    std::vector<double> sums;
    while (std::getline(lines, line)) {
      std::istringstream cells(line);
      sums.push_back(0.0);
      for (std::string cell; std::getline(cells, cell, ',');) sums.back() += std::stod(cell);
    }
    return sums;
  }
};

#ifdef FADEOUT_HAS_CHOLMOD
TEST_F(GambletsCommand, SubbandsSumToCholmodsSolution) {
  for (const char* const system : {"--problem diffusion2d --grid 20 --contrast 100",
                                   "--problem diffusion3d --grid 8 --contrast 100"}) {
    run_json(fmt::format("pde {} --solver cholmod --out x.csv", system));
    for (const char* const options :
         {"--radius inf --no-refine --tol 1e-10", "--tol 1e-10", "--basis points --tol 1e-10"}) {
      const Outcome outcome =
          run_json(fmt::format("gamblets {} {} --out bands.csv", system, options));
      EXPECT_TRUE(outcome.flag("converged"));
      EXPECT_THAT(read_row_sums("bands.csv"),
                  testing::Pointwise(testing::DoubleNear(1e-8), read_column("x.csv")));
    }
  }
}
#endif

TEST_F(GambletsCommand, ReportsLevelsAndWritesTheCoarseModel) {
  const Outcome outcome = run_json(
      "gamblets --problem diffusion2d --grid 32 --contrast 100 --unit-load --coarse 50 --out "
      "bands.csv --plot p.png "
      "--coarse-out x.csv --basis-out basis.mtx --operator-out coarse.mtx");
  EXPECT_EQ(outcome.number("levels/4/size"), 768);
  EXPECT_GT(outcome.number("levels/4/condition"), 1.0);
  EXPECT_GT(outcome.number("levels/0/energy"), 10 * outcome.number("levels/4/energy"));
  // With a unit load, a Galerkin solution's energy is the sum of its entries.
  double energies[2] = {};
  for (const double value : read_row_sums("bands.csv")) energies[0] += value;
  for (const double value : read_column("x.csv")) energies[1] += value;
  EXPECT_NEAR(outcome.number("coarse_error"), std::sqrt(1 - energies[1] / energies[0]), 1e-5);
  EXPECT_THAT(folder().read("bands.csv"),
              testing::StartsWith("level1,level2,level3,level4,level5\n"));
  EXPECT_THAT(folder().read("basis.mtx"), testing::HasSubstr("\n1024 50 "));
  EXPECT_THAT(folder().read("p.png"), testing::StartsWith("\x89PNG"));
  EXPECT_EQ(run_json("pde --matrix coarse.mtx --basis haar").number("n"), 50);
}

TEST_F(GambletsCommand, SplitsDrawsOfTheField) {
  const Outcome outcome = run_json(
      "gamblets --problem diffusion2d --grid 32 --contrast 100 --sample 2 --out draws.csv");
  EXPECT_NEAR(outcome.number("levels/4/energy"), 2 * 768, 200);
  EXPECT_THAT(folder().read("draws.csv"), testing::HasSubstr("x1_level5,x2_level1"));
}

TEST_F(GambletsCommand, RefusesBadRequestsAndKeepsFiles) {
  const std::string base = "gamblets --problem diffusion3d --grid 4 --out x.csv ";
  folder().write("x.csv", "old");
  expect_failure(base + "--coarse 65", {"65 basis functions", "64 unknowns"});
  expect_failure(base + "--basis-out b.mtx", {"--basis-out", "--coarse"});
  expect_failure(base + "--coarse 4 --basis-out ./x.csv", {"same file"});
  expect_failure(base + "--plot p.png", {"3 coordinates"});
  expect_failure(base + "--radius 0", {"radius is 0"});
  expect_failure(base + "--radius 1 --no-refine --tol 1e-8", {"above --tol"}, 3);
  EXPECT_EQ(folder().read("x.csv"), "old");
}

}  // namespace
}  // namespace fadeout::test
