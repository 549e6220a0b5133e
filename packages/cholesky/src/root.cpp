#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/errors.hpp>

#include <cmath>

namespace fadeout::detail {

void Root::apply(const std::vector<Step>& /*steps*/, ConstMatrixRef /*x*/, MatrixRef /*y*/) const {
  throw InputError(
      "this factor has no single square root; use the combined nugget strategy, and no artificial "
      "points");
}

void Root::multiply(ConstMatrixRef x, MatrixRef y) const {
  apply({Step::multiply_transpose, Step::multiply}, x, y);
}

void Root::solve(ConstMatrixRef b, MatrixRef x) const {
  apply({Step::solve, Step::solve_transpose}, b, x);
}

Root::Triangular Root::triangular() const {
  throw InputError(
      "this factor is no single triangle; use the method ichol or inverse with the combined nugget "
      "strategy, and no artificial points");
}

Root::Summary summarize_diagonal(ConstMatrixRef diagonal) {
  Root::Summary summary;
  long double sum = 0;
  for (Index i = 0; i < diagonal.rows(); ++i) {
    summary.zeroed += diagonal(i) == 0.0 ? 1 : 0;
    sum += diagonal(i) == 0.0 ? 0.0 : std::log(diagonal(i));
  }
  summary.logdet = static_cast<double>(2 * sum);
  return summary;
}

}  // namespace fadeout::detail
