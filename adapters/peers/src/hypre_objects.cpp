#include "hypre_objects.hpp"

#include "communicator.hpp"

#include <fadeout/core/errors.hpp>

#include <_hypre_parcsr_mv.h>
#include <fmt/core.h>
#include <Teuchos_DefaultMpiComm.hpp>

#include <limits>
#include <vector>

namespace fadeout::peers {
namespace {

static_assert(std::is_same_v<HYPRE_Complex, double>, "hypre must be built for real doubles");

/// With the exact lengths of the rows, within the slab and outside it, hypre assembles in place. It
/// would otherwise hold a second copy, which could set the peak of memory.
void reserve_rows(const SystemState& system, HYPRE_IJMatrix matrix) {
  std::vector<HYPRE_Int> inside(system.local_rows);
  std::vector<HYPRE_Int> outside(system.local_rows);
  for (Index i = 0; i < system.local_rows; ++i) {
    system.for_each_entry(system.first_row + i, [&](Index column, double /*value*/) {
      const Index place = column - system.first_row;
      ++(place >= 0 && place < system.local_rows ? inside : outside)[i];
    });
  }
  HYPRE_IJMatrixSetDiagOffdSizes(matrix, inside.data(), outside.data());
}

void insert_rows(const SystemState& system, HYPRE_IJMatrix matrix) {
  std::vector<HYPRE_BigInt> columns;
  std::vector<double> values;
  for (Index i = 0; i < system.local_rows; ++i) {
    columns.clear();
    values.clear();
    system.for_each_entry(system.first_row + i, [&](Index column, double value) {
      columns.push_back(column);
      values.push_back(value);
    });
    const HYPRE_BigInt row = system.first_row + i;
    auto length = static_cast<HYPRE_Int>(columns.size());
    HYPRE_IJMatrixSetValues(matrix, 1, &length, &row, columns.data(), values.data());
  }
}

/// hypre's ranges include their ends.
HYPRE_BigInt last_row(const SystemState& system) {
  return system.first_row + system.local_rows - 1;
}

}  // namespace

HypreSession::HypreSession(const SystemState& system) : system_(system) {
  require_mpi(*system.comm, "BoomerAMG");
  HYPRE_Init();
  HYPRE_ClearAllErrors();
}

HypreSession::~HypreSession() { HYPRE_Finalize(); }

MPI_Comm HypreSession::comm() const { return Teuchos::getRawMpiComm(*system_.comm); }

void HypreSession::require_success() const {
  auto flag = static_cast<int>(HYPRE_GetError());
  MPI_Allreduce(MPI_IN_PLACE, &flag, 1, MPI_INT, MPI_BOR, comm());
  if (flag == 0) return;
  throw NumericalError(
      fmt::format("BoomerAMG failed (hypre's error flag is {}); check that the matrix is positive "
                  "definite, or use another solver",
                  flag));
}

HypreVector::HypreVector(const HypreSession& session) {
  HYPRE_IJVector vector = nullptr;
  HYPRE_IJVectorCreate(session.comm(), session.system().first_row, last_row(session.system()),
                       &vector);
  owner_.reset(vector);
  HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector);
  HYPRE_IJVectorAssemble(vector);
  void* object = nullptr;
  HYPRE_IJVectorGetObject(vector, &object);
  vector_ = static_cast<HYPRE_ParVector>(object);
  session.require_success();
}

double* HypreVector::data() { return hypre_VectorData(hypre_ParVectorLocalVector(vector_)); }

void HypreVector::set_zero() { HYPRE_ParVectorSetConstantValues(vector_, 0.0); }

void HypreVector::add_scaled(double scale, const HypreVector& other) {
  hypre_ParVectorAxpy(scale, other.vector_, vector_);
}

double HypreVector::dot(const HypreVector& other) const {
  return hypre_ParVectorInnerProd(vector_, other.vector_);
}

HypreMatrix::HypreMatrix(const HypreSession& session) {
  const SystemState& system = session.system();
  const Offset entries = system.whole.matrix().row_start.back();
  if (entries > std::numeric_limits<HYPRE_Int>::max()) {
    throw InputError(fmt::format(
        "the matrix has {} entries, more than this hypre can count; use another solver", entries));
  }
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJMatrixCreate(session.comm(), system.first_row, last_row(system), system.first_row,
                       last_row(system), &matrix);
  owner_.reset(matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  reserve_rows(system, matrix);
  HYPRE_IJMatrixInitialize(matrix);
  insert_rows(system, matrix);
  HYPRE_IJMatrixAssemble(matrix);
  void* object = nullptr;
  HYPRE_IJMatrixGetObject(matrix, &object);
  matrix_ = static_cast<HYPRE_ParCSRMatrix>(object);
  session.require_success();
}

void HypreMatrix::multiply(const HypreVector& x, HypreVector& product) const {
  HYPRE_ParCSRMatrixMatvec(1.0, matrix_, x.get(), 0.0, product.get());
}

}  // namespace fadeout::peers
