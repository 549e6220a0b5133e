// The vectors of low energy that the algebraic factor keeps, beyond the constants.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/core/detail/parallel.hpp>
#include <fadeout/stiffness/detail/algebraic/node_layout.hpp>

#include <algorithm>
#include <cmath>

#include "row_sample.hpp"

namespace fadeout::detail {
namespace {

/// A row annihilates the rotations if its product with them is below this share of the terms. A
/// body is elastic if most rows do; those at a support do not.
constexpr double annihilated_share = 1e-3;
constexpr double least_elastic_rows = 0.5;
/// A vector adds nothing to those before it if less than this share of its variation is new.
constexpr double least_new_variation = 1e-8;

/// Sweeps of Jacobi's method, and their damping, that make a guess of the smooth vector.
constexpr int smoothing_sweeps = 40;
constexpr double smoothing_damping = 0.7;
/// A row's pulls cancel if their sum is below this share of their magnitudes.
constexpr double least_net_pull = 0.4;

/// Copies columns for the own rows, and gives the ghosts theirs.
DenseMatrix<double> with_ghosts(const StiffnessSystem& system, ConstMatrixRef own) {
  DenseMatrix<double> all(system.matrix().rows, own.columns());
  copy(own, all);
  if (system.places.subdomain) system.places.fill_ghosts(all);
  return all;
}

/// The rotation in each plane of two axes, for each own row.
DenseMatrix<double> rotations_of(const NodeLayout& layout, ConstMatrixRef coordinates, Index own) {
  DenseMatrix<double> rotations(own, turn_count(layout.block));
  for (Index row = 0; row < own; ++row) {
    const Index point = row / (own / coordinates.rows());
    const Index axis = layout.place_of_row[row] % layout.block;
    for (Index b = 1; b < layout.block; ++b) {
      for (Index a = 0; a < b; ++a) {
        if (axis == a) rotations(row, a + b - 1) = -coordinates(point, b);
        if (axis == b) rotations(row, a + b - 1) = coordinates(point, a);
      }
    }
  }
  return rotations;
}

/// Calls visit(value, column, base) for the entries of a row. `base` is the unknown of the row's
/// own node that is the same component as the column.
template <class Visit>
void for_each_difference(const StiffnessSystem& system, const NodeLayout& layout, Index row,
                         const Visit& visit) {
  const SparseMatrix& matrix = system.matrix();
  const Index* const node = &layout.rows[layout.place_of_row[row] / layout.block * layout.block];
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    const Index base = node[layout.place_of_row[matrix.column[k]] % layout.block];
    if (base != no_row) visit(matrix.value[k], matrix.column[k], base);
  }
}

bool annihilates(const StiffnessSystem& system, const NodeLayout& layout, ConstMatrixRef vectors) {
  const auto test = [&](Index row) {
    double products = 0.0;
    double terms = 0.0;
    for (Index v = 0; v < vectors.columns(); ++v) {
      double product = 0.0;
      for_each_difference(system, layout, row, [&](double value, Index column, Index base) {
        const double term = value * (vectors(column, v) - vectors(base, v));
        product += term;
        terms += std::fabs(term);
      });
      products += std::fabs(product);
    }
    return std::array<bool, 1>{products < annihilated_share * terms};
  };
  return shares_of_rows<1>(system, test)[0] > least_elastic_rows;
}

/// The products of the vectors' differences between neighbours, in which constants count for
/// nothing.
std::vector<double> variation_gram(const StiffnessSystem& system, const NodeLayout& layout,
                                   ConstMatrixRef vectors) {
  const Index count = vectors.columns();
  std::vector<double> gram(count * count, 0.0);
  for_each_sampled_row(system.places.own, [&](Index row) {
    for_each_difference(system, layout, row, [&](double /*value*/, Index column, Index base) {
      for (Index u = 0; u < count; ++u) {
        for (Index v = 0; v < count; ++v) {
          gram[u * count + v] +=
              (vectors(column, u) - vectors(base, u)) * (vectors(column, v) - vectors(base, v));
        }
      }
    });
  });
  system.places.communicator().reduce(Reduction::sum, gram);
  return gram;
}

/// The weights of at most `most` combinations of the vectors that are orthonormal in that product.
std::vector<std::vector<double>> orthonormal_turns(const std::vector<double>& gram, Index count,
                                                   Index most) {
  const auto dot = [&](const std::vector<double>& x, const std::vector<double>& y) {
    double sum = 0.0;
    for (Index k = 0; k < count * count; ++k) sum += x[k / count] * gram[k] * y[k % count];
    return sum;
  };
  const double largest = *std::max_element(gram.begin(), gram.end());
  std::vector<std::vector<double>> turns;
  while (static_cast<Index>(turns.size()) < most) {
    std::vector<double> best(count, 0.0);
    for (Index v = 0; v < count; ++v) {
      std::vector<double> rest(count, 0.0);
      rest[v] = 1.0;
      for (const std::vector<double>& turn : turns) add_scaled(rest, -dot(turn, rest), turn);
      if (dot(rest, rest) > dot(best, best)) best = rest;
    }
    const double square = dot(best, best);
    if (!(square > least_new_variation * largest)) break;
    for (double& weight : best) weight /= std::sqrt(square);
    turns.push_back(best);
  }
  return turns;
}

/// A step of Jacobi's method on one row. Where the neighbours' pulls mostly cancel it does nothing,
/// which keeps the vector positive.
double smoothed(const StiffnessSystem& system, const std::vector<double>& guess, Index row) {
  const SparseMatrix& matrix = system.matrix();
  double pull = 0.0;
  double size = 0.0;
  for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k) {
    const Index column = matrix.column[k];
    if (column == row || system.is_dirichlet(column)) continue;
    pull -= matrix.value[k] * guess[column];
    size += std::fabs(matrix.value[k] * guess[column]);
  }
  if (system.kinds[row] != RowKind::coupled || pull <= least_net_pull * size) return guess[row];
  return (1.0 - smoothing_damping) * guess[row] + smoothing_damping * pull / system.diagonal[row];
}

