#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/muelu/muelu.hpp>
#include <fadeout/muelu/stratimikos.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gmock/gmock.h>
#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <Thyra_PreconditionerFactoryHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>
#include <TpetraExt_MatrixMatrix.hpp>

#include <cmath>
#include <string>
#include <vector>

#include "muelu_fixture.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using testing::ElementsAre;

TEST_F(InMueLu, TheCoarseSolverIsFadeoutAndIsExact) {
  EXPECT_LT(contraction(*matrix, *muelu::createPreconditioner(matrix, with_levels(1))), 1e-10);

  // Without smoothing, a cycle with an exact coarse solve is a projection.
  const auto multigrid =
      muelu::createPreconditioner(matrix, with_levels(2).set("smoother: pre or post", "none"));
  EXPECT_THAT(methods(*multigrid), ElementsAre("-", "exact"));
  trilinos::Vector b(matrix->getDomainMap());
  trilinos::Vector once(matrix->getDomainMap());
  trilinos::Vector twice(matrix->getDomainMap());
  b.randomize();
  const int before = calls_of("apply");
  multigrid->apply(b, once);
  EXPECT_EQ(calls_of("apply"), before + 1);
  matrix->apply(once, b);
  multigrid->apply(b, twice);
  twice.update(-1.0, once, 1.0);
  EXPECT_LT(twice.norm2(), 1e-9 * once.norm2());
}

TEST_F(InMueLu, TheSmootherIsFadeoutAndBeatsGaussSeidel) {
  const double plain = contraction(*matrix, *muelu::createPreconditioner(matrix, with_levels(3)));
  for (const std::string method : {"algebraic", "geometric"}) {
    ParameterList list = with_levels(3).set("smoother: type", "FADEOUT");
    if (method == "geometric") list.sublist("smoother: params").set("fadeout: rho", 3);
    const auto multigrid = muelu::createPreconditioner(matrix, list);
    EXPECT_THAT(methods(*multigrid), ElementsAre(method, method, "exact"));
    EXPECT_LT(contraction(*matrix, *multigrid), plain) << method;
  }
}

TEST_F(InMueLu, TheSmootherAloneDampsEveryError) {
  for (const SparseMatrix& whole :
       {diffusion, quadratic_cube(4).matrix, boundary_layer(40).matrix}) {
    for (const char* method : {"algebraic", "geometric"}) {
      ParameterList list = with_levels(1);
      list.sublist("coarse: params").set("fadeout: stiffness method", method);
      const auto a = stored(whole);
      EXPECT_LT(contraction(*a, *muelu::createPreconditioner(a, list)), 1.0)
          << method << whole.rows;
    }
  }
}

TEST_F(InMueLu, EachLevelAndSideHasTheSmootherThatItsListNames) {
  ParameterList list = with_levels(4).set("smoother: type", "FADEOUT");
  list.sublist("level 0").set("smoother: type", "CHEBYSHEV");
  list.sublist("level 1").sublist("smoother: params").set("fadeout: stiffness method", "geometric");
  EXPECT_THAT(methods(*muelu::createPreconditioner(matrix, list)),
              ElementsAre("-", "geometric", "algebraic", "exact"));

  list = with_levels(3).set("coarse: type", "CHEBYSHEV");
  list.sublist("level 1").set("smoother: type", "FADEOUT");
  EXPECT_THAT(methods(*muelu::createPreconditioner(matrix, list)),
              ElementsAre("-", "algebraic", "-"));

  list =
      with_levels(2).set("smoother: pre type", "RELAXATION").set("smoother: post type", "FADEOUT");
  const auto multigrid = muelu::createPreconditioner(matrix, list);
  EXPECT_EQ(methods(*multigrid).front(), "-");
  EXPECT_EQ(methods(*multigrid, "PostSmoother").front(), "algebraic");
}

TEST_F(InMueLu, ALevelWithAPlainRelaxationKeepsMueLusDefault) {
  ParameterList list = with_levels(2).set("smoother: type", "FADEOUT");
  list.sublist("level 0").set("smoother: type", "RELAXATION");
  EXPECT_NEAR(contraction(*matrix, *muelu::createPreconditioner(matrix, list)),
              contraction(*matrix, *muelu::createPreconditioner(matrix, with_levels(2))), 0.05);
}

TEST_F(InMueLu, TheNameMayStandInAFileThatTheListNames) {
  const auto multigrid = muelu::createPreconditioner(
      matrix, ParameterList().set("xml parameter file", FADEOUT_TESTS_DIR "/muelu_coarse.xml"));
  EXPECT_THAT(methods(*multigrid), ElementsAre("-", "exact"));
}

TEST_F(InMueLu, ElasticityPassesItsRigidBodyModesDown) {
  const auto problem = model_problems::elasticity_problem({8, 1.0});
  const auto solid = stored(problem.matrix, 3);
  const auto modes = on_map_of(*solid, rigid_body_modes(problem.points()));
  ParameterList list =
      with_levels(3).set("number of equations", 3).set("smoother: type", "FADEOUT");
  list.sublist("user data").set("Nullspace", modes);
  const auto multigrid = muelu::createPreconditioner(solid, list);
  EXPECT_THAT(methods(*multigrid), ElementsAre("algebraic", "algebraic", "exact"));
  EXPECT_LT(contraction(*solid, *multigrid), 1.0);

  // On one level, a cycle is a multiple of the preconditioner that is given the modes directly.
  list.set("max levels", 1).sublist("coarse: params").set("fadeout: stiffness method", "algebraic");
  trilinos::Preconditioner direct(solid);
  direct.setParameters(list.sublist("coarse: params"));
  direct.setParameters(
      ParameterList().set("Nullspace", modes).set("fadeout: unknowns per node", 3));
  direct.compute();
  trilinos::Vector by_cycle(solid->getDomainMap());
  trilinos::Vector by_factor(solid->getDomainMap());
  muelu::createPreconditioner(solid, list)->apply(*modes->getVector(4), by_cycle);
  direct.apply(*modes->getVector(4), by_factor);
  EXPECT_NEAR(by_cycle.dot(by_factor) / (by_cycle.norm2() * by_factor.norm2()), 1.0, 1e-12);
}

