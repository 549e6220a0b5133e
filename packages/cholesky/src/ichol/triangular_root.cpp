#include <fadeout/cholesky/detail/block_root.hpp>
#include <fadeout/cholesky/detail/roots.hpp>
#include <fadeout/triangle/detail/triangular_operations.hpp>

#include <utility>

#include "row_products.hpp"

namespace fadeout::detail {
namespace {

struct RoundToSingle {
  const double* from;
  float* to;

  KOKKOS_INLINE_FUNCTION void operator()(Offset k) const { to[k] = static_cast<float>(from[k]); }
};

Array<float> rounded(const Array<double>& values) {
  auto result = allocate<float>("factor", length(values));
  parallel_for_each(ExecutionSpace{}, "fadeout::round", length(values),
                    RoundToSingle{values.data(), result.data()});
  return result;
}

template <class Value>
class TriangularRoot final : public BlockRoot {
 public:
  explicit TriangularRoot(BasicTriangle<Value> triangle)
      : BlockRoot(triangle.structure->row_of_position), triangle_(std::move(triangle)) {}

  Summary summary() const override {
    const auto diagonal = to_host(triangle_.diagonal);
    Summary summary =
        summarize_diagonal(ConstMatrixRef::column_major(diagonal.data(), layout().size, 1));
    summary.nnz = triangle_.structure->pattern.entries + layout().size -
                  static_cast<Offset>(triangle_.structure->exchange->foreign_slots().size());
    summary.bytes = triangle_.bytes();
    return summary;
  }

  void apply_block(const std::vector<Step>& steps, Array<double>& block,
                   Index width) const override {
    apply_steps(ExecutionSpace{}, triangle_, steps, block, width);
  }

  double sampled_error(const KernelMatrix& matrix, Offset samples,
                       std::uint64_t seed) const override {
    std::vector<Index> slot_of_point(layout().size);
    for (Index slot = 0; slot < layout().size; ++slot) {
      slot_of_point[layout().point_of_slot[slot]] = slot;
    }
    const HostTriangle<Value> rows(triangle_);
    const auto slots_of = [&](std::vector<Index> points) {
      for (Index& point : points) point = slot_of_point[point];
      return points;
    };
    return sampled_tile_error(matrix, samples, seed, layout().point_of_slot.data(),
                              [&](const auto& left, const auto& right) {
                                return row_products(rows, slots_of(left), slots_of(right));
                              });
  }

  Triangular triangular() const override {
    const HostTriangle<Value> rows(triangle_);
    return {rows.to_sparse(), rows.order()};
  }

 private:
  const Layout& layout() const { return *triangle_.structure->layout; }

  BasicTriangle<Value> triangle_;
};

}  // namespace

std::unique_ptr<Root> triangular_root(BasicTriangle<float> triangle) {
  return std::make_unique<TriangularRoot<float>>(std::move(triangle));
}

std::unique_ptr<Root> triangular_root(Triangle triangle, bool single) {
  if (!single) return std::make_unique<TriangularRoot<double>>(std::move(triangle));
  return triangular_root(BasicTriangle<float>{triangle.structure, rounded(triangle.panels),
                                              rounded(triangle.rows), triangle.diagonal,
                                              triangle.inverse_diagonal});
}

}  // namespace fadeout::detail
