// Coarse levels of MueLu that are singular up to the rounding of the finest, or indefinite.

#include <gmock/gmock.h>

#include <cmath>
#include <string>

#include "muelu_fixture.hpp"
#include "support/meshes.hpp"

namespace fadeout::test {
namespace {

TEST_F(InMueLu, FloatingBodiesMayShrinkToTheirNullVectors) {
  // Each has another scale, and so its last row has another rounding.
  constexpr Index bodies = 24;
  const SparseMatrix one = free_grid(5);
  const Dense body(one);
  const auto floating =
      stored(nonzeros_of(Dense(bodies * one.rows, bodies * one.rows, [&](Index i, Index j) {
        const Index which = i / one.rows;
        return which == j / one.rows ? std::sqrt(which + 2.0) * body(i % one.rows, j % one.rows)
                                     : 0.0;
      })));
  trilinos::Vector x(floating->getDomainMap());
  trilinos::Vector residual(floating->getDomainMap());
  for (const char* smoother : {"RELAXATION", "FADEOUT"}) {
    testing::internal::CaptureStderr();
    const auto multigrid =
        muelu::createPreconditioner(floating, with_levels(3).set("smoother: type", smoother));
    EXPECT_EQ(testing::internal::GetCapturedStderr().find("only rounding") != std::string::npos,
              everyone()->getRank() == 0);
    x.randomize();
    floating->apply(x, residual);
    const double before = residual.norm2();
    for (int cycle = 0; cycle < 15; ++cycle) {
      multigrid->apply(residual, x);
      floating->apply(x, residual, Teuchos::NO_TRANS, -1.0, 1.0);
    }
    EXPECT_LT(residual.norm2(), 1e-8 * before) << smoother;
  }
}

TEST_F(InMueLu, ALoneRowOfRoundingIsHeldWhateverItsSign) {
  // A held body, and a pair of nodes whose one spring to the ground is lost in rounding.
  Dense whole(66, 66);
  const Dense body(model_problems::diffusion_problem(2, {8, 1.0}).matrix);
  for (Index j = 0; j < body.columns; ++j) {
    for (Index i = 0; i < body.rows; ++i) whole(i, j) = body(i, j);
  }
  whole(64, 65) = whole(65, 64) = -1.0;
  whole(64, 64) = 1.0;
  whole(65, 65) = 1.0 + 2e-15;
  const auto both = stored(nonzeros_of(whole));
  ParameterList list = with_levels(2).set("smoother: pre or post", "none");
  list.sublist("coarse: params").set("fadeout: warn on recovery", false);
  trilinos::Vector load(both->getDomainMap());
  trilinos::Vector answer(both->getDomainMap());
  load.putScalar(1.0);
  muelu::createPreconditioner(both, list)->apply(load, answer);
  // The body's own answer stays below a quarter of its side squared.
  EXPECT_THAT(answer.normInf(), testing::AllOf(testing::Gt(1.0), testing::Lt(16.0)));
}

TEST_F(InMueLu, RoundingIsNotTakenForTheStiffnessOfAFreeSolid) {
  const Mesh solid = steel_plate(6, 6, 1.0, /*clamped=*/false);
  const auto free = stored(solid.matrix, 3);
  const auto modes = on_map_of(*free, rigid_body_modes(solid.points));
  for (const char* smoother : {"RELAXATION", "FADEOUT"}) {
    ParameterList list =
        with_levels(3).set("number of equations", 3).set("smoother: type", smoother);
    list.sublist("user data").set("Nullspace", modes);
    const auto multigrid = muelu::createPreconditioner(free, list);
    // A rigid load has no answer. Where it is magnified, so is the rounding in every residual.
    trilinos::Vector elastic(free->getDomainMap());
    trilinos::Vector load(free->getDomainMap());
    elastic.randomize();
    free->apply(elastic, load);
    const double softness = elastic.norm2() / load.norm2();
    trilinos::MultiVector answers(free->getDomainMap(), modes->getNumVectors());
    multigrid->apply(*modes, answers);
    for (std::size_t v = 0; v < modes->getNumVectors(); ++v) {
      EXPECT_LT(answers.getVector(v)->norm2(), 1e6 * softness * modes->getVector(v)->norm2())
          << smoother << v;
    }
  }
}

TEST_F(InMueLu, AnIndefiniteLevelIsRefusedAndNamed) {
  // The penalty must not make the other rows look like rounding.
  const auto negative = stored(edited(diffusion, [](Index i, Index j, double& value) {
    value = i == 0 && j == 0 ? -1e20 : -value;
  }));
  expect_everywhere<NumericalError>([&] { muelu::createPreconditioner(negative, with_levels(2)); },
                                    "on level 1 of MueLu, the matrix is not positive definite");
}

}  // namespace
}  // namespace fadeout::test
