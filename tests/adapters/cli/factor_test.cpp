#include "dense_oracle.hpp"
#include "program.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <sstream>
#include <utility>

namespace fadeout::test {
namespace {

using testing::HasSubstr;
using FactorCommand = ProgramTest;

DenseMatrix parse_lower_triangle(const std::string& text) {
  std::istringstream stream(text);
  for (std::string comment; stream.peek() == '%';) std::getline(stream, comment);
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t entries = 0;
  stream >> rows >> columns >> entries;
  DenseMatrix lower(rows, std::vector<double>(columns));
  for (std::size_t i = 0, j = 0; stream >> i >> j; --entries) {
    EXPECT_LE(j, i);
    stream >> lower.at(i - 1).at(j - 1);
  }
  EXPECT_EQ(entries, 0);
  return lower;
}

TEST_F(FactorCommand, EveryMethodGivesTheDenseLogDeterminantWithAFullPattern) {
  const std::vector<Site> sites = scattered_sites(150);
  folder().write("s.csv", to_csv(sites));
  const double expected = dense_logdet(dense_matrix(sites, exponential(0.2), 0.0));
  for (const std::string method : {"ichol --rho inf", "reference --rho inf", "dense"}) {
    const Outcome outcome = run_json("factor --points s.csv --value value --method " + method);
    EXPECT_EQ(outcome.number("n"), 150);
    EXPECT_EQ(outcome.number("rank"), 150);
    EXPECT_EQ(outcome.number("nnz"), 150 * 151 / 2);
    EXPECT_GE(outcome.number("bytes"), 8 * outcome.number("nnz"));
    EXPECT_NEAR(outcome.number("logdet"), expected, 1e-9);
    EXPECT_LT(outcome.number("error"), 1e-13);
    EXPECT_EQ(outcome.json("rho"), "null");
    EXPECT_GE(outcome.number("seconds/total"), outcome.number("seconds/factor"));
  }
}

TEST_F(FactorCommand, KernelOptionsMeanWhatTheManualSays) {
  const std::vector<Site> sites = scattered_sites(60);
  folder().write("s.csv", to_csv(sites));
  const std::vector<std::pair<std::string, Covariance>> kernels = {
      {"--nu 1.5 --length 0.3 --variance 2",
       [](double dx, double dy) {
         const double z = std::sqrt(3.0) * std::hypot(dx, dy) / 0.3;
         return 2.0 * (1.0 + z) * std::exp(-z);
       }},
      {"--kernel cauchy --alpha 1.5 --beta 0.6",
       [](double dx, double dy) {
         return std::pow(1.0 + std::pow(std::hypot(dx, dy) / 0.2, 1.5), -0.6 / 1.5);
       }},
      {"--kernel gaussian --length 0.1,0.4",
       [](double dx, double dy) { return std::exp(-0.5 * (dx * dx / 0.01 + dy * dy / 0.16)); }}};
  for (const auto& [options, covariance] : kernels) {
    const Outcome outcome =
        run_json("factor --points s.csv --coords X,2 --nugget 0.01 --rho inf " + options);
    EXPECT_NEAR(outcome.number("logdet"), dense_logdet(dense_matrix(sites, covariance, 0.01)), 1e-8)
        << options;
  }
}

TEST_F(FactorCommand, TheWrittenFactorAndPermutationHaveTheReportedError) {
  const std::vector<Site> sites = scattered_sites(200);
  folder().write("s.csv", to_csv(sites));
  const Outcome outcome = run_json("factor --points s.csv --value 3 --rho 3 --out L.mtx");
  const DenseMatrix lower = parse_lower_triangle(folder().read("L.mtx"));
  std::vector<Site> ordered;
  for (const double site : read_column("L.permutation.csv")) {
    ordered.push_back(sites.at(static_cast<std::size_t>(site) - 1));
  }
  ASSERT_EQ(lower.size(), sites.size());
  ASSERT_EQ(ordered.size(), sites.size());

  const DenseMatrix theta = dense_matrix(ordered, exponential(0.2), 0.0);
  double difference = 0.0;
  double norm = 0.0;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    for (std::size_t j = 0; j < sites.size(); ++j) {
      const double entry =
          std::inner_product(lower[i].begin(), lower[i].end(), lower[j].begin(), 0.0);
      difference = std::hypot(difference, entry - theta[i][j]);
      norm = std::hypot(norm, theta[i][j]);
    }
  }
  EXPECT_NEAR(outcome.number("error"), difference / norm, 1e-12);
  EXPECT_LT(difference / norm, 1e-2);
}

TEST_F(FactorCommand, FailedPivotsLowerTheRankUnlessRecoveryIsAskedFor) {
  const std::string problem = "factor --random 2000 --nu 2.5 --nugget 1e-8 --method ichol --rho 2";
  const Outcome zeroed = run_json(problem);
  EXPECT_LT(zeroed.number("rank"), 2000);
  EXPECT_EQ(zeroed.json("logdet"), "null");
  EXPECT_THAT(zeroed.json("notes"), HasSubstr("--recover"));

  const Outcome recovered = run_json(problem + " --recover");
  EXPECT_EQ(recovered.number("rank"), 2000);
  EXPECT_LT(recovered.number("logdet"), 0.0);
  EXPECT_NE(recovered.json("notes"), "[]");
}

TEST_F(FactorCommand, ResultsDependOnTheSeedAndNotOnTheThreads) {
  const Outcome one = run_json("factor --random 3000 --dim 3 --seed 4 --threads 1");
  const Outcome two = run_json("factor --random 3000 --dim 3 --seed 4 --threads 2");
  EXPECT_EQ(one.number("dimension"), 3);
  EXPECT_EQ(one.number("threads"), 1);
  EXPECT_EQ(one.number("logdet"), two.number("logdet"));
  EXPECT_EQ(one.number("error"), two.number("error"));
  EXPECT_NE(one.number("logdet"), run_json("factor --random 3000 --dim 3").number("logdet"));
}

TEST_F(FactorCommand, NeitherFileChangesIfOneCannotBeWritten) {
  folder().write("L.mtx", "old");
  folder().write("L.permutation.csv", "old");
  const Outcome outcome = run("factor --random 500 --out L.mtx", "ulimit -f 20");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("cannot write 'L.mtx'"));
  EXPECT_EQ(folder().read("L.mtx"), "old");
  EXPECT_EQ(folder().read("L.permutation.csv"), "old");
  EXPECT_EQ(folder().names().size(), 2);
}

