#pragma once

// The analysis of a kernel matrix whose rows lie on several ranks. Every call is collective.

#include <fadeout/cholesky/detail/root.hpp>
#include <fadeout/core/timing.hpp>
#include <fadeout/covariance/detail/distributed_matrix.hpp>
#include <fadeout/geometry/detail/partition/redistribution.hpp>
#include <fadeout/geometry/detail/partition/subdomain.hpp>
#include <fadeout/geometry/detail/pattern/panel_pattern.hpp>
#include <fadeout/solver/options.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include <functional>
#include <memory>

namespace fadeout::detail {

/// Throws an InputError that names an option which needs one rank.
void require_distributable(const FactorOptions& options);

/// The points that this rank works on, in their part of the order of all.
class DistributedSites {
 public:
  explicit DistributedSites(const KernelMatrix& matrix);

  /// See intrinsic_dimension.
  double dimension() const { return dimension_; }

  /// Each of these makes the subdomain, which `rows` then describes. The sites are spent.
  std::shared_ptr<const Structure> covariance_structure(double rho, double growth);
  std::shared_ptr<const PanelPattern> inverse_pattern(Neighbourhood wanted);
  std::shared_ptr<const SubdomainRows> rows() const { return rows_; }

 private:
  /// Each own point's squared length scale.
  std::vector<double> squares() const;
  Subdomain open(const std::vector<double>& reach);

  Redistribution assigned_;
  SubdomainBoxes boxes_;
  Ordering order_;
  double dimension_;
  std::shared_ptr<const SubdomainRows> rows_;
};

/// Runs `factorize` on the subdomain's matrix, and makes the whole of what it returns, which is
/// null on all ranks or on none.
std::unique_ptr<Root> factorize_on_subdomain(
    const std::shared_ptr<const SubdomainRows>& rows, const KernelMatrix& matrix, PhaseTimes& times,
    const std::function<std::unique_ptr<Root>(const KernelMatrix&)>& factorize);

}  // namespace fadeout::detail
