// What `pde` gives the other solvers, and how it compares them.

#include "pde_solvers.hpp"
#include "program.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>

namespace fadeout::test {
namespace {

using testing::HasSubstr;

using PdePeers = ProgramTest;

TEST_F(PdePeers, GivesMueLuTheRigidBodyModes) {
  const std::string command = "pde --problem elasticity3d --grid 9 --contrast 1 --solver muelu";
  const Outcome with_modes = run_json(command);
  EXPECT_THAT(with_modes.json("notes"), HasSubstr("rigid-body"));
  EXPECT_LT(with_modes.number("iterations"),
            run_json(command + " --no-coordinates").number("iterations"));
}

#ifdef FADEOUT_HAS_HYPRE
TEST_F(PdePeers, GivesBoomerAmgItsOptionsAndTheSizeOfANode) {
  const Outcome outcome = run_json(
      "pde --problem elasticity3d --grid 6 --solver boomeramg --strength-threshold 0.5 "
      "--aggressive-levels 1");
  EXPECT_THAT(outcome.json("notes"),
              HasSubstr("threshold 0.5, aggressive levels 1 and unknowns a node 3"));
}
#else
TEST_F(PdePeers, SaysThatBoomerAmgWasNotBuilt) {
  expect_failure("pde --problem diffusion2d --grid 6 --solver boomeramg",
                 {"without hypre", "FADEOUT_ENABLE_HYPRE=ON"});
}
#endif

TEST_F(PdePeers, ComparesAllSolversInOneTable) {
  const std::string command = "pde --problem diffusion3d --grid 18 --threads 2";
  const Outcome outcome = run_json(command + " --compare");
  EXPECT_EQ(outcome.number("iterations"), run_json(command).number("iterations"));
  const std::string text = run(command + " --compare").out;
  std::vector<std::string> names = {"fadeout", "cholmod", "muelu", "riluk"};
#ifdef FADEOUT_HAS_HYPRE
  names.emplace_back("boomeramg");
#else
  EXPECT_THAT(text, testing::Not(HasSubstr("boomeramg")));
#endif
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::string& name = names[k];
    const std::string row = fmt::format("solvers/{}/", k);
    EXPECT_EQ(outcome.json(row + "solver"), fmt::format(R"("{}")", name));
    EXPECT_THAT(text, HasSubstr("\n" + name + " "));
    if (std::find(solvers.begin(), solvers.end(), name) == solvers.end()) continue;
    EXPECT_LE(outcome.number(row + "residual"), 1e-8) << name;
    EXPECT_GT(outcome.number(row + "peak_bytes"), 8 * outcome.number(row + "nnz")) << name;
    EXPECT_EQ(outcome.json(row + "failure"), "null") << name;
  }
}

TEST_F(PdePeers, APeersFailureIsARowAndFadeoutsAnExitStatus) {
  const std::string command =
      "pde --problem diffusion2d --grid 40 --compare --method geometric --max-iterations ";
  const Outcome outcome = run_json(command + "20");
  EXPECT_TRUE(outcome.flag("converged"));
  EXPECT_FALSE(outcome.flag("solvers/3/converged"));
  EXPECT_EQ(outcome.json("solvers/3/residual"), "null");
  EXPECT_THAT(outcome.json("solvers/3/failure"), HasSubstr("after 20 iterations"));
  const Outcome failed = run(command + "1");
  EXPECT_EQ(failed.status, 3);
  EXPECT_THAT(failed.out, HasSubstr("no: the solve did not converge"));
}

}  // namespace
}  // namespace fadeout::test
