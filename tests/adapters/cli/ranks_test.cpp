#include "dense_oracle.hpp"
#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>

namespace fadeout::test {
namespace {

class OnRanks : public ProgramTest {
 protected:
  Outcome run_on(int ranks, const std::string& arguments) const {
    return run(arguments, "true", fmt::format("{} {}", FADEOUT_LAUNCHER, ranks));
  }

  /// The same x as on one rank, from one report and one file.
  void expect_same_solution(const std::string& arguments) const {
    const Outcome alone = run_json(arguments + " --out alone.csv");
    const std::vector<double> expected = read_column("alone.csv");
    for (const int ranks : {2, 3}) {
      const Outcome distributed = run_on(ranks, arguments + " --json --out shared.csv");
      ASSERT_EQ(distributed.status, 0) << distributed.err;
      EXPECT_EQ(distributed.number("ranks"), ranks);
      EXPECT_EQ(distributed.number("n"), alone.number("n"));
      EXPECT_LE(distributed.number("residual"), 1e-8);
      EXPECT_NEAR(distributed.number("iterations"), alone.number("iterations"),
                  std::max(2.0, alone.number("iterations") / 4));
      double largest = 0.0;
      for (const double value : expected) largest = std::max(largest, std::fabs(value));
      EXPECT_THAT(read_column("shared.csv"),
                  testing::Pointwise(testing::DoubleNear(1e-5 * largest), expected));
    }
  }

  /// The launcher adds words of its own.
  void expect_one_message(const std::string& arguments, const std::string& words,
                          int status) const {
    const Outcome outcome = run_on(3, arguments);
    EXPECT_EQ(outcome.status, status);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, testing::HasSubstr(words));
    EXPECT_EQ(outcome.err.find("fadeout: "), outcome.err.rfind("fadeout: ")) << outcome.err;
  }
};

TEST_F(OnRanks, SolveGivesTheSameFile) {
  folder().write("s.csv", to_csv(scattered_sites(900)));
  expect_same_solution("solve --points s.csv --value value --nugget 0.01");
  expect_same_solution("solve --random 5000 --nugget 0.01 --method ichol --operator fast");
}

TEST_F(OnRanks, PdeGivesTheSameFile) {
  expect_same_solution("pde --method geometric --problem diffusion3d --grid 15");
  expect_same_solution("pde --method geometric --problem elasticity3d --grid 7 --contrast 10");
  std::string matrix = "%%MatrixMarket matrix coordinate real symmetric\n100 100 199\n1 1 2\n";
  std::string table = "x,b\n1,1\n";
  for (int row = 2; row <= 100; ++row) {
    matrix += fmt::format("{0} {0} 2\n{0} {1} -1\n", row, row - 1);
    table += fmt::format("{},{}\n", row, row % 7);
  }
  folder().write("A.mtx", matrix);
  folder().write("nodes.csv", table);
  expect_same_solution("pde --method geometric --matrix A.mtx --points nodes.csv --value b");
  expect_same_solution("pde --method geometric --matrix A.mtx --rhs nodes.csv --value b");
  expect_same_solution("pde --method exact --matrix A.mtx --rhs nodes.csv --value b");
}

TEST_F(OnRanks, FactorAndSampleRun) {
  const std::string factor = "factor --random 400 --nugget 0.01 --json --method ";
  EXPECT_NEAR(run_on(3, factor + "ichol --rho inf").number("logdet"),
              run(factor + "dense").number("logdet"), 1e-9);
  EXPECT_EQ(run_on(2, "sample --random 400 --out draws.csv").status, 0);
  EXPECT_EQ(read_column("draws.csv").size(), 400);
}

TEST_F(OnRanks, NoiseAnglesAndNotesAreThoseOfOneRank) {
  std::string table = "x,y,var\n";
  for (const Site& site : scattered_sites(90))
    table += fmt::format("{},{},{}\n", 1000 * site.x, site.y, site.value + 0.5);
  folder().write("s.csv", table);
  const std::string factor = "factor --points s.csv --nugget var --json --method ichol --rho inf";
  const std::string turned = factor + " --length 300,30 --angle 20";
  EXPECT_NEAR(run_on(3, turned).number("logdet"), run(turned).number("logdet"), 1e-9);
  EXPECT_THAT(run_on(2, factor).json("notes"), testing::HasSubstr("default length"));
}

TEST_F(OnRanks, AFailureIsOneMessage) {
  folder().write("x.csv", "old");
  std::vector<Site> sites = scattered_sites(90);
  sites[88] = sites[1];
  folder().write("s.csv", to_csv(sites));
  expect_one_message("solve --points absent.csv --out x.csv", "absent.csv", 2);
  expect_one_message("solve --points s.csv --value value --out x.csv",
                     "row 1 is line 3 and row 88 is line 90", 2);
  expect_one_message("solve --random 500 --max-iterations 1 --out x.csv --json >/dev/null",
                     "not converged", 3);
  expect_one_message("pde --problem diffusion2d --grid 8 --compare", "--compare needs one MPI rank",
                     2);
  expect_one_message("loglik --points s.csv --value value", "this command needs one MPI rank", 2);
  EXPECT_EQ(folder().read("x.csv"), "old");
}

}  // namespace
}  // namespace fadeout::test
