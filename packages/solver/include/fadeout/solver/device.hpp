#pragma once

#include <fadeout/core/device.hpp>
#include <fadeout/hierarchical/fast_product.hpp>
#include <fadeout/solver/factor.hpp>
#include <fadeout/solver/solve.hpp>
#include <fadeout/solver/stiffness.hpp>

// Each function does what the member of its name does, on the given instance. It may return before
// the device has finished: fence the instance before you read the output elsewhere. The input and
// the output may be the same View.

namespace fadeout::device {

/// These copy the points to the host, where the ordering is found.
KernelMatrix kernel_matrix(const Space& instance, ConstRef points, const Kernel& kernel,
                           double nugget = 0.0);
KernelMatrix kernel_matrix(const Space& instance, ConstRef points, const Kernel& kernel,
                           ConstRef nuggets);

/// In this and the next seven, the vectors stay on the device if the matrix or the factor is there.
/// The host does not look at them, so a column with a NaN or an infinity is no error, and gives a
/// column of NaNs.
void multiply(const Space& instance, const KernelMatrix& matrix, ConstRef x, Ref y);
void multiply(const Space& instance, const Factor& factor, ConstRef x, Ref y);
void multiply_root(const Space& instance, const Factor& factor, ConstRef x, Ref y);
void multiply_root_transpose(const Space& instance, const Factor& factor, ConstRef x, Ref y);
void solve(const Space& instance, const Factor& factor, ConstRef b, Ref x);
void solve_root(const Space& instance, const Factor& factor, ConstRef b, Ref x);
void solve_root_transpose(const Space& instance, const Factor& factor, ConstRef b, Ref x);
void precondition(const Space& instance, const StiffnessFactor& factor, ConstRef b, Ref x);

/// These three copy the vectors to the host and back.
void multiply(const Space& instance, const FastProduct& product, ConstRef x, Ref y);
KernelSolveReport solve(const Space& instance, const KernelSolver& solver, ConstRef b, Ref x);
SolveReport solve(const Space& instance, const StiffnessFactor& factor, ConstRef b, Ref x,
                  const SolveOptions& options = {});

}  // namespace fadeout::device
