#include <fadeout/cholesky/detail/block_root.hpp>
#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/errors.hpp>

#include <cmath>

namespace fadeout::detail {
namespace {

[[noreturn]] void refuse_root() {
  throw InputError(
      "this factor has no single square root; use the combined nugget strategy, and no artificial "
      "points");
}

}  // namespace

void Root::apply(const std::vector<Step>& /*steps*/, ConstMatrixRef /*x*/, MatrixRef /*y*/) const {
  refuse_root();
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

void BlockRoot::apply(const std::vector<Step>& steps, ConstMatrixRef x, MatrixRef y) const {
  for_each_block(order_, x, y,
                 [&](Array<double>& block, Index width) { apply_block(steps, block, width); });
}

void BlockRoot::multiply(ConstMatrixRef x, MatrixRef y) const {
  for_each_block(order_, x, y,
                 [&](Array<double>& block, Index width) { multiply_block(block, width); });
}

void BlockRoot::solve(ConstMatrixRef b, MatrixRef x) const {
  for_each_block(order_, b, x,
                 [&](Array<double>& block, Index width) { solve_block(block, width); });
}

void BlockRoot::apply_block(const std::vector<Step>& /*steps*/, Array<double>& /*block*/,
                            Index /*width*/) const {
  refuse_root();
}

void BlockRoot::multiply_block(Array<double>& block, Index width) const {
  apply_block({Step::multiply_transpose, Step::multiply}, block, width);
}

void BlockRoot::solve_block(Array<double>& block, Index width) const {
  apply_block({Step::solve, Step::solve_transpose}, block, width);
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
