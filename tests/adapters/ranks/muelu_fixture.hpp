#pragma once

#include <fadeout/model_problems/model_problems.hpp>
#include <fadeout/muelu/muelu.hpp>

#include <gtest/gtest.h>
#include <MueLu_Hierarchy.hpp>
#include <MueLu_SmootherBase.hpp>
#include <Teuchos_TimeMonitor.hpp>
#include <Tpetra_CrsMatrix.hpp>

#include <cmath>
#include <string>
#include <vector>

#include "spread.hpp"

namespace fadeout::test {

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

  static Teuchos::RCP<trilinos::MultiVector> on_map_of(const trilinos::Operator& op,
                                                       const Dense& whole) {
    const auto map = op.getDomainMap();
    auto result = Teuchos::rcp(new trilinos::MultiVector(map, whole.columns));
    for (auto row = map->getMinGlobalIndex(); row <= map->getMaxGlobalIndex(); ++row) {
      for (Index v = 0; v < whole.columns; ++v)
        result->replaceGlobalValue(row, v, whole(static_cast<Index>(row), v));
    }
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

  static constexpr Index side = 48;
  const SparseMatrix diffusion = model_problems::diffusion_problem(2, {side, 100.0}).matrix;
  const Teuchos::RCP<trilinos::CrsMatrix> matrix = stored(diffusion);
};

}  // namespace fadeout::test