/// Starts from what would be right if the unscaled diagonal were constant.
std::vector<double> guess_smooth_vector(const StiffnessSystem& system) {
  std::vector<double> guess = system.diagonal;
  for (double& value : guess) value = 1.0 / std::sqrt(value);
  std::vector<double> next = guess;
  for (int sweep = 0; sweep < smoothing_sweeps; ++sweep) {
    for_each_part("fadeout::smooth", system.places.own, [&](Index first, Index last) {
      for (Index row = first; row < last; ++row) next[row] = smoothed(system, guess, row);
    });
    if (system.places.subdomain) system.places.fill_ghosts(next);
    std::swap(guess, next);
  }
  return guess;
}

}  // namespace

void find_turns(NodeLayout& layout, const StiffnessSystem& system, const Hints& hints) {
  const Index own = system.places.own;
  const Index most = turn_count(layout.block);
  layout.turns.assign(layout.rows.size() * most, 0.0);
  DenseMatrix<double> vectors;
  if (hints.near_null_space.columns() > 0) {
    vectors = with_ghosts(system, hints.near_null_space);
  } else if (hints.coordinates.columns() == layout.block) {
    vectors = with_ghosts(system, rotations_of(layout, hints.coordinates, own));
    if (!annihilates(system, layout, vectors)) return;
  } else {
    return;
  }
  const std::vector<std::vector<double>> turns =
      orthonormal_turns(variation_gram(system, layout, vectors), vectors.columns(), most);
  layout.known_turns = static_cast<Index>(turns.size());
  for_each_part("fadeout::turns", own, [&](Index first, Index last) {
    for (Index row = first; row < last; ++row) {
      double* const values = &layout.turns[Offset{layout.place_of_row[row]} * most];
      for (Index t = 0; t < layout.known_turns; ++t) {
        for (Index v = 0; v < vectors.columns(); ++v) values[t] += turns[t][v] * vectors(row, v);
      }
    }
  });
}

std::vector<double> smooth_vector(const StiffnessSystem& system, const Hints& hints) {
  if (hints.near_null_space.columns() == 1) {
    const DenseMatrix<double> given = with_ghosts(system, hints.near_null_space);
    std::vector<double> smooth(given.data(), given.data() + given.rows());
    bool has_zero = false;
    for (Index row = 0; row < given.rows(); ++row) {
      if (smooth[row] != 0.0) continue;
      has_zero = has_zero || system.kinds[row] == RowKind::coupled;
      smooth[row] = 1.0 / std::sqrt(system.diagonal[row]);
    }
    if (!system.places.communicator().any(has_zero)) return smooth;
  }
  return system.has_smooth_constant ? std::vector<double>() : guess_smooth_vector(system);
}

}  // namespace fadeout::detail
