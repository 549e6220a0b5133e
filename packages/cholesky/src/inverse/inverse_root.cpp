#include <fadeout/cholesky/detail/block_root.hpp>
#include <fadeout/cholesky/detail/roots.hpp>

#include <utility>

namespace fadeout::detail {
namespace {

/// L is U^-1, so products and solves change places.
Step inverted(Step step) {
  if (step == Step::multiply) return Step::solve;
  if (step == Step::multiply_transpose) return Step::solve_transpose;
  return step == Step::solve ? Step::multiply : Step::multiply_transpose;
}

template <class Value>
class InverseRoot final : public BlockRoot {
 public:
  explicit InverseRoot(PanelTriangle<Value> inverse)
      : BlockRoot(inverse.pattern->point_of_ordinal),
        inverse_(std::move(inverse)),
        pattern_(*inverse_.pattern) {}

  Summary summary() const override {
    const auto diagonal = to_host(inverse_.inverse_diagonal);
    Summary summary =
        summarize_diagonal(ConstMatrixRef::column_major(diagonal.data(), pattern_.size, 1));
    summary.nnz = pattern_.entries;
    summary.bytes = inverse_.bytes() + pattern_.bytes();
    return summary;
  }

  void apply_block(const std::vector<Step>& steps, Array<double>& block,
                   Index width) const override {
    for (const Step step : steps)
      apply_step(ExecutionSpace{}, inverse_, inverted(step), block, width);
  }

  void solve_block(Array<double>& block, Index width) const override {
    multiply_gram(ExecutionSpace{}, inverse_, block, block, width);
  }

  Triangular triangular() const override {
    const Index* order = pattern_.point_of_ordinal.data();
    return {to_sparse(inverse_), {order, order + pattern_.size}, true};
  }

 private:
  PanelTriangle<Value> inverse_;
  const PanelPattern& pattern_;
};

}  // namespace

template <class Value>
std::unique_ptr<Root> inverse_root(PanelTriangle<Value> inverse) {
  return std::make_unique<InverseRoot<Value>>(std::move(inverse));
}

template std::unique_ptr<Root> inverse_root(PanelTriangle<float>);
template std::unique_ptr<Root> inverse_root(PanelTriangle<double>);

}  // namespace fadeout::detail
