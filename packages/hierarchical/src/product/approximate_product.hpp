#pragma once

#include <fadeout/core/matrix_ref.hpp>

namespace fadeout::detail {

/// What a product is planned for.
struct ProductDemand {
  /// The root mean square error of the entries.
  double tolerance;
  /// That of most products.
  double usual_looseness = 1.0;
};

/// A kernel's product without the nugget, on points that lie close together on each rank. A
/// `looseness` of 1 or more allows that many times the error that it was planned for. Every call is
/// collective.
class ApproximateProduct {
 public:
  virtual ~ApproximateProduct() = default;

  /// x and y are different arrays.
  virtual void multiply(ConstMatrixRef x, MatrixRef y, double looseness) const = 0;

  /// On all ranks: the time of a product, in multiply-adds, and the kernel entries that it needs.
  virtual double cost(double looseness) const = 0;
  virtual double entries() const = 0;

  /// Whether looseness saves any time.
  virtual bool is_adjustable() const = 0;

  /// Keeps in memory whatever makes products of this looseness cheaper.
  virtual void store_entries(double /*looseness*/) {}
};

/// Of two ranks, the one that computes the entries between them. Each gets about half of its pairs.
inline bool computes_for(int rank, int other) {
  return ((rank + other) % 2 == 0) == (rank < other);
}

}  // namespace fadeout::detail
