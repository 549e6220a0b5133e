#pragma once

#include <fadeout/comm/detail/route.hpp>
#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/covariance/kernel_matrix.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace fadeout::detail {

class ApproximateProduct;
struct ProductDemand;

/// A kernel matrix's product in the caller's numbering: exact at first, and fast once it has been
/// planned. It picks the method for the kernel, and moves rows to the ranks that work on them.
/// Every call is collective, and takes operands that have been checked.
class KernelProduct {
 public:
  /// With targets, `joint` has the matrix's points and then those, without a nugget.
  explicit KernelProduct(KernelMatrix matrix, std::optional<KernelMatrix> joint = {});

  const KernelMatrix& matrix() const { return matrix_; }
  Index rows() const { return joint_ ? joint_->size() - matrix_.size() : matrix_.size(); }

  /// Plans for entries with about this root mean square error, and for most products to have the
  /// usual looseness. The product stays exact if no method serves the matrix; or, unless `forced`,
  /// if that is cheaper.
  void plan(double entry_tolerance, double usual_looseness, bool forced);

  /// Goes back to the exact product. The note is empty where that is merely cheaper.
  void give_up(std::string note);

  bool interpolates() const { return approximate_ != nullptr; }
  double entry_tolerance() const { return entry_tolerance_; }
  /// Why the product is exact, as a sentence for a report, if there is more to say than its cost.
  std::vector<std::string> notes() const;

  /// See ApproximateProduct. x and y may be the same array.
  void multiply(ConstMatrixRef x, MatrixRef y, double looseness = 1.0) const;
  double cost(double looseness) const;
  double entries() const;

  /// Row k of y becomes row chosen[k] of the exact product.
  void multiply_exactly(std::vector<Index> chosen, ConstMatrixRef x, MatrixRef y) const;

 private:
  const KernelMatrix& whole() const { return joint_ ? *joint_ : matrix_; }
  DenseMatrix<double> padded(ConstMatrixRef x) const;
  DenseMatrix<double> multiply_distributed(ConstMatrixRef x, double looseness) const;
  KernelMatrix redistribute_points();
  std::unique_ptr<ApproximateProduct> make_approximate(const KernelMatrix& own,
                                                       ProductDemand demand) const;
  const ApproximateProduct& approximate_for(double looseness) const;

  KernelMatrix matrix_;
  std::optional<KernelMatrix> joint_;
  std::shared_ptr<const ApproximateProduct> approximate_;
  /// A second plan, for products of the usual looseness, where the first has only one accuracy.
  std::shared_ptr<const ApproximateProduct> loose_;
  double usual_looseness_ = 1.0;
  double entry_tolerance_ = 0.0;
  std::string note_;
  /// On several ranks, from the caller's rows of `whole` to those that are worked on here.
  Route assigned_rows_;
};

/// For a matrix that cannot be interpolated, a sentence that says why.
std::string obstacle_note(const KernelMatrix& matrix);

}  // namespace fadeout::detail
