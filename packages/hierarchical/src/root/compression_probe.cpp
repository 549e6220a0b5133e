// The principal part has rows from all over the domain, which measure the error, and those closest
// to the first cut. The coarsest grids meet there, so it is where definiteness is lost first.

#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/covariance/detail/kernel_matrix_data.hpp>
#include <fadeout/hierarchical/detail/product/product_for_solve.hpp>
#include <fadeout/hierarchical/detail/root/compression.hpp>

#include "cluster_tree.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace fadeout::detail {
namespace {

/// Of each kind. The part then takes about a tenth of a second.
constexpr Index probe_rows = 500;

/// The entries of a recursive matrix among some of its rows, which increase.
class PrincipalPart {
 public:
  PrincipalPart(const RecursiveMatrix<double>& matrix, const std::vector<Index>& rows)
      : nodes_(matrix.nodes()),
        rows_(rows),
        entries_(static_cast<Index>(rows.size()), static_cast<Index>(rows.size())) {
    visit(0);
  }

  const Matrix& entries() const { return entries_; }

 private:
  /// Fills in the node's block, and returns the chosen rows of its basis.
  Matrix visit(Index index) {
    const RecursiveNode<double>& node = nodes_[index];
    const Index first = taken_;
    if (node.children.empty()) return visit_leaf(node);
    std::vector<Matrix> bases;
    Index width = 0;
    for (const Index child : node.children) width += bases.emplace_back(visit(child)).columns();
    Matrix joined(taken_ - first, width);
    Matrix coupling = node.block;
    Index row = 0;
    Index column = 0;
    for (const Matrix& basis : bases) {
      add_block(joined, basis, 1.0, row, column);
      add_block(coupling, block_of(coupling, column, basis.columns(), column, basis.columns()),
                -1.0, column, column);
      row += basis.rows();
      column += basis.columns();
    }
    add_block(entries_, congruence(joined, Op::plain, coupling), 1.0, first, first);
    return index == 0 ? Matrix() : product(joined, node.basis);
  }

  Matrix visit_leaf(const RecursiveNode<double>& node) {
    const Index first = taken_;
    while (taken_ < entries_.rows() && rows_[taken_] < passed_ + node.block.rows()) ++taken_;
    Matrix basis(taken_ - first, node.basis.columns());
    for (Index i = first; i < taken_; ++i) {
      for (Index j = first; j < taken_; ++j)
        entries_(i, j) = node.block(rows_[i] - passed_, rows_[j] - passed_);
      for (Index k = 0; k < basis.columns(); ++k)
        basis(i - first, k) = node.basis(rows_[i] - passed_, k);
    }
    passed_ += node.block.rows();
    return basis;
  }

  const std::vector<RecursiveNode<double>>& nodes_;
  const std::vector<Index>& rows_;
  Matrix entries_;
  /// Of all rows, and of the chosen ones.
  Index passed_ = 0;
  Index taken_ = 0;
};

/// The rows of the compressed matrix that lie closest to the other half's box.
std::vector<Index> rows_at_first_cut(const KernelMatrix& matrix,
                                     const CompressedKernel& compressed) {
  const std::vector<RecursiveNode<double>>& nodes = compressed.matrix.nodes();
  Index cut = 0;
  for (std::vector<Index> open = {nodes[0].children.empty() ? 0 : nodes[0].children[0]};
       !open.empty();) {
    const RecursiveNode<double>& node = nodes[open.back()];
    open.pop_back();
    open.insert(open.end(), node.children.begin(), node.children.end());
    if (node.children.empty()) cut += node.block.rows();
  }
  const Index dimension = matrix.points().columns();
  const auto box_of = [&](Index first, Index last) {
    Box box{};
    for (Index a = 0; a < dimension; ++a) {
      box[a] = {std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
      for (Index k = first; k < last; ++k) {
        const double x = matrix.points()(compressed.order[k], a);
        box[a] = {std::min(box[a].lower, x), std::max(box[a].upper, x)};
      }
    }
    return box;
  };
  if (cut == matrix.size()) return {};
  const std::array halves = {box_of(0, cut), box_of(cut, matrix.size())};
  std::vector<double> gaps(matrix.size());
  for (Index k = 0; k < matrix.size(); ++k)
    gaps[k] = gap_between(box_of(k, k + 1), halves[k < cut ? 1 : 0], *matrix.kernel(), dimension);
  std::vector<Index> rows = consecutive(0, matrix.size());
  const Index count = std::min(probe_rows, matrix.size());
  std::partial_sort(rows.begin(), rows.begin() + count, rows.end(), [&](Index a, Index b) {
    return std::pair(gaps[a], a) < std::pair(gaps[b], b);
  });
  rows.resize(count);
  return rows;
}

}  // namespace

CompressionProbe probe_compression(const KernelMatrix& matrix, const CompressedKernel& compressed) {
  const SerialBlas serial;
  const std::vector<Index> spread =
      spread_rows(matrix.size(), std::min(probe_rows, matrix.size()), 0);
  std::vector<Index> rows = rows_at_first_cut(matrix, compressed);
  rows.insert(rows.end(), spread.begin(), spread.end());
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  Matrix part = PrincipalPart(compressed.matrix, rows).entries();

  std::vector<Index> places;
  places.reserve(spread.size());
  for (const Index row : spread)
    places.push_back(
        static_cast<Index>(std::lower_bound(rows.begin(), rows.end(), row) - rows.begin()));
  double error = 0.0;
  for (const Index i : places) {
    for (const Index j : places) {
      error = std::hypot(
          error, part(i, j) - matrix.entry(compressed.order[rows[i]], compressed.order[rows[j]]));
    }
  }
  return {!cholesky_in_place(part), error * matrix.size() / static_cast<double>(spread.size())};
}

}  // namespace fadeout::detail
