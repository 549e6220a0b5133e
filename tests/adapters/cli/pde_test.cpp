#include "pde_solvers.hpp"
#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>

namespace fadeout::test {
namespace {

using testing::HasSubstr;

constexpr int side = 12;
constexpr int size = side * side;

/// The five-point Laplacian on a square, which the tests multiply by without the program's help.
class Grid {
 public:
  /// Pure Neumann, plus `shift` on the diagonal.
  explicit Grid(double shift) {
    for (int row = 0; row < size; ++row) {
      at(row, row) = shift;
      for (int other = 0; other < size; ++other) {
        if (std::abs(row % side - other % side) + std::abs(row / side - other / side) != 1)
          continue;
        at(row, other) = -1.0;
        at(row, row) += 1.0;
      }
    }
  }

  double& at(int row, int column) { return values_[row * size + column]; }

  /// Leaves the column as it is.
  void fix(int row) {
    for (int column = 0; column < size; ++column) at(row, column) = column == row ? 1.0 : 0.0;
  }

  std::vector<double> times(const std::vector<double>& x) const {
    std::vector<double> product(size);
    for (int k = 0; k < size * size; ++k) product[k / size] += values_[k] * x[k % size];
    return product;
  }

  std::string file() const {
    std::string text =
        fmt::format("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", size,
                    size * size - std::count(values_.begin(), values_.end(), 0.0));
    for (int k = 0; k < size * size; ++k) {
      if (values_[k] != 0.0)
        text += fmt::format("{} {} {}\n", k / size + 1, k % size + 1, values_[k]);
    }
    return text;
  }

 private:
  std::vector<double> values_ = std::vector<double>(std::size_t{size} * size);
};

std::vector<double> wave() {
  std::vector<double> x(size);
  for (int row = 0; row < size; ++row) x[row] = std::sin(0.7 * row) + 0.01 * row;
  return x;
}

std::string lines(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) text += fmt::format("{:.17e}\n", value);
  return text;
}

std::string points(int count) {
  std::string text = "x,y\n";
  for (int row = 0; row < count; ++row) text += fmt::format("{},{}\n", row % side, row / side);
  return text;
}

auto is_near(const std::vector<double>& truth) {
  return testing::Pointwise(testing::DoubleNear(1e-5), truth);
}

class PdeCommand : public ProgramTest {
 protected:
  void write_system(const Grid& grid) const {
    folder().write("a.mtx", grid.file());
    folder().write("b.csv", "b\n" + lines(grid.times(wave())));
    folder().write("p.csv", points(size));
  }

