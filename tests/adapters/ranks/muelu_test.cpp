#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/muelu/muelu.hpp>
#include <fadeout/muelu/stratimikos.hpp>
#include <fadeout/trilinos/preconditioner.hpp>

#include <gmock/gmock.h>
#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <Thyra_PreconditionerFactoryHelpers.hpp>
#include <Thyra_TpetraThyraWrappers.hpp>

#include <cmath>
#include <string>
#include <vector>

#include "spread.hpp"
#include "support/meshes.hpp"
#include "support/samples.hpp"

namespace fadeout::test {
namespace {

using testing::ElementsAre;
using Teuchos::ParameterList;

/// MueLu wants rows that are numbered without gaps.
class InMueLu : public testing::Test {
 protected:
  static Teuchos::RCP<const trilinos::Map> blocks_of(Index nodes, Index unit) {
    const auto comm = everyone();
    const Index own =
        nodes * (comm->getRank() + 1) / comm->getSize() - nodes * comm->getRank() / comm->getSize();
    return Teuchos::rcp(new trilinos::Map(Offset{nodes} * unit, Offset{own} * unit, 0, comm));
  }

  static Teuchos::RCP<trilinos::CrsMatrix> stored(const SparseMatrix& whole, Index unit = 1) {
    const auto map = blocks_of(whole.rows / unit, unit);
    auto result = Teuchos::rcp(new trilinos::CrsMatrix(map, 125));
    for (auto row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
      for (Offset k = whole.row_start[row]; k < whole.row_start[row + 1]; ++k)
        result->insertGlobalValues(row, Teuchos::tuple<trilinos::GlobalOrdinal>(whole.column[k]),
                                   Teuchos::tuple(whole.value[k]));
    }
    result->fillComplete();
    return result;
  }

  static ParameterList with_levels(int levels) {
    return ParameterList()
        .set("verbosity", "none")
        .set("max levels", levels)
        .set("coarse: max size", 5)
        .set("coarse: type", "Fadeout");
  }

  /// The method of Fadeout's factor on each level, or "-" where another smoother runs.
  static std::vector<std::string> methods(const muelu::Multigrid& multigrid,
                                          const char* place = "PreSmoother") {
    std::vector<std::string> found;
    for (int k = 0; k < multigrid.GetHierarchy()->GetNumLevels(); ++k) {
      MueLu::Level& level = *multigrid.GetHierarchy()->GetLevel(k);
      const std::string text =
          level.IsAvailable(place)
              ? level.Get<Teuchos::RCP<MueLu::SmootherBase<double>>>(place)->description()
              : "";
      const std::string start = "Fadeout {method = ";
      found.push_back(text.rfind(start, 0) == 0
                          ? text.substr(start.size(), text.find(',') - start.size())
                          : "-");
    }
    return found;
  }

  /// What one cycle leaves of the slowest error, in energy. From 1 on, cycles diverge.
  static double contraction(const trilinos::Operator& matrix, const trilinos::Operator& cycle) {
    trilinos::Vector error(matrix.getDomainMap());
    trilinos::Vector image(matrix.getDomainMap());
    trilinos::Vector step(matrix.getDomainMap());
    Teuchos::ScalarTraits<double>::seedrandom(1);
    error.randomize();
    double left = 1.0;
    for (int count = 0; count < 12 && left > 1e-10; ++count) {
      matrix.apply(error, image);
      const double before = std::sqrt(error.dot(image));
      cycle.apply(image, step);
      error.update(-1.0 / before, step, 1.0 / before);
      matrix.apply(error, image);
      left = std::sqrt(error.dot(image));
    }
    return left;
  }

  static int calls_of(const std::string& phase) {
    return Teuchos::TimeMonitor::getNewCounter("Fadeout::Preconditioner::" + phase)->numCalls();
  }

  const SparseMatrix diffusion = model_problems::diffusion_problem(2, {48, 100.0}).matrix;
  const Teuchos::RCP<trilinos::CrsMatrix> matrix = stored(diffusion);
};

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
  const Dense whole = rigid_body_modes(problem.points());
  const auto modes = Teuchos::rcp(new trilinos::MultiVector(solid->getDomainMap(), whole.columns));
  for (auto row = modes->getMap()->getMinGlobalIndex(); row <= modes->getMap()->getMaxGlobalIndex();
       ++row) {
    for (Index v = 0; v < whole.columns; ++v)
      modes->replaceGlobalValue(row, v, whole(static_cast<Index>(row), v));
  }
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
