#pragma once

#include <fadeout/solver/stiffness.hpp>

#include <memory>

namespace fadeout {

namespace detail {
struct HaarFactorState;
}

/// As StiffnessFactor, but of the matrix in the Haar basis, and without compensation. Two functions
/// keep their entry where their supports lie within rho cells of the finer one's; the default is 2.
class HaarStiffnessFactor {
 public:
  explicit HaarStiffnessFactor(SparseMatrix matrix, ConstMatrixRef coordinates = {},
                               const StiffnessOptions& options = {});

  Index size() const { return report().size; }
  const StiffnessReport& report() const;
  void precondition(ConstMatrixRef b, MatrixRef x) const;
  SolveReport solve(ConstMatrixRef b, MatrixRef x, const SolveOptions& options = {}) const;

 private:
  std::shared_ptr<const detail::HaarFactorState> state_;
};

}  // namespace fadeout
