#include <fadeout/adapter/kernel_systems.hpp>
#include <fadeout/trilinos/fast_operator.hpp>

#include "apply.hpp"
#include "block.hpp"

namespace fadeout::trilinos {
namespace {

FastProduct product_to(const KernelRowMatrix& matrix, const MultiVector& targets,
                       double tolerance) {
  detail::require_same_ranks(detail::map_of(targets, "the targets"), *matrix.getDomainMap(),
                             "the targets");
  detail::Block points(targets.getLocalLength(), targets.getNumVectors());
  detail::read(targets, points.ref());
  return {matrix.getKernelMatrix(), points.ref(), tolerance};
}

}  // namespace

FastKernelOperator::FastKernelOperator(const KernelRowMatrix& matrix, double tolerance)
    : domain_(matrix.getDomainMap()),
      range_(domain_),
      product_(matrix.getKernelMatrix(), tolerance),
      is_symmetric_(true) {}

FastKernelOperator::FastKernelOperator(const KernelRowMatrix& matrix, SolveTolerance tolerance)
    : domain_(matrix.getDomainMap()),
      range_(domain_),
      product_(detail::naming_global_rows(*domain_,
                                          [&] {
                                            return adapter::product_for_tolerance(
                                                matrix.getKernelMatrix(), tolerance.value);
                                          })),
      is_symmetric_(true) {}

FastKernelOperator::FastKernelOperator(const KernelRowMatrix& matrix, const MultiVector& targets,
                                       double tolerance)
    : domain_(matrix.getDomainMap()),
      range_(targets.getMap()),
      product_(product_to(matrix, targets, tolerance)),
      is_symmetric_(false) {}

void FastKernelOperator::apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp mode,
                               double alpha, double beta) const {
  const auto multiply = [&](MatrixRef input, MatrixRef output) {
    adapter::through_host(input, output,
                          [&](ConstMatrixRef from, MatrixRef to) { product_.multiply(from, to); });
  };
  if (is_symmetric_) {
    return detail::apply_operator(*domain_, x, y, alpha, beta,
                                  [&](MatrixRef block) { multiply(block, block); });
  }
  if (mode != Teuchos::NO_TRANS)
    throw InputError(
        "an operator with targets has no transpose; build one with the roles exchanged");
  const detail::Communicator communicator = detail::communicator_of(*domain_);
  communicator.collectively([&] {
    detail::require_same_size(detail::local_size(*domain_), x.getLocalLength(), "X");
    detail::require_same_size(detail::local_size(*range_), y.getLocalLength(), "Y");
    detail::require_same_columns(x, "X", y, "Y");
    detail::apply_through(communicator, static_cast<Index>(y.getLocalLength()), x, y, alpha, beta,
                          multiply);
  });
}

void FastKernelOperator::describe(Teuchos::FancyOStream& out,
                                  Teuchos::EVerbosityLevel level) const {
  if (detail::prints(*domain_->getComm(), level)) out << description() << '\n';
}

}  // namespace fadeout::trilinos
