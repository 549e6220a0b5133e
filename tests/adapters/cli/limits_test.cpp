#include "program.hpp"

#include <gmock/gmock.h>

#include <filesystem>
#include <string>

namespace fadeout::test {
namespace {

class UnderAMemoryCap : public ProgramTest {
 protected:
  Outcome run_capped(const std::string& arguments) const {
    return run(arguments + " --threads 2", "ulimit -v 1500000 && export OPENBLAS_NUM_THREADS=1");
  }

  void expect_refusal(const std::string& arguments, const std::string& part) const {
    folder().write("out", "old");
    const Outcome outcome = run_capped(arguments + " --out out");
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_THAT(outcome.err, testing::HasSubstr(part)) << arguments;
    EXPECT_EQ(folder().read("out"), "old");
  }
};

TEST_F(UnderAMemoryCap, ASmallProblemIsSolved) {
  EXPECT_EQ(run_capped("solve --random 5000 --nugget 0.01").status, 0);
  EXPECT_EQ(run_capped("pde --problem diffusion2d --grid 60").status, 0);
}

TEST_F(UnderAMemoryCap, AnExactFactorThatDoesNotFitIsRefusedWithItsSizeOrPassedOver) {
  const std::string command = "pde --problem diffusion3d --grid 70";
  expect_refusal(command + " --method exact", "the exact factor would need about 2.");
  EXPECT_EQ(run_capped(command).status, 0);
}

TEST_F(UnderAMemoryCap, ALargeProblemIsRefusedWithItsSize) {
  for (const char* arguments :
       {"factor --random 1e9", "factor --random 5e7", "solve --random 5e7 --nugget 1",
        "factor --random 1e5 --rho 60", "factor --random 1e5 --method dense",
        "factor --random 1e5 --neighbors 5000", "sample --random 1e4 --count 1e6",
        "pca --random 1e5 --rank 50000", "pde --problem diffusion3d --grid 1000",
        "pde --problem elasticity3d --grid 200", "gamblets --problem diffusion2d --grid 20000"}) {
    expect_refusal(arguments, "would need about");
  }
}

TEST_F(UnderAMemoryCap, AbsurdHeadersAndHugeFilesAreRefused) {
  const std::string banner = "%%MatrixMarket matrix coordinate real general\n";
  folder().write("rows.mtx", banner + "2000000000 2000000000 1\n1 1 1\n");
  folder().write("entries.mtx", banner + "2 2 99999999999999\n1 1 1\n");
  const std::string header = "{'descr':'<f8','fortran_order':False,'shape':(99999999999,2)}";
  folder().write(
      "a.npy", std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header);
  std::filesystem::resize_file(folder().write("huge.csv", "x\n"), 3'000'000'000);
  expect_refusal("pde --matrix rows.mtx", "too large for a file");
  expect_refusal("pde --matrix entries.mtx", "too short");
  expect_refusal("factor --points a.npy", "has 0 bytes of data");
  expect_refusal("factor --points huge.csv", "would need about 3 GB");
}

}  // namespace
}  // namespace fadeout::test
