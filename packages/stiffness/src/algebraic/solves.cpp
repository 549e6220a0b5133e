// Products and solves with an algebraic factor. A sweep takes the rounds in turn, and each is a
// sparse product.

#include <fadeout/stiffness/detail/algebraic/algebraic_factor.hpp>
#include <fadeout/triangle/detail/triangle.hpp>

#include "small_matrix.hpp"

namespace fadeout::detail {
namespace {

/// Applies the transpose of each position's triangle, the triangle, or both in that order.
template <Index Block>
struct ApplyRoots {
  const double* roots;
  double* x;
  Index width;
  bool transposed;
  bool plain;

  KOKKOS_INLINE_FUNCTION void operator()(Offset position) const {
    const auto root = Small<Block, Block>::load(roots, position);
    for (Index v = 0; v < width; ++v) {
      double* const values = x + position * Block * width + v;
      Small<Block, 1> column;
      for (Index a = 0; a < Block; ++a) column.at[a][0] = values[a * width];
      if (transposed) column = root.transposed() * column;
      if (plain) column = root * column;
      for (Index a = 0; a < Block; ++a) values[a * width] = column.at[a][0];
    }
  }
};

void apply_roots(const Array<double>& roots, Index block, Array<double>& x, Index width,
                 bool transposed, bool plain) {
  with_block_size(block, [&](auto size) {
    parallel_for_each(ExecutionSpace{}, "fadeout::pivots", length(roots) / (block * block),
                      ApplyRoots<size()>{roots.data(), x.data(), width, transposed, plain});
  });
}

void clear_ghosts(const Route& halo, double* x, Index width) {
  for (const auto& leg : halo.targets()) {
    for (const Offset ghost : leg.second) std::fill_n(x + ghost * width, width, 0.0);
  }
}

/// From fine to coarse.
void restrict_loads(const AlgebraicFactor& factor, Array<double>& x, Index width) {
  const AlgebraicPattern& pattern = *factor.pattern;
  const Index block = pattern.nodes->block;
  apply_roots(factor.scale, 1, x, width, false, true);
  pattern.halo.communicator().throw_if_any_failed();
  for (std::size_t round = 1; round < pattern.restriction.groups.size(); ++round) {
    add_slices(pattern.restriction, factor.restriction, block, round, x.data(), width);
    if (!pattern.halo_of_round.empty())
      pattern.halo_of_round[round].collect(x.data(), block * width);
  }
}

/// From coarse to fine.
void interpolate_values(const AlgebraicFactor& factor, Array<double>& x, Index width) {
  const AlgebraicPattern& pattern = *factor.pattern;
  const Index block = pattern.nodes->block;
  pattern.halo.communicator().throw_if_any_failed();
  for (std::size_t round = pattern.interpolation.groups.size(); round-- > 0;) {
    add_slices(pattern.interpolation, factor.interpolation, block, round, x.data(), width);
    if (round > 0 && !pattern.halo_of_round.empty())
      pattern.halo_of_round[round].publish(x.data(), block * width);
  }
  clear_ghosts(pattern.halo, x.data(), block * width);
  apply_roots(factor.scale, 1, x, width, false, true);
}

}  // namespace

void AlgebraicFactor::multiply(const Array<double>& x, Array<double>& y, Index width) const {
  const Index block = pattern->nodes->block;
  pattern->halo.fetch(x.data(), x.data(), block * width);
  multiply_slices(pattern->matrix, matrix, block, x.data(), y.data(), width);
  clear_ghosts(pattern->halo, x.data(), block * width);
}

void AlgebraicFactor::apply(const std::vector<Step>& steps, Array<double>& block,
                            Index width) const {
  for (std::size_t k = 0; k < steps.size(); ++k) {
    FADEOUT_ASSERT(steps[k] == Step::solve || steps[k] == Step::solve_transpose);
    const bool transposed = steps[k] == Step::solve_transpose;
    // The two halves of the inverse share their pass over the pivots.
    if (transposed && k + 1 < steps.size() && steps[k + 1] == Step::solve) ++k;
    const bool plain = steps[k] == Step::solve;
    if (transposed) restrict_loads(*this, block, width);
    apply_roots(inverse_roots, pattern->nodes->block, block, width, transposed, plain);
    if (plain) interpolate_values(*this, block, width);
  }
}

GlobalSum AlgebraicFactor::global_sum() const {
  const Communicator& comm = pattern->nodes->numbering.communicator();
  if (comm.is_single_rank()) return {};
  return [&comm](std::vector<double>& parts) { comm.reduce(Reduction::sum, parts); };
}

}  // namespace fadeout::detail
