#pragma once

#include <fadeout/core/detail/arrays.hpp>
#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/core/sparse_matrix.hpp>
#include <fadeout/geometry/detail/graph.hpp>

#include <optional>
#include <vector>

namespace fadeout::detail {

inline constexpr Index largest_block = 3;

/// The unknowns of a sparse matrix, grouped into nodes that are eliminated as blocks.
///
/// A site is a place that holds unknowns. It has one node, or several consecutive ones if its
/// unknowns exceed a block.
struct Nodes {
  Index block = 1;
  /// The most common number of unknowns at a site.
  Index unknowns_per_site = 1;
  /// `block` unknowns for each node, padded with no_row.
  std::vector<Index> unknowns;
  std::vector<Index> node_of_unknown;
  /// Site s has the nodes first_node[s] up to first_node[s + 1].
  std::vector<Index> first_node;
  /// For each site, its row among the caller's coordinates.
  std::vector<Index> coordinate_row;
  /// Whether a site holds the nodes through the thickness of a plate, all at the point of one.
  bool are_stacked = false;

  Index count() const { return first_node.back(); }
  Index sites() const { return static_cast<Index>(first_node.size()) - 1; }
};

/// How many consecutive unknowns share each of `points` points, or without points seem to share a
/// place. Throws an InputError if the points fit neither the unknowns nor whole nodes.
Index consecutive_unknowns(const SparseMatrix& matrix, Index points, std::optional<Index> given);

Nodes find_nodes(const SparseMatrix& matrix, ConstMatrixRef coordinates,
                 std::optional<Index> unknowns_per_site);

/// One, two or three, from how full the pattern's blocks of consecutive rows and columns are.
Index guess_unknowns_per_site(const SparseMatrix& matrix);

/// For each row, the first of the rows that it touches with exactly the same columns, or itself.
std::vector<Index> first_row_with_same_pattern(const SparseMatrix& matrix);

/// The most common number of unknowns at a site, from the first row of each row's site.
Index usual_unknowns_per_site(const std::vector<Index>& first_row_of_site);

/// For runs of `run` consecutive unknowns, each with the first run of its site, and with
/// `rows_per_run` rows of coordinates. The block suits `unknowns_per_site`, or if that is unset
/// most of these sites.
Nodes nodes_of_sites(std::vector<Index> site_of_run, Index run, Index rows_per_run,
                     std::optional<Index> unknowns_per_site = {});

/// Sorts each site's unknowns by their labels. They may have come from several ranks.
void order_unknowns(Nodes& nodes, const std::vector<Offset>& labels);

/// Node a lists node b if a row of a has an entry in a column of b.
Graph node_graph(const SparseMatrix& matrix, const Nodes& nodes);

}  // namespace fadeout::detail
