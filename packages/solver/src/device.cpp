#include <fadeout/cholesky/detail/block_root.hpp>

#include <fadeout/core/detail/access.hpp>
#include <fadeout/core/detail/device/operands.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/covariance/detail/resident_product.hpp>
#include <fadeout/solver/detail/on_device.hpp>
#include <fadeout/solver/device.hpp>
#include <fadeout/stiffness/detail/choice/choice.hpp>

#include "plans/plan.hpp"

namespace fadeout {
namespace detail {
namespace {

/// One operation of a factor, for vectors on the host and for a block on the device.
struct RootOperation {
  bool inverts;
  std::function<void(const Root&, ConstMatrixRef, MatrixRef)> on_host;
  std::function<void(const BlockRoot&, Array<double>&, Index)> on_block;
};

RootOperation whole_product() { return {false, &Root::multiply, &BlockRoot::multiply_block}; }
RootOperation whole_solve() { return {true, &Root::solve, &BlockRoot::solve_block}; }

RootOperation single_step(Step step) {
  return {step == Step::solve || step == Step::solve_transpose,
          [step](const Root& root, ConstMatrixRef x, MatrixRef y) { root.apply({step}, x, y); },
          [step](const BlockRoot& root, Array<double>& block, Index width) {
            root.apply_block({step}, block, width);
          }};
}

void run_in_place(const Factor& factor, const RootOperation& operation, MatrixRef vectors) {
  const FactorState& state = Access::state(factor);
  state.numbering.collectively([&] {
    if (operation.inverts) require_full_rank(state.report, "inverse");
    if (vectors.columns() == 0) return;
    // On the host, the root's own way to its order is the quicker.
    const auto* const resident = dynamic_cast<const BlockRoot*>(state.root.get());
    if (resident != nullptr && !loops_run_on_host) {
      for_each_device_block(
          resident->device_order(), vectors,
          [&](Array<double>& block, Index width) { operation.on_block(*resident, block, width); });
    } else {
      through_host(vectors, vectors,
                   [&](ConstMatrixRef x, MatrixRef y) { operation.on_host(*state.root, x, y); });
    }
  });
}

void apply_linear(const Numbering& numbering, Index rows, device::ConstRef x, device::Ref y,
                  const std::function<void(MatrixRef)>& in_place) {
  numbering.collectively([&] {
    check_sizes(rows, x.shape(), y.shape());
    Operands operands(rows, x.shape().columns());
    operands.read(0, x.shape());
    operands.screen([&](std::vector<double>& kinds) {
      numbering.communicator().reduce(Reduction::max, kinds);
    });
    in_place(operands.input());
    operands.write(0, y.shape());
  });
}

void apply_root(const device::Space& instance, const Factor& factor, const RootOperation& operation,
                device::ConstRef x, device::Ref y) {
  const device::Scope scope(instance);
  apply_linear(Access::state(factor).numbering, factor.size(), x, y,
               [&](MatrixRef vectors) { run_in_place(factor, operation, vectors); });
}

template <class Nuggets>
KernelMatrix matrix_from_device(device::ConstRef points, const Kernel& kernel,
                                const Nuggets& nuggets) {
  std::optional<KernelMatrix> matrix;
  through_host(points.shape(), {}, [&](ConstMatrixRef on_host, MatrixRef /*none*/) {
    matrix.emplace(on_host, kernel, nuggets);
  });
  return *matrix;
}

}  // namespace

void solve_on_device(const Factor& factor, MatrixRef vectors) {
  run_in_place(factor, whole_solve(), vectors);
}

void precondition_on_device(const StiffnessFactor& factor, MatrixRef vectors) {
  if (loops_run_on_host) return factor.precondition(vectors, vectors);
  Access::state(factor).precondition_on_device(vectors);
}

}  // namespace detail

namespace device {

using detail::Step;

KernelMatrix kernel_matrix(const Space& instance, ConstRef points, const Kernel& kernel,
                           double nugget) {
  const Scope scope(instance);
  return detail::matrix_from_device(points, kernel, nugget);
}

KernelMatrix kernel_matrix(const Space& instance, ConstRef points, const Kernel& kernel,
                           ConstRef nuggets) {
  const Scope scope(instance);
  std::optional<KernelMatrix> matrix;
  detail::through_host(nuggets.shape(), {}, [&](ConstMatrixRef on_host, MatrixRef /*none*/) {
    matrix = detail::matrix_from_device(points, kernel, on_host);
  });
  return *matrix;
}

void multiply(const Space& instance, const KernelMatrix& matrix, ConstRef x, Ref y) {
  const Scope scope(instance);
  detail::apply_linear(
      detail::data_of(matrix).numbering, matrix.size(), x, y,
      [&](MatrixRef vectors) { detail::ResidentProduct(matrix).multiply(vectors); });
}

void multiply(const Space& instance, const Factor& factor, ConstRef x, Ref y) {
  detail::apply_root(instance, factor, detail::whole_product(), x, y);
}

void multiply_root(const Space& instance, const Factor& factor, ConstRef x, Ref y) {
  detail::apply_root(instance, factor, detail::single_step(Step::multiply), x, y);
}

void multiply_root_transpose(const Space& instance, const Factor& factor, ConstRef x, Ref y) {
  detail::apply_root(instance, factor, detail::single_step(Step::multiply_transpose), x, y);
}

void solve(const Space& instance, const Factor& factor, ConstRef b, Ref x) {
  detail::apply_root(instance, factor, detail::whole_solve(), b, x);
}

void solve_root(const Space& instance, const Factor& factor, ConstRef b, Ref x) {
  detail::apply_root(instance, factor, detail::single_step(Step::solve), b, x);
}

void solve_root_transpose(const Space& instance, const Factor& factor, ConstRef b, Ref x) {
  detail::apply_root(instance, factor, detail::single_step(Step::solve_transpose), b, x);
}

void precondition(const Space& instance, const StiffnessFactor& factor, ConstRef b, Ref x) {
  const Scope scope(instance);
  detail::apply_linear(detail::Access::state(factor).system().places.numbering, factor.size(), b, x,
                       [&](MatrixRef vectors) { detail::precondition_on_device(factor, vectors); });
}

void multiply(const Space& instance, const FastProduct& product, ConstRef x, Ref y) {
  const Scope scope(instance);
  detail::through_host(x.shape(), y.shape(),
                       [&](ConstMatrixRef from, MatrixRef to) { product.multiply(from, to); });
}

KernelSolveReport solve(const Space& instance, const KernelSolver& solver, ConstRef b, Ref x) {
  const Scope scope(instance);
  KernelSolveReport report;
  detail::through_host(b.shape(), x.shape(),
                       [&](ConstMatrixRef from, MatrixRef to) { report = solver.solve(from, to); });
  return report;
}

SolveReport solve(const Space& instance, const StiffnessFactor& factor, ConstRef b, Ref x,
                  const SolveOptions& options) {
  const Scope scope(instance);
  SolveReport report;
  detail::through_host(b.shape(), x.shape(), [&](ConstMatrixRef from, MatrixRef to) {
    report = factor.solve(from, to, options);
  });
  return report;
}

}  // namespace device
}  // namespace fadeout
