#pragma once

// The analysis of a kernel matrix whose rows lie on several ranks. Every call is collective.

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/cholesky/detail/triangle.hpp>
#include <fadeout/covariance/detail/shared_matrix.hpp>
#include <fadeout/geometry/detail/panel_pattern.hpp>
#include <fadeout/solver/options.hpp>

#include <functional>
#include <memory>

namespace fadeout::detail {

/// Throws an InputError that names an option which needs one rank.
void require_shareable(const FactorOptions& options);

/// The points that this rank works on, in their part of the order of all.
class SharedSites {
 public:
  explicit SharedSites(const KernelMatrix& matrix);

  /// See intrinsic_dimension.
  double dimension() const { return dimension_; }

  /// Each of these opens a window, which `rows` then describes. The sites are spent.
  std::shared_ptr<const Structure> covariance_structure(double rho, double growth);
  std::shared_ptr<const PanelPattern> inverse_pattern(Neighbourhood wanted);
  std::shared_ptr<const WindowRows> rows() const { return rows_; }

 private:
  /// Each own point's squared length scale.
  std::vector<double> squares() const;
  Window open(const std::vector<double>& reach);

  Claim claim_;
  Territories territories_;
  Ordering order_;
  double dimension_;
  std::shared_ptr<const WindowRows> rows_;
};

/// Runs `factorize` on the window's matrix, and makes the whole of what it returns, which is null
/// on all ranks or on none. Without a window it runs on the matrix itself.
std::unique_ptr<Root> factorize_in_window(
    const std::shared_ptr<const WindowRows>& rows, const KernelMatrix& matrix,
    const std::function<std::unique_ptr<Root>(const KernelMatrix&)>& factorize);

}  // namespace fadeout::detail