TEST_F(FactorCommand, EveryMethodAndGeometryOptionAgreesWithTheDenseLogDeterminant) {
  const std::string problem = "factor --random 600 --nugget 0.01 ";
  const double dense = run_json(problem + "--method dense").number("logdet");
  for (const std::string options :
       {"--neighbors 40", "--method inverse --rho 5 --precision single", "--nugget-strategy split",
        "--nugget-strategy added", "--keep-order --rho 5", "--surround"}) {
    const Outcome outcome = run_json(problem + options);
    EXPECT_NEAR(outcome.number("logdet"), dense, 0.5) << options;
    EXPECT_LT(outcome.number("error"), 5e-3) << options;
  }
  const std::string periodic = problem + "--kernel periodic --length 2 --period 0.9 --method ";
  EXPECT_NEAR(run_json(periodic + "lowrank").number("logdet"),
              run_json(periodic + "dense").number("logdet"), 1e-3);
}

TEST_F(FactorCommand, FindsARhoForATargetError) {
  const Outcome outcome = run_json("factor --random 2000 --target-error 1e-4 --seed 3");
  EXPECT_LE(outcome.number("error"), 1e-4);
  EXPECT_GT(outcome.number("rho"), 3.0);
  expect_failure("factor --random 9 --target-error 1e-4 --rho 3", {"only one"});
}

TEST_F(FactorCommand, StartsFromThePointFarthestFromTheBoundary) {
  folder().write("s.csv", "x,wall\n0.1,0.1\n0.3,0.3\n0.55,0.45\n0.8,0.2\n");
  EXPECT_EQ(run_json("factor --points s.csv --boundary wall --out l.mtx").number("dimension"), 1);
  EXPECT_EQ(read_column("l.permutation.csv"), (std::vector<double>{3, 2, 4, 1}));
}

}  // namespace
}  // namespace fadeout::test
