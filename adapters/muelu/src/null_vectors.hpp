#pragma once

// The null vectors of a singular matrix reach a coarse level with the rounding of the finest one as
// their energy. A factor that takes this for stiffness magnifies the rounding in each residual
// until conjugate gradients break down. So such vectors are found by inverse iteration, and the
// factor is applied only to what is orthogonal to them, with the diagonal as the weights.

#include <fadeout/trilinos/types.hpp>

#include <Tpetra_Vector.hpp>

#include <cstddef>
#include <vector>

namespace fadeout::muelu::detail {

class NullVectors {
 public:
  NullVectors() = default;

  /// Those that `inverse` magnifies. The finest level has `coarsening` times the matrix's rows.
  /// Collective, like the calls that follow.
  NullVectors(const trilinos::RowMatrix& matrix, const trilinos::Operator& inverse,
              double coarsening);

  std::size_t size() const { return vectors_.size(); }

  /// Replaces each column with what `inverse` makes of it, apart from the null vectors.
  void apply(const trilinos::Operator& inverse, trilinos::MultiVector& columns) const;

 private:
  std::vector<trilinos::Vector> vectors_;
  /// Each vector times the diagonal, which has a product of one with it.
  std::vector<trilinos::Vector> loads_;
};

}  // namespace fadeout::muelu::detail
