#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/core/detail/blocks.hpp>
#include <fadeout/core/detail/conjugate_gradient.hpp>

#include <stdexcept>
#include <utility>

namespace fadeout::detail {
namespace {

class IteratedRoot final : public Root {
 public:
  IteratedRoot(std::unique_ptr<const Root> product, Index product_size, std::vector<double> added,
               std::unique_ptr<const Root> preconditioner)
      : product_(std::move(product)),
        added_(std::move(added)),
        preconditioner_(std::move(preconditioner)),
        size_(static_cast<Index>(added_.size())),
        product_size_(product_size) {}

  Summary summary() const override {
    Summary summary = product_->summary();
    summary.rank = size_;
    if (preconditioner_) {
      const Summary other = preconditioner_->summary();
      summary = {size_, summary.nnz + other.nnz, summary.bytes + other.bytes, other.logdet};
    }
    return summary;
  }

  void multiply(ConstMatrixRef x, MatrixRef y) const override {
    std::vector<double> storage(Offset{product_size_} * x.columns(), 0.0);
    const MatrixRef work = MatrixRef::row_major(storage.data(), product_size_, x.columns());
    copy(x, work);
    product_->multiply(work, work);
    for (Index row = 0; row < size_; ++row) {
      for (Index v = 0; v < x.columns(); ++v) y(row, v) = work(row, v) + added_[row] * x(row, v);
    }
  }

  void solve(ConstMatrixRef b, MatrixRef x) const override {
    if (!preconditioner_) throw std::logic_error("this factor was made for products alone");
    for_each_block(padded_identity(size_, no_row), b, x, [&](Array<double>& block, Index width) {
      const auto on_host = [&](const Array<double>& from, const Array<double>& to,
                               const auto& work) {
        const auto input = to_host(from);
        const auto output = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace{}, to);
        work(ConstMatrixRef::row_major(input.data(), size_, width),
             MatrixRef::row_major(output.data(), size_, width));
        if (!kernels_run_on_host) Kokkos::deep_copy(to, output);
      };
      const CgSystem system{
          width,
          [&](const Array<double>& from, Array<double>& to) {
            on_host(from, to, [&](ConstMatrixRef p, MatrixRef q) { multiply(p, q); });
          },
          [&](Array<double>& z) {
            on_host(z, z, [&](ConstMatrixRef p, MatrixRef q) { preconditioner_->solve(p, q); });
          }};
      solve_to_rounding(ExecutionSpace{}, system, block);
    });
  }

 private:
  std::unique_ptr<const Root> product_;
  std::vector<double> added_;
  std::unique_ptr<const Root> preconditioner_;
  Index size_;
  Index product_size_;
};

}  // namespace

std::unique_ptr<Root> iterated_root(std::unique_ptr<const Root> product, Index product_size,
                                    std::vector<double> added,
                                    std::unique_ptr<const Root> preconditioner) {
  return std::make_unique<IteratedRoot>(std::move(product), product_size, std::move(added),
                                        std::move(preconditioner));
}

}  // namespace fadeout::detail