  void expect_all_to_fail(const std::string& arguments, const std::vector<std::string>& parts,
                          int status) const {
    folder().write("x.csv", "kept");
    for (const std::string& solver : solvers) {
      expect_failure(fmt::format("pde {} --solver {} --out x.csv", arguments, solver), parts,
                     status);
    }
    EXPECT_EQ(folder().read("x.csv"), "kept");
  }
};

TEST_F(PdeCommand, EverySolverHonoursDirichletRowsWhoseColumnsAreNotZero) {
  Grid grid(0.0);
  for (int row = 0; row < size; row += side) grid.fix(row);
  write_system(grid);
  for (const std::string& solver : solvers) {
    SCOPED_TRACE(solver);
    const Outcome outcome =
        run_json("pde --matrix a.mtx --points p.csv --rhs b.csv --out x.csv --solver " + solver);
    const std::vector<double> x = read_column("x.csv");
    ASSERT_THAT(x, is_near(wave()));
    const std::vector<double> b = grid.times(wave());
    const std::vector<double> product = grid.times(x);
    double residual = 0.0;
    double norm = 0.0;
    for (int row = 0; row < size; ++row) {
      residual = std::hypot(residual, b[row] - product[row]);
      norm = std::hypot(norm, b[row]);
    }
    EXPECT_NEAR(outcome.number("residual"), residual / norm, 1e-14);
    EXPECT_LE(outcome.number("residual"), 1e-8);
    EXPECT_TRUE(outcome.flag("converged"));
    EXPECT_EQ(outcome.number("n"), size);
    EXPECT_GT(outcome.number("nnz"), size);
    EXPECT_LT(outcome.number("iterations"), 40);
    EXPECT_GE(outcome.number("seconds/total"), outcome.number("seconds/solve"));
  }
}

TEST_F(PdeCommand, NoSolverIsFooledByRowsOfAnotherScale) {
  for (const bool by_penalty : {true, false}) {
    Grid grid(0.0);
    for (int k = 0; k < size * size && !by_penalty; ++k) grid.at(k / size, k % size) *= 1e-12;
    for (int row = 0; row < size; row += side)
      by_penalty ? static_cast<void>(grid.at(row, row) += 1e30) : grid.fix(row);
    write_system(grid);
    for (const std::string& solver : solvers) {
      SCOPED_TRACE(solver);
      const Outcome outcome =
          run_json("pde --matrix a.mtx --rhs b.csv --out x.csv --solver " + solver);
      EXPECT_THAT(read_column("x.csv"), is_near(wave()));
      EXPECT_LE(outcome.number("estimated_error"), 1e-6);
    }
  }
}

TEST_F(PdeCommand, SolvesOddFilesOrNamesARemedyThatWorks) {
  const auto write = [&](const std::string& body, const std::string& b) {
    folder().write("a.mtx", "%%MatrixMarket matrix coordinate real " + body);
    folder().write("b.csv", "b\n" + b);
  };
  const std::string command = "pde --matrix a.mtx --rhs b.csv --out x.csv";
  const auto expect_solution = [&](const std::vector<double>& x) {
    for (const std::string& solver : solvers) {
      run_json(fmt::format("{} --solver {}", command, solver));
      EXPECT_THAT(read_column("x.csv"), is_near(x)) << solver;
    }
  };
  const std::string triangle = "\n3 3 5\n1 1 2\n2 1 -1\n2 2 2\n3 2 -1\n3 3 2\n";
  write("general" + triangle, "1\n0\n1\n");
  expect_failure(command, {"only one triangle", R"(write "symmetric")"});
  for (const std::string word : {"symmetric", "hermitian"}) {
    write(word + triangle, "1\n0\n1\n");
    expect_solution({1.0, 1.0, 1.0});
  }
  write("symmetric\n2 2 3\n1 1 -2\n2 1 1\n2 2 -2\n", "1\n1\n");
  expect_failure(command, {"negative definite", "negate"}, 3);
  write("symmetric\n3 3 3\n1 1 2\n2 1 -1\n2 2 2\n", "1\n1\n0\n");
  expect_solution({1.0, 1.0, 0.0});
  write("general\n2 2 4\n1 1 1.3333334\n2 1 -0.33333334\n1 2 -0.3333333\n2 2 1.3333334\n",
        "1\n1\n");
  expect_solution({1.0, 1.0});
}

TEST_F(PdeCommand, AnswersWithANoteWhereRoundingForbidsTheDefaultTolerance) {
  // The solution is the mean of b over the shift, and next to that nearly constant.
  write_system(Grid(0x1p-32));
  const std::vector<double> b = wave();
  folder().write("b.csv", lines(b));
  const double level = std::accumulate(b.begin(), b.end(), 0.0) / size * 0x1p32;
  const std::string command = "pde --matrix a.mtx --rhs b.csv --out x.csv";
  for (const std::string& solver : solvers) {
    SCOPED_TRACE(solver);
    const Outcome outcome = run_json(fmt::format("{} --solver {}", command, solver));
    EXPECT_TRUE(outcome.flag("converged"));
    EXPECT_THAT(outcome.json("notes"), HasSubstr("rounding"));
    EXPECT_THAT(read_column("x.csv"), testing::Each(testing::DoubleNear(level, 1e-6 * level)));
  }
  expect_all_to_fail("--matrix a.mtx --rhs b.csv --tol 1e-8", {"rounding allows no less"}, 3);
}

TEST_F(PdeCommand, SaysWhichFactorRanAndTakesTheOneThatIsAskedFor) {
  const std::string command = "pde --problem diffusion2d --grid 40";
  const Outcome chosen = run_json(command);
  EXPECT_EQ(chosen.json("method"), R"("exact")");
  EXPECT_THAT(chosen.json("reason"), HasSubstr("counts"));
  for (const std::string option : {" --method geometric", " --rho 3", " --no-refine"})
    EXPECT_EQ(run_json(command + option).json("method"), R"("geometric")") << option;
  expect_failure(command + " --method exact --rho 3", {"do not apply"});
  expect_failure(command + " --method lu", {"lu", "geometric, exact"});
}

TEST_F(PdeCommand, EverySolverTakesColumnsOfAnyScale) {
  const Grid grid(0.1);
  write_system(grid);
  std::vector<double> tiny = grid.times(wave());
  for (double& value : tiny) value *= 1e-200;
  folder().write("b.mtx", fmt::format("%%MatrixMarket matrix array real general\n{} 3\n", size) +
                              lines(grid.times(wave())) + lines(std::vector<double>(size)) +
                              lines(tiny));
  for (const std::string& solver : solvers) {
    SCOPED_TRACE(solver);
    run_json("pde --matrix a.mtx --rhs b.mtx --out x.csv --solver " + solver);
    std::istringstream text(folder().read("x.csv"));
    std::string header;
    text >> header;
    EXPECT_EQ(header, "x1,x2,x3");
    for (const double truth : wave()) {
      double plain = 0.0;
      double zero = 1.0;
      double scaled = 0.0;
      char comma = ',';
      text >> plain >> comma >> zero >> comma >> scaled;
      ASSERT_THAT((std::vector{plain, zero, scaled * 1e200}), is_near({truth, 0.0, truth}));
    }
  }
}

TEST_F(PdeCommand, TakesTheRightHandSideFromThePoints) {
  folder().write("a.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n2\n");
  folder().write("p.csv", "load,x\n0,0.5\n3,1.5\n");
  for (const std::string& solver : solvers) {
    SCOPED_TRACE(solver);
    const Outcome outcome =
        run_json("pde --matrix a.mtx --points p.csv --value load --out x.csv --solver " + solver);
    EXPECT_EQ(outcome.number("dimension"), 1);
    EXPECT_THAT(read_column("x.csv"), is_near({1.0, 2.0}));
  }
}

TEST_F(PdeCommand, EverySolverRefusesBadInputAlike) {
  folder().write("wide.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 1\n");
  expect_all_to_fail("--matrix wide.mtx", {"2 by 3", "square"}, 2);
  Grid grid(0.1);
  write_system(grid);
  folder().write("few.csv", points(size - 1));
  expect_all_to_fail("--matrix a.mtx --points few.csv", {"143 points", "144 rows"}, 2);
  expect_all_to_fail("--matrix a.mtx --rhs few.csv", {"few.csv has 143 rows", "144"}, 2);
  grid.at(4, 5) = -0.5;
  folder().write("a.mtx", grid.file());
  expect_all_to_fail("--matrix a.mtx", {"not symmetric", "rows 5 and 6 ", "count from 1"}, 2);
  expect_failure("pde --matrix a.mtx --compare", {"not symmetric"});
  grid.at(4, 5) = std::nan("");
  folder().write("a.mtx", grid.file());
  expect_all_to_fail("--matrix a.mtx", {"a.mtx, line ", "row 5, column 6", "nan"}, 2);
}

TEST_F(PdeCommand, EverySolverRefusesAnIndefiniteMatrix) {
  Grid grid(0.1);
  grid.at(9, 9) = -3.0;
  write_system(grid);
  expect_all_to_fail("--matrix a.mtx", {"not positive definite", "row 10 "}, 3);
  // No diagonal entry and no 2 by 2 minor gives this one away.
  write_system(Grid(-0.7));
  expect_all_to_fail("--matrix a.mtx", {"not positive definite"}, 3);
}

TEST_F(PdeCommand, SolvesAPureNeumannSystemOnlyIfItIsConsistent) {
  write_system(Grid(0.0));
  for (const std::string coordinates : {"", " --points p.csv"}) {
    run_json("pde --matrix a.mtx --rhs b.csv --out x.csv" + coordinates);
    std::vector<double> x = read_column("x.csv");
    const double constant = x.at(0) - wave()[0];
    for (double& value : x) value -= constant;
    EXPECT_THAT(x, is_near(wave()));
  }
  folder().write("b.csv", lines(wave()));
  expect_failure("pde --matrix a.mtx --rhs b.csv", {"singular and inconsistent", "row 1 "}, 3);
  expect_all_to_fail("--matrix a.mtx --rhs b.csv", {"singular"}, 3);
  expect_failure("pde --matrix a.mtx", {"singular and inconsistent", "random", "--rhs"}, 3);
}

TEST_F(PdeCommand, BuildsItsOwnProblems) {
  const Outcome plane = run_json("pde --problem diffusion2d --grid 40 --out x.csv");
  EXPECT_EQ(plane.number("n"), 1600);
  EXPECT_LE(run_json("pde --problem diffusion2d --grid 40 --method geometric").number("iterations"),
            15);
  run_json("pde --problem diffusion2d --grid 40 --contrast 1e4 --seed 0 --out same.csv");
  run_json("pde --problem diffusion2d --grid 40 --seed 1 --out other.csv");
  EXPECT_EQ(read_column("same.csv"), read_column("x.csv"));
  EXPECT_NE(read_column("other.csv"), read_column("x.csv"));
  EXPECT_EQ(run_json("pde --problem diffusion3d --grid 9 --no-coordinates --method geometric")
                .json("ordering"),
            "\"graph\"");
  const Outcome body = run_json("pde --problem elasticity3d --grid 6");
  EXPECT_EQ(body.number("n"), 648);
  EXPECT_EQ(body.number("unknowns_per_node"), 3);
}

TEST_F(PdeCommand, WithoutRefinementSaysHowGoodTheAnswerIs) {
  const std::string command = "pde --problem diffusion2d --grid 24 --no-refine --compensation 0";
  const Outcome rough = run_json(command + " --rho 2 --precision single");
  EXPECT_FALSE(rough.flag("converged"));
  EXPECT_EQ(rough.json("precision"), "\"single\"");
  EXPECT_LT(run_json(command + " --rho 8").number("residual"), 0.1 * rough.number("residual"));
  EXPECT_TRUE(run_json(command + " --rho inf").flag("converged"));
  expect_failure(command + " --rho 2 --tol 1e-8", {"did not converge", "--no-refine"}, 3);
}

TEST_F(PdeCommand, RefusesOptionsThatDoNotApply) {
  write_system(Grid(0.1));
  expect_failure("pde", {"--matrix", "--problem"});
  expect_failure("pde --problem heat --grid 4", {"'heat'", "diffusion2d"});
  expect_failure("pde --problem diffusion2d", {"--grid"});
  expect_failure("pde --problem diffusion3d --grid 100000", {"grid"});
  expect_failure("pde --matrix a.mtx --grid 4", {"--grid does not apply"});
  expect_failure("pde --matrix a.mtx --solver lu", {"'lu'", "muelu, riluk or boomeramg"});
  expect_failure("pde --matrix a.mtx --aggressive-levels 1",
                 {"--aggressive-levels does not apply"});
  expect_failure("pde --matrix a.mtx --solver muelu --strength-threshold 0.5",
                 {"--strength-threshold does not apply"});
  expect_failure("pde --matrix a.mtx --solver boomeramg --strength-threshold 1",
                 {"--strength-threshold is 1", "below 1"});
  expect_failure("pde --matrix a.mtx --solver boomeramg --aggressive-levels -1",
                 {"--aggressive-levels"});
  expect_failure("pde --matrix a.mtx --solver riluk --rho 3", {"--rho does not apply"});
  expect_failure("pde --matrix a.mtx --compare --out x.csv", {"--out does not apply"});
  expect_failure("pde --matrix a.mtx --compensation 2", {"compensation"});
  expect_failure("pde --matrix a.mtx --unknowns-per-node 5", {"multiple of 5"});
  expect_failure("pde --matrix a.mtx --out a.mtx", {"replace the input"});
  expect_failure("pde --matrix a.mtx --rhs b.csv --out b.csv", {"replace the input"});
}

}  // namespace
}  // namespace fadeout::test
