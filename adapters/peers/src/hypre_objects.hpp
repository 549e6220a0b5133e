#pragma once

// Owners of hypre's objects. Each constructor and operation is collective.

#include "system_state.hpp"

#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <HYPRE_parcsr_mv.h>

#include <memory>
#include <type_traits>

namespace fadeout::peers {

/// A handle of hypre, with the function that destroys it.
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, HYPRE_Int (*)(Handle)>;

/// Keeps hypre initialised while it lives. It must outlive every other object.
class HypreSession {
 public:
  /// Throws an InputError unless the system's ranks are MPI's.
  explicit HypreSession(const SystemState& system);
  ~HypreSession();
  HypreSession(const HypreSession&) = delete;
  HypreSession& operator=(const HypreSession&) = delete;
  HypreSession(HypreSession&&) = delete;
  HypreSession& operator=(HypreSession&&) = delete;

  const SystemState& system() const { return system_; }
  MPI_Comm comm() const;

  /// hypre gathers the errors of all its calls in one flag. If that is set on any rank, this throws
  /// a NumericalError on all.
  void require_success() const;

 private:
  const SystemState& system_;
};

/// The system's slabs of a vector, which starts as zero.
class HypreVector {
 public:
  explicit HypreVector(const HypreSession& session);

  HYPRE_ParVector get() const { return vector_; }
  /// This rank's slab.
  double* data();

  void set_zero();
  void add_scaled(double scale, const HypreVector& other);
  double dot(const HypreVector& other) const;

 private:
  Owned<HYPRE_IJVector> owner_ = {nullptr, HYPRE_IJVectorDestroy};
  HYPRE_ParVector vector_ = nullptr;
};

/// A copy of the system's matrix.
class HypreMatrix {
 public:
  explicit HypreMatrix(const HypreSession& session);

  HYPRE_ParCSRMatrix get() const { return matrix_; }
  void multiply(const HypreVector& x, HypreVector& product) const;

 private:
  Owned<HYPRE_IJMatrix> owner_ = {nullptr, HYPRE_IJMatrixDestroy};
  HYPRE_ParCSRMatrix matrix_ = nullptr;
};

}  // namespace fadeout::peers
