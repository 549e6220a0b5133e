#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/solver/detail/factor_internals.hpp>
#include <fadeout/solver/factor.hpp>

#include <fmt/core.h>

#include <ostream>
#include <utility>

#include "plans/plan.hpp"
#include "report_lines.hpp"

namespace fadeout {
namespace {

using detail::require_full_rank;
using detail::Step;

template <class Work>
void checked(const detail::FactorState& state, bool inverts, ConstMatrixRef x, MatrixRef y,
             const Work& work) {
  state.numbering.collectively([&] {
    detail::check_operands(state.rows, x, y);
    if (inverts) require_full_rank(state.report, "inverse");
    if (x.columns() > 0) work(*state.root);
  });
}

void apply(const detail::FactorState& state, Step step, ConstMatrixRef x, MatrixRef y) {
  checked(state, step == Step::solve || step == Step::solve_transpose, x, y,
          [&](const detail::Root& root) { root.apply({step}, x, y); });
}

}  // namespace

void detail::require_full_rank(const FactorReport& report, const char* wanted) {
  if (report.rank < report.size) {
    throw NumericalError(fmt::format(
        "the factor has rank {} of {}, so it has no {}; raise rho or the nugget, or let "
        "the factorization recover from failed pivots",
        report.rank, report.size, wanted));
  }
}

Factor::Factor(std::shared_ptr<const detail::FactorState> state) : state_(std::move(state)) {}

Index Factor::size() const { return state_->rows; }
const detail::Numbering& detail::numbering_of(const Factor& factor) {
  return Access::state(factor).numbering;
}
const FactorReport& Factor::report() const { return state_->report; }

void Factor::multiply(ConstMatrixRef x, MatrixRef y) const {
  checked(*state_, false, x, y, [&](const detail::Root& root) { root.multiply(x, y); });
}

void Factor::multiply_root(ConstMatrixRef x, MatrixRef y) const {
  apply(*state_, Step::multiply, x, y);
}

void Factor::multiply_root_transpose(ConstMatrixRef x, MatrixRef y) const {
  apply(*state_, Step::multiply_transpose, x, y);
}

void Factor::solve(ConstMatrixRef b, MatrixRef x) const {
  checked(*state_, true, b, x, [&](const detail::Root& root) { root.solve(b, x); });
}

void Factor::solve_root(ConstMatrixRef b, MatrixRef x) const { apply(*state_, Step::solve, b, x); }

void Factor::solve_root_transpose(ConstMatrixRef b, MatrixRef x) const {
  apply(*state_, Step::solve_transpose, b, x);
}

double Factor::logdet() const {
  require_full_rank(report(), "log-determinant");
  return state_->logdet;
}

double Factor::sampled_error(const KernelMatrix& matrix, Offset samples, std::uint64_t seed) const {
  return state_->numbering.communicator().collectively([&] {
    if (matrix.size() != size()) {
      throw InputError(
          fmt::format("the matrix has {} rows, but the factor has {}; compare a factor "
                      "with its own matrix",
                      matrix.size(), size()));
    }
    if (samples < 1) throw InputError(fmt::format("samples is {}; it must be positive", samples));
    return state_->root->sampled_error(matrix, samples, seed);
  });
}

TriangularFactor Factor::triangular() const {
  detail::require_memory("a copy of the factor",
                         (sizeof(Index) + sizeof(double)) * static_cast<double>(report().nnz) +
                             static_cast<double>(report().bytes),
                         "lower the accuracy, or use fewer points");
  detail::Root::Triangular copy = state_->root->triangular();
  return {std::move(copy.lower), std::move(copy.order), copy.inverse};
}

std::ostream& operator<<(std::ostream& stream, const FactorReport& report) {
  stream << "method   " << to_string(report.method);
  if (report.rho) stream << fmt::format(", rho {:.3g}", *report.rho);
  if (report.neighbors) stream << fmt::format(", {} neighbors", *report.neighbors);
  if (report.nugget_strategy != NuggetStrategy::combined)
    stream << ", nugget " << to_string(report.nugget_strategy);
  if (report.precision == Precision::single_precision) stream << ", single precision";
  stream << fmt::format("\nrows     {}, rank {}\n", report.size, report.rank);
  detail::print_costs(stream, report.size, report.nnz, report.bytes, report.seconds, report.notes);
  return stream;
}

}  // namespace fadeout
