#pragma once

#include <fadeout/trilinos/preconditioner.hpp>

#include "null_vectors.hpp"
#include "xpetra_types.hpp"

#include <cstddef>
#include <string>

namespace fadeout::muelu::detail {

/// One step x += w M^-1 (b - A x) with a stiffness factor M of a level. It is a fixed symmetric
/// operator, so the cycle may precondition conjugate gradients. With the exact factor, w is 1 and
/// the step solves.
class LevelStep {
 public:
  /// `finest` is null on level 0. Collective, like `apply`.
  LevelStep(const Teuchos::RCP<const trilinos::RowMatrix>& matrix,
            const Teuchos::ParameterList& parameters, int level, const LevelMatrix* finest);

  void apply(trilinos::MultiVector& x, const trilinos::MultiVector& b, bool is_x_zero) const;

  /// Of both triangles. Rank 0 counts them for all.
  std::size_t entries() const;
  std::string description() const;

 private:
  bool is_empty() const { return matrix_->getGlobalNumRows() == 0; }
  /// Returns how many rows it had to hold.
  trilinos::GlobalOrdinal factorize(const LevelMatrix* finest);

  Teuchos::RCP<const trilinos::RowMatrix> matrix_;
  trilinos::Preconditioner factor_;
  NullVectors null_vectors_;
  double weight_ = 1.0;
};

}  // namespace fadeout::muelu::detail
