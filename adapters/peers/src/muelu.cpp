// The only file that includes MueLu, which is slow to compile.

#include "communicator.hpp"
#include "gathered_coarse_solver.hpp"
#include "tpetra_system.hpp"

#include <fadeout/core/errors.hpp>

#include <fmt/core.h>
#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <Teuchos_CommHelpers.hpp>

#include <algorithm>
#include <cmath>
#include <new>

namespace fadeout::peers {
namespace {

using Teuchos::RCP;
using LocalOrdinal = CrsMatrix::local_ordinal_type;
using GlobalOrdinal = CrsMatrix::global_ordinal_type;
using Node = CrsMatrix::node_type;
using Multigrid = MueLu::TpetraOperator<double, LocalOrdinal, GlobalOrdinal, Node>;
using LevelMatrix = Xpetra::Matrix<double, LocalOrdinal, GlobalOrdinal, Node>;

/// MueLu's "Nullspace": a translation along each axis, and a rotation about the first node in each
/// plane of two axes.
RCP<MultiVector> rigid_body_modes(const SystemState& system, const CrsMatrix& matrix,
                                  ConstMatrixRef points) {
  const Index axes = points.columns();
  RCP<MultiVector> modes = Teuchos::rcp(new MultiVector(matrix.getRowMap(), axes * (axes + 1) / 2));
  const Index first_node = system.first_row / axes;
  Index mode = 0;
  for (Index a = 0; a < axes; ++a) {
    const Teuchos::ArrayRCP<double> translation = modes->getDataNonConst(mode++);
    for (Index row = a; row < system.local_rows; row += axes) translation[row] = 1.0;
  }
  for (Index a = 0; a < axes; ++a) {
    for (Index b = a + 1; b < axes; ++b) {
      const Teuchos::ArrayRCP<double> rotation = modes->getDataNonConst(mode++);
      for (Index node = 0; node < system.local_rows / axes; ++node) {
        rotation[node * axes + a] = points(0, b) - points(first_node + node, b);
        rotation[node * axes + b] = points(first_node + node, a) - points(0, a);
      }
    }
  }
  return modes;
}

bool is_elastic(const SystemState& system, const MueLuOptions& options) {
  const Index block = system.unknowns_per_node;
  return options.coordinates.rows() > 0 && options.coordinates.columns() == block &&
         (block == 2 || block == 3);
}

Teuchos::ParameterList parameters(const SystemState& system, const CrsMatrix& matrix,
                                  const MueLuOptions& options, double drop_tolerance) {
  Teuchos::ParameterList list;
  list.set("verbosity", "none");
  list.set("multigrid algorithm", "sa");
  list.set("problem: symmetric", true);
  list.set("transpose: use implicit", true);
  list.set("number of equations", system.unknowns_per_node);
  list.set("aggregation: drop tol", drop_tolerance);
  Teuchos::ParameterList& smoother = list.sublist("smoother: params");
  if (options.smoother == Smoother::chebyshev) {
    list.set("smoother: type", "CHEBYSHEV");
    smoother.set("chebyshev: degree", 2);
    smoother.set("chebyshev: ratio eigenvalue", 7.0);
  } else {
    list.set("smoother: type", "RELAXATION");
    smoother.set("relaxation: type", "Symmetric Gauss-Seidel");
    smoother.set("relaxation: sweeps", 1);
  }
  // A small matrix gets a hierarchy too, or the result would be that of the coarse solver alone.
  // A tiny one does not: smoothing can cancel its only aggregate.
  list.set("coarse: max size", std::clamp(system.whole.matrix().rows / 4, 16, 1000));
  if (system.comm->getSize() > 1) list.set("coarse: type", "none");
  if (is_elastic(system, options)) {
    list.sublist("user data")
        .set("Nullspace", rigid_body_modes(system, matrix, options.coordinates));
  }
  return list;
}

/// Row by row, because MueLu builds its matrices without their global counts.
Offset count_entries(const Multigrid& multigrid, const Teuchos::Comm<int>& comm) {
  const auto hierarchy = multigrid.GetHierarchy();
  Offset entries = 0;
  for (int depth = 1; depth < hierarchy->GetNumLevels(); ++depth) {
    for (const char* name : {"A", "P"}) {
      const auto matrix = hierarchy->GetLevel(depth)->Get<RCP<LevelMatrix>>(name);
      const LocalOrdinal last = matrix->getRowMap()->getMaxLocalIndex();
      for (LocalOrdinal row = 0; row <= last; ++row) {
        entries += static_cast<Offset>(matrix->getNumEntriesInLocalRow(row));
      }
    }
  }
  Offset total = 0;
  Teuchos::reduceAll(comm, Teuchos::REDUCE_SUM, 1, &entries, &total);
  return total;
}

void give_coarse_solver(const Multigrid& multigrid) {
  using Solver = MueLu::SmootherBase<double, LocalOrdinal, GlobalOrdinal, Node>;
  const auto hierarchy = multigrid.GetHierarchy();
  MueLu::Level& level = *hierarchy->GetLevel(hierarchy->GetNumLevels() - 1);
  const RCP<Solver> solver =
      Teuchos::rcp(new GatheredCoarseSolver<LocalOrdinal, GlobalOrdinal, Node>(
          *level.Get<RCP<LevelMatrix>>("A")));
  level.Set("PreSmoother", solver);
}

RCP<const Operator> build(const SystemState& system, const RCP<CrsMatrix>& matrix,
                          const MueLuOptions& options, double drop_tolerance, Result& result) {
  Teuchos::ParameterList list = parameters(system, *matrix, options, drop_tolerance);
  const RCP<Multigrid> multigrid = MueLu::CreateTpetraPreconditioner(RCP<Operator>(matrix), list);
  if (system.comm->getSize() > 1) give_coarse_solver(*multigrid);
  result.nnz = count_entries(*multigrid, *system.comm);
  result.notes.push_back(
      fmt::format("MueLu built {} levels with drop tolerance {}, a {} smoother and {}",
                  multigrid->GetHierarchy()->GetNumLevels(), drop_tolerance,
                  options.smoother == Smoother::chebyshev ? "Chebyshev" : "Gauss-Seidel",
                  is_elastic(system, options) ? "the rigid-body modes" : "constant modes"));
  return multigrid;
}

}  // namespace

Smoother parse_smoother(const std::string& name) {
  if (name == "chebyshev") return Smoother::chebyshev;
  if (name == "gauss-seidel") return Smoother::gauss_seidel;
  throw InputError(fmt::format("the smoother is '{}'; use chebyshev or gauss-seidel", name));
}

Result System::solve_with_muelu(ConstMatrixRef b, MatrixRef x, const MueLuOptions& muelu,
                                const SolveOptions& options) const {
  require_mpi(*state_->comm, "MueLu");
  const Index block = state_->unknowns_per_node;
  const Index nodes = state_->whole.matrix().rows / block;
  if (muelu.coordinates.rows() != 0 && muelu.coordinates.rows() != nodes) {
    throw InputError(
        fmt::format("there are coordinates for {} points; give one for each of {} nodes",
                    muelu.coordinates.rows(), nodes));
  }
  const double wanted = muelu.drop_tolerance.value_or(block == 1 ? 0.02 : 0.0);
  if (std::isnan(wanted) || wanted < 0.0 || wanted >= 1.0) {
    throw InputError(
        fmt::format("the drop tolerance is {}; it must be at least 0 and below 1", wanted));
  }
  const auto set_up = [&](const RCP<CrsMatrix>& matrix, Result& result) {
    // Dropping can leave a zero on a diagonal, at which MueLu throws. It may do so on one rank
    // only, so several cannot agree to try again.
    const bool may_retry = wanted > 0.0 && state_->comm->getSize() == 1;
    if (!may_retry) return build(*state_, matrix, muelu, wanted, result);
    for (const double tolerance : {wanted, wanted / 2}) {
      try {
        return build(*state_, matrix, muelu, tolerance, result);
      } catch (const std::bad_alloc&) {
        throw;
      } catch (const std::exception&) {
        result.notes.push_back(fmt::format(
            "MueLu failed at drop tolerance {}, and its set-up time includes that attempt",
            tolerance));
      }
    }
    return build(*state_, matrix, muelu, 0.0, result);
  };
  return solve_by_belos(*state_, "MueLu", set_up, b, x, options);
}

}  // namespace fadeout::peers
