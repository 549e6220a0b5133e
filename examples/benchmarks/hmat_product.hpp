#pragma once

#include <fadeout/core/matrix_ref.hpp>

#include <hmat/hmat.h>

#include <cmath>
#include <vector>

namespace fadeout::benchmarks {

/// The exponential kernel on points in the plane as a symmetric H-matrix of hmat-oss, compressed by
/// its ACA+.
class HmatProduct {
 public:
  HmatProduct(ConstMatrixRef points, double length, double tolerance)
      : coordinates_(points.data(), points.data() + 2 * Offset{points.rows()}) {
    for (double& x : coordinates_) x /= length;
    hmat_init_default_interface(&library_, HMAT_DOUBLE_PRECISION);
    library_.init();
    hmat_clustering_algorithm_t* const clustering = hmat_create_clustering_median();
    tree_ = hmat_create_cluster_tree(coordinates_.data(), 2, points.rows(), clustering);
    hmat_delete_clustering(clustering);
    admissibility_ = hmat_create_admissibility_standard(3.0);
    matrix_ = library_.create_empty_hmatrix_admissibility(tree_, tree_, 1, admissibility_);
    library_.set_low_rank_epsilon(matrix_, tolerance);

    hmat_assemble_context_t context;
    hmat_assemble_context_init(&context);
    context.compression = hmat_create_compression_aca_plus(tolerance);
    context.lower_symmetric = 1;
    context.progress = nullptr;
    context.user_context = coordinates_.data();
    context.simple_compute = [](auto* data, int row, int column, auto* result) {
      const double* x = static_cast<const double*>(data) + 2 * Offset{row};
      const double* y = static_cast<const double*>(data) + 2 * Offset{column};
      *static_cast<double*>(result) =
          std::exp(-std::sqrt((x[0] - y[0]) * (x[0] - y[0]) + (x[1] - y[1]) * (x[1] - y[1])));
    };
    const int status = library_.assemble_generic(matrix_, &context);
    hmat_delete_compression(context.compression);
    if (status != 0) throw NumericalError("hmat-oss could not assemble the matrix");
  }

  ~HmatProduct() {
    library_.destroy(matrix_);
    hmat_delete_admissibility(admissibility_);
    hmat_delete_cluster_tree(tree_);
    library_.finalize();
  }
  HmatProduct(const HmatProduct&) = delete;
  HmatProduct& operator=(const HmatProduct&) = delete;

  void multiply(std::vector<double> x, std::vector<double>& y) const {
    double one = 1.0;
    double zero = 0.0;
    library_.gemv('N', &one, matrix_, x.data(), &zero, y.data(), 1);
  }

 private:
  std::vector<double> coordinates_;
  hmat_interface_t library_{};
  hmat_cluster_tree_t* tree_ = nullptr;
  hmat_admissibility_t* admissibility_ = nullptr;
  hmat_matrix_t* matrix_ = nullptr;
};

}  // namespace fadeout::benchmarks
