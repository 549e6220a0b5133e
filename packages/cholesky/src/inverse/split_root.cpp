// With A = U^T U and the nugget R, the matrix is A^-1 + R = A^-1 (A + R^-1) R.

#include <fadeout/cholesky/detail/block_root.hpp>
#include <fadeout/cholesky/detail/inverse/shifted_precision.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/device/vectors.hpp>

#include <cmath>
#include <utility>

namespace fadeout::detail {
namespace {

HostArray<double> reciprocals(const HostArray<double>& values) {
  auto result = allocate_host<double>("reciprocals", length(values));
  for (Offset k = 0; k < length(values); ++k) result[k] = 1.0 / values[k];
  return result;
}

class SplitRoot final : public BlockRoot {
 public:
  SplitRoot(PanelTriangle<double> inverse, const HostArray<double>& nugget)
      : BlockRoot(inverse.pattern->point_of_ordinal),
        nugget_(to_device(nugget)),
        inverse_nugget_(to_device(reciprocals(nugget))),
        precision_(std::move(inverse), inverse_nugget_),
        inverse_(precision_.inverse()),
        pattern_(*inverse_.pattern) {}

  bool is_stable() const { return precision_.is_stable(); }

  Summary summary() const override {
    const auto logdet_of = [&](const Array<double>& diagonal) {
      const auto values = to_host(diagonal);
      return summarize_diagonal(ConstMatrixRef::column_major(values.data(), pattern_.size, 1))
          .logdet;
    };
    return {0, 2 * pattern_.entries, precision_.bytes() + bytes_of(nugget_),
            logdet_of(inverse_.inverse_diagonal) - logdet_of(precision_.second().inverse_diagonal) +
                logdet_of(nugget_) / 2};
  }

  void multiply_block(Array<double>& block, Index width) const override {
    const Array<double> given = work_array("block of vectors", length(block));
    const auto rows = static_cast<Index>(length(nugget_));
    copy_on_device(MatrixRef::column_major(block.data(), rows, width),
                   MatrixRef::column_major(given.data(), rows, width));
    apply_step(space_, inverse_, Step::solve_transpose, block, width);
    apply_step(space_, inverse_, Step::solve, block, width);
    add_weighted(nugget_, given, 1.0, block, width);
  }

  void solve_block(Array<double>& block, Index width) const override {
    multiply_gram(space_, inverse_, block, block, width);
    precision_.solve(block, width);
    add_weighted(inverse_nugget_, block, 0.0, block, width);
  }

 private:
  ExecutionSpace space_;
  Array<double> nugget_;
  Array<double> inverse_nugget_;
  ShiftedPrecision precision_;
  const PanelTriangle<double>& inverse_;
  const PanelPattern& pattern_;
};

}  // namespace

std::unique_ptr<Root> split_root(PanelTriangle<double> inverse, const HostArray<double>& nugget) {
  auto root = std::make_unique<SplitRoot>(std::move(inverse), nugget);
  return root->is_stable() ? std::move(root) : nullptr;
}

}  // namespace fadeout::detail