TEST_F(InMueLu, ACoarseLevelMayLieOnFewerRanks) {
  const auto points = on_map_of(*matrix, Dense(side * side, 2, [](Index row, Index axis) {
    return axis == 0 ? row % side : row / side;
  }));
  ParameterList list = with_levels(3).set("smoother: type", "FADEOUT");
  const double in_place = contraction(*matrix, *muelu::createPreconditioner(matrix, list));
  list.set("repartition: enable", true)
      .set("repartition: partitioner", "zoltan2")
      .set("repartition: start level", 1)
      .set("repartition: min rows per proc", 150);
  list.sublist("user data").set("Coordinates", points);
  const auto multigrid = muelu::createPreconditioner(matrix, list);
  const int has_coarsest = methods(*multigrid).back() == "exact" ? 1 : 0;
  int ranks = 0;
  Teuchos::reduceAll(*everyone(), Teuchos::REDUCE_SUM, has_coarsest, Teuchos::outArg(ranks));
  EXPECT_EQ(ranks, 1);
  EXPECT_NEAR(contraction(*matrix, *multigrid), in_place, 0.15);
}

TEST_F(InMueLu, TheUsersOwnLevelsNeedNoNullSpace) {
  // Each square of four cells becomes one.
  const auto coarse_map = blocks_of(side * side / 4, 1);
  const auto prolongation = Teuchos::rcp(new trilinos::CrsMatrix(matrix->getRowMap(), 1));
  for (auto row = matrix->getRowMap()->getMinGlobalIndex();
       row <= matrix->getRowMap()->getMaxGlobalIndex(); ++row) {
    prolongation->insertGlobalValues(
        row, Teuchos::tuple(row / side / 2 * (side / 2) + row % side / 2), Teuchos::tuple(1.0));
  }
  prolongation->fillComplete(coarse_map, matrix->getRowMap());
  trilinos::CrsMatrix image(matrix->getRowMap(), 0);
  const auto coarse = Teuchos::rcp(new trilinos::CrsMatrix(coarse_map, 0));
  Tpetra::MatrixMatrix::Multiply(*matrix, false, *prolongation, false, image);
  Tpetra::MatrixMatrix::Multiply(*prolongation, true, image, false, *coarse);

  ParameterList list = with_levels(2).set("transpose: use implicit", true);
  list.sublist("coarse: params").set("fadeout: stiffness method", "algebraic");
  list.sublist("level 1")
      .set("A", MueLu::TpetraCrs_To_XpetraMatrix(coarse))
      .set("P", MueLu::TpetraCrs_To_XpetraMatrix(prolongation));
  const auto multigrid = muelu::createPreconditioner(matrix, list);
  EXPECT_THAT(methods(*multigrid), ElementsAre("-", "algebraic"));
  EXPECT_LT(contraction(*matrix, *multigrid), 1.0);
}

TEST_F(InMueLu, ReuseFactorsTheNewValues) {
  const auto heavier =
      stored(edited(diffusion, [](Index /*i*/, Index /*j*/, double& value) { value *= 100; }));
  for (const char* reuse : {"none", "S", "tP", "RP"}) {
    SCOPED_TRACE(reuse);
    const auto multigrid = muelu::createPreconditioner(
        matrix, with_levels(3).set("smoother: type", "FADEOUT").set("reuse: type", reuse));
    const double before = contraction(*matrix, *multigrid);
    MueLu::ReuseTpetraPreconditioner(heavier, *multigrid);
    EXPECT_THAT(methods(*multigrid), ElementsAre("algebraic", "algebraic", "exact"));
    EXPECT_NEAR(contraction(*heavier, *multigrid), before, 0.15);
  }
}

TEST_F(InMueLu, StratimikosReachesFadeoutOnlyWhereItIsNamed) {
  for (const std::string coarse : {"FADEOUT", "CHEBYSHEV"}) {
    Stratimikos::DefaultLinearSolverBuilder builder;
    muelu::enableMueLu(builder);
    expect_everywhere<InputError>([&] { muelu::enableMueLu(builder); }, "already has");
    const auto list = Teuchos::parameterList();
    list->set("Preconditioner Type", "MueLu");
    list->sublist("Preconditioner Types").sublist("MueLu") =
        with_levels(2).set("coarse: type", coarse).set("reuse: type", "RP");
    builder.setParameterList(list);
    const auto factory = builder.createPreconditioningStrategy("");
    const auto op = Thyra::createConstLinearOp(Teuchos::RCP<const trilinos::Operator>(matrix));
    const int before = calls_of("compute");
    Thyra::initializePrec(*factory, op, Thyra::prec(*factory, op).ptr());
    EXPECT_EQ(calls_of("compute") - before, coarse == "FADEOUT" ? 2 : 0);
  }
}

TEST_F(InMueLu, ABadListIsRefused) {
  ParameterList list = with_levels(2);
  list.sublist("coarse: params").set("fadeout: roh", 3);
  expect_everywhere<InputError>([&] { muelu::createPreconditioner(matrix, list); }, "fadeout: roh");
  ParameterList by_factories;
  by_factories.sublist("Factories").sublist("mine").set("type", "FADEOUT");
  expect_everywhere<InputError>([&] { muelu::createPreconditioner(matrix, by_factories); },
                                "cannot be used");
}

}  // namespace
}  // namespace fadeout::test
