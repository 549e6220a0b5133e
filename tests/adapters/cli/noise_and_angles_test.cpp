#include "tables_fixture.hpp"

namespace fadeout::test {
namespace {

using testing::HasSubstr;

class NoiseColumn : public TablesTest {
 protected:
  /// The noise variance is y, so the sites lie on a line.
  void SetUp() override { write_field("s.csv", "x,var,z", "{0},{1}e-2,{2}"); }

  const std::string data = " --points s.csv --value z";
};

TEST_F(NoiseColumn, AddsToTheDiagonalOfAKernelMatrix) {
  const std::vector<Site> sites = scattered_sites(60);
  folder().write("s.csv", to_csv(sites));
  DenseMatrix matrix = dense_matrix(
      sites, [](double x, double /*y*/) { return std::exp(-std::fabs(x) / 0.2); }, 0.0);
  for (std::size_t k = 0; k < sites.size(); ++k) matrix[k][k] += sites[k].y;
  const std::string options = " --points s.csv --value value --nugget ";
  const Outcome factor = run_json("factor --method dense" + options + "@2");
  EXPECT_NEAR(factor.number("logdet"), dense_logdet(matrix), 1e-9);
  EXPECT_EQ(factor.json("coordinates"), R"(["x"])");
  EXPECT_EQ(factor.json("nugget_column"), R"("y")");
  run_json("solve --out x.csv" + options + "y");
  EXPECT_LE(dense_residual(matrix, read_column("x.csv"), sites), 1e-8);
  EXPECT_NEAR(run_json("loglik --method dense" + options + "y").number("logdet"),
              dense_logdet(matrix), 1e-9);

  folder().write("s.csv", "x,value,y\n0,0,3\n");
  EXPECT_NEAR(run_json("pca" + options + "y").number("eigenvalues/0"), 4.0, 1e-6);
  run_json("sample --out a.csv" + options + "y");
  run_json("sample --out b.csv --coords x" + options + "3");
  EXPECT_EQ(read_column("a.csv"), read_column("b.csv"));
}

TEST_F(NoiseColumn, WeighsTheObservationsAndWidensTheTargetsThatHaveOne) {
  folder().write("s.csv", "x,z,var\n0,1,0.001\n1,-1,1\n");
  const double between = std::exp(-1.0);
  const double determinant = 1.001 * 2 - between * between;
  const double variance = 1 - between * (1.001 + 2 - 2 * between) / determinant;
  const std::string options = "--at t.csv --length 1 --nugget var --trend none" + data;
  folder().write("t.csv", "x\n0.5\n");
  const Prediction plain = predict(options);
  EXPECT_NEAR(plain.mean, std::exp(-0.5) * (2 - 1.001) / determinant, 1e-9);
  EXPECT_NEAR(plain.deviation, std::sqrt(variance), 1e-9);
  EXPECT_THAT(plain.notes, HasSubstr("own noise is left out"));
  folder().write("t.csv", "var,x\n0.25,0.5\nNA,0.7\n");
  const Prediction noisy = predict(options);
  EXPECT_NEAR(noisy.deviation, std::sqrt(variance + 0.25), 1e-9);
  EXPECT_THAT(noisy.notes, HasSubstr("For 1 of the rows of t.csv"));
}

TEST_F(NoiseColumn, IsFittedWithACommonNuggetAndKeptByTheModel) {
  const Outcome fixed = run_json("fit --nugget var --fix nugget" + data);
  EXPECT_EQ(fixed.number("nugget"), 0.0);
  const Outcome fitted = run_json("fit --nugget var --out m.json" + data);
  EXPECT_GT(fitted.number("nugget"), 0.0);
  EXPECT_THAT(folder().read("m.json"), HasSubstr("\"format_version\": 2"));
  EXPECT_NEAR(loglik("--model m.json" + data), fitted.number("loglik"), 1e-6);
  write_field("s.csv", "x,error,z", "{0},{1}e-2,{2}");
  expect_failure("loglik --model m.json" + data, {"'var'", "--nugget"});
  expect_failure("loglik --model m.json --nugget 0.1" + data, {"--nugget"});
  EXPECT_NEAR(loglik("--model m.json --nugget error" + data), fitted.number("loglik"), 1e-6);
  EXPECT_THAT(notes("sample --model m.json" + data), HasSubstr("left out"));
}

TEST_F(NoiseColumn, MustExistAndHoldVariances) {
  expect_failure("solve --nugget 0,1" + data, {"--nugget is '0,1'", "'var'"});
  folder().write("s.csv", "x,var,z\n0,1,1\n1,-2,1\n");
  expect_failure("loglik --nugget var" + data, {"line 3", "'var' is -2"});
}

class Angles : public TablesTest {
 protected:
  /// u and v are x and y along axes that are turned by 30 degrees. The field is rough along v.
  void SetUp() override {
    write_field(
        "s.csv", "x,y,u,v,z",
        [](const Site& site) {
          const double u = std::sqrt(0.75) * site.x + 0.5 * site.y;
          const double v = std::sqrt(0.75) * site.y - 0.5 * site.x;
          const double noise = site.value - std::sin(7 * site.x) * std::cos(2 * site.y);
          return fmt::format("{},{},{},{},{}", site.x, site.y, u, v,
                             std::sin(12 * v) * std::cos(2 * u) + noise);
        },
        150);
  }

  const std::string data = " --points s.csv --value z --nu 1.5";
};

TEST_F(Angles, GiveWhatTurnedColumnsGive) {
  const std::string kernel = data + " --length 0.5,0.1 --nugget 0.01";
  for (const auto& [command, key] : {std::pair("factor --method dense", "logdet"),
                                     {"pca", "eigenvalues/0"},
                                     {"loglik --method dense", "loglik"},
                                     {"predict --method dense --at s.csv", "crps"}}) {
    const Outcome turned = run_json(command + kernel + " --coords x,y --angle 30");
    EXPECT_NEAR(turned.number(key), run_json(command + kernel + " --coords u,v").number(key), 1e-6)
        << command;
    EXPECT_EQ(turned.number("angle"), 30);
  }
}

TEST_F(Angles, AreFittedAndKeptByTheModel) {
  const double along = run_json("fit --per-axis --coords u,v" + data).number("loglik");
  const Outcome fitted = run_json("fit --rotate --coords x,y --out m.json" + data);
  // Twice the gain of one more parameter is chi-squared, and below 10.8 in 999 of 1000 cases.
  EXPECT_GT(fitted.number("loglik"), along - 0.1);
  EXPECT_LT(fitted.number("loglik"), along + 5.4);
  EXPECT_NEAR(std::remainder(fitted.number("angle") - 30, 90.0), 0.0, 5.0);
  EXPECT_THAT(folder().read("m.json"), HasSubstr("\"format_version\": 2"));
  EXPECT_NEAR(loglik("--model m.json --points s.csv --value z"), fitted.number("loglik"), 0.1);
  EXPECT_NEAR(run_json("fit --angle 30 --coords x,y" + data).number("loglik"), along, 0.1);
}

TEST_F(Angles, AreRefusedWhereTheyMeanNothing) {
  expect_failure("fit --rotate --sphere" + data, {"--rotate", "--sphere"});
  expect_failure("solve --angle 30 --sphere" + data, {"--angle", "--sphere"});
  expect_failure("solve --angle 30" + data, {"--angle", "--length"});
  expect_failure("fit --rotate --coords x" + data, {"--rotate", "one coordinate"});
  expect_failure("solve --random 9 --length 1,2 --angle 1,2,3", {"angles turn 3 axes"});
}

}  // namespace
}  // namespace fadeout::test
