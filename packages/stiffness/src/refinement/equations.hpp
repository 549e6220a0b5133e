#pragma once

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/stiffness/detail/refinement/residual.hpp>
#include <fadeout/stiffness/detail/stiffness_system.hpp>

#include <cmath>
#include <limits>
#include <vector>

namespace fadeout::detail {

/// A x = b on this rank's rows and their ghosts: where x starts, and how far it is from a solution.
class Equations {
 public:
  Equations(const StiffnessSystem& system, ConstMatrixRef b) : system_(system), b_(b) {}

  const StiffnessSystem& system() const { return system_; }

  std::vector<double> norms_of(ConstMatrixRef block) const {
    return system_.places.communicator().norms(column_norms(own(block)));
  }
  std::vector<double> norms_of(ConstMatrixRef block, const std::vector<double>& weights) const {
    return system_.places.communicator().norms(column_norms(own(block), weights));
  }

  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for_each_part("fadeout::refine", b_.rows(), [&](Index first, Index last) {
      for (Index v = 0; v < b_.columns(); ++v) {
        for (Index row = first; row < last; ++row) visit(row, v);
      }
    });
  }

  /// Held rows start at their values, so that their size in b does not hide the rest.
  void start(MatrixRef x) const {
    for_each_entry([&](Index row, Index v) { x(row, v) = 0.0; });
    for (const Index row : system_.held_rows) {
      for (Index v = 0; v < b_.columns(); ++v) x(row, v) = b_(row, v) / system_.diagonal[row];
    }
  }

  /// Returns the bounds of residual(). Ghosts get zero.
  std::vector<double> compute_residual(MatrixRef x, MatrixRef r) const {
    if (system_.places.subdomain) system_.places.fill_ghosts(x);
    for (Index v = 0; v < b_.columns(); ++v) {
      for (Index row = system_.places.own; row < b_.rows(); ++row) r(row, v) = 0.0;
    }
    return system_.places.communicator().norms(residual(system_.matrix(), b_, x, own(r)));
  }

  /// The rounding of a held value can dwarf all other residuals, and no correction removes it.
  void drop_held_rounding(MatrixRef r) const {
    for (const Index row : system_.held_rows) {
      for (Index v = 0; v < b_.columns(); ++v) {
        if (std::fabs(r(row, v)) <= std::numeric_limits<double>::epsilon() * std::fabs(b_(row, v)))
          r(row, v) = 0.0;
      }
    }
  }

  /// The loads on the free rows: the residual at the start.
  DenseMatrix<double> loads() const {
    DenseMatrix<double> x(b_.rows(), b_.columns());
    DenseMatrix<double> r(b_.rows(), b_.columns());
    start(x);
    compute_residual(x, r);
    drop_held_rounding(r);
    return r;
  }

 private:
  template <class Ref>
  Ref own(Ref block) const {
    return {block.data(), system_.places.own, block.columns(), block.row_stride(),
            block.column_stride()};
  }

  const StiffnessSystem& system_;
  ConstMatrixRef b_;
};

}  // namespace fadeout::detail
