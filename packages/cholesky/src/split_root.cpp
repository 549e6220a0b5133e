// With A = U^T U and the nugget R, the matrix is A^-1 + R = A^-1 (A + R^-1) R.

#include <fadeout/cholesky/detail/inverse_factor.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/conjugate_gradient.hpp>

#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

/// y = keep * y + weight * x, with one weight for each row.
struct AddWeighted {
  const double* weight;
  const double* x;
  double* y;
  double keep;
  Index width;

  KOKKOS_INLINE_FUNCTION void operator()(Offset row) const {
    for (Offset k = row * width; k < (row + 1) * width; ++k)
      y[k] = keep * y[k] + weight[row] * x[k];
  }
};

HostArray<double> reciprocals(const HostArray<double>& values) {
  auto result = allocate_host<double>("reciprocals", length(values));
  for (Offset k = 0; k < length(values); ++k) result[k] = 1.0 / values[k];
  return result;
}

class SplitRoot final : public Root {
 public:
  SplitRoot(PanelTriangle<double> inverse, const HostArray<double>& nugget)
      : inverse_(std::move(inverse)),
        pattern_(*inverse_.pattern),
        nugget_(to_device(nugget)),
        inverse_nugget_(to_device(reciprocals(nugget))),
        second_(precision_ichol(space_, inverse_, inverse_nugget_)) {}

  Summary summary() const override {
    const auto logdet_of = [&](const Array<double>& diagonal) {
      const auto values = to_host(diagonal);
      return summarize_diagonal(ConstMatrixRef::column_major(values.data(), pattern_.size, 1))
          .logdet;
    };
    return {
        pattern_.size, 2 * pattern_.entries,
        inverse_.bytes() + second_.bytes() + pattern_.bytes() + bytes_of(nugget_, inverse_nugget_),
        logdet_of(inverse_.inverse_diagonal) - logdet_of(second_.inverse_diagonal) +
            logdet_of(nugget_) / 2};
  }

  void multiply(ConstMatrixRef x, MatrixRef y) const override {
    for_each_block(pattern_.point_of_rank, x, y, [&](Array<double>& block, Index width) {
      const auto given = allocate<double>("block of vectors", length(block));
      Kokkos::deep_copy(given, block);
      apply_step(space_, inverse_, Step::solve_transpose, block, width);
      apply_step(space_, inverse_, Step::solve, block, width);
      add(nugget_, given, 1.0, block, width);
    });
  }

  void solve(ConstMatrixRef b, MatrixRef x) const override {
    for_each_block(pattern_.point_of_rank, b, x, [&](Array<double>& block, Index width) {
      const Array<double> given = std::exchange(block, allocate<double>("product", length(block)));
      multiply_gram(space_, inverse_, given, block, width);
      const CgSystem system{width,
                            [&](const Array<double>& from, Array<double>& to) {
                              multiply_gram(space_, inverse_, from, to, width);
                              add(inverse_nugget_, from, 1.0, to, width);
                            },
                            [&](Array<double>& z) {
                              apply_step(space_, second_, Step::solve_transpose, z, width);
                              apply_step(space_, second_, Step::solve, z, width);
                            }};
      solve_to_rounding(space_, system, block);
      add(inverse_nugget_, block, 0.0, block, width);
    });
  }

 private:
  void add(const Array<double>& weight, const Array<double>& x, double keep, const Array<double>& y,
           Index width) const {
    parallel_for_each(space_, "fadeout::add_nugget", length(weight),
                      AddWeighted{weight.data(), x.data(), y.data(), keep, width});
  }

  ExecutionSpace space_;
  PanelTriangle<double> inverse_;
  const PanelPattern& pattern_;
  Array<double> nugget_;
  Array<double> inverse_nugget_;
  PanelTriangle<double> second_;
};

}  // namespace

std::unique_ptr<Root> split_root(PanelTriangle<double> inverse, const HostArray<double>& nugget) {
  return std::make_unique<SplitRoot>(std::move(inverse), nugget);
}

}  // namespace fadeout::detail
