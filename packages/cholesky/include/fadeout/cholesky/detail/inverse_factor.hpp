#pragma once

// The sparse inverse factor of Schäfer, Katzfuss and Owhadi (2021), which is Vecchia's
// approximation. With s a row's columns, that row of U is Theta(s, s)^-1 e / sqrt(e^T Theta(s,
// s)^-1 e), where e picks the diagonal. Then U^T U approximates Theta^-1.

#include <fadeout/cholesky/detail/panel_triangle.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <memory>

namespace fadeout::detail {

/// A NumericalError, which suggests a nugget, if the matrix among some row's columns is singular or
/// not positive definite.
template <class Value>
PanelTriangle<Value> inverse_factor(const ExecutionSpace& space,
                                    const std::shared_ptr<const PanelPattern>& pattern,
                                    const KernelMatrix& matrix);

/// Zero-fill incomplete Cholesky in reverse order, on U's own pattern: M^T M is approximately
/// U^T U + diag(added). `added` is by rank, and not negative.
PanelTriangle<double> precision_ichol(const ExecutionSpace& space,
                                      const PanelTriangle<double>& inverse,
                                      const Array<double>& added);

}  // namespace fadeout::detail
