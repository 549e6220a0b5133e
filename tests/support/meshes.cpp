#include "meshes.hpp"

#include <fadeout/core/detail/algebra/sparse_algebra.hpp>
#include <fadeout/core/detail/indices.hpp>

#include <array>
#include <cmath>

namespace fadeout::test {
namespace {

using detail::build_rows;
using detail::RowAccumulator;

SparseMatrix kronecker(const SparseMatrix& a, const SparseMatrix& b) {
  return build_rows(a.rows * b.rows, a.rows * b.rows, [&](Index row, RowAccumulator& sum) {
    for (Offset k = a.row_start[row / b.rows]; k < a.row_start[row / b.rows + 1]; ++k) {
      for (Offset m = b.row_start[row % b.rows]; m < b.row_start[row % b.rows + 1]; ++m)
        sum.add(a.column[k] * b.rows + b.column[m], a.value[k] * b.value[m]);
    }
  });
}

SparseMatrix sum_of(const std::vector<SparseMatrix>& terms) {
  return build_rows(terms[0].rows, terms[0].rows, [&](Index row, RowAccumulator& sum) {
    for (const SparseMatrix& term : terms) sum.add_row(1.0, term, row);
  });
}

/// Adds up one element matrix, times `scale`, along a line. Neighbours share `shared` unknowns.
SparseMatrix along_line(Index cells, const std::vector<double>& element, double scale,
                        Index shared = 1) {
  const auto size = static_cast<Index>(std::lround(std::sqrt(element.size())));
  const Index step = size - shared;
  return build_rows(
      cells * step + shared, cells * step + shared, [&](Index row, RowAccumulator& sum) {
        for (Index cell = std::max(0, row / step - 1); cell <= row / step && cell < cells; ++cell) {
          const Index own = row - cell * step;
          for (Index k = 0; k < size && own < size; ++k)
            sum.add(cell * step + k, scale * element[own * size + k]);
        }
      });
}

/// The integrals of products of linear shape functions, with or without a derivative on each.
SparseMatrix linear_form(Index cells, double width, bool left, bool right) {
  if (left && right) return along_line(cells, {1, -1, -1, 1}, 1 / width);
  if (left) return along_line(cells, {-1, -1, 1, 1}, 0.5);
  if (right) return along_line(cells, {-1, 1, -1, 1}, 0.5);
  return along_line(cells, {2, 1, 1, 2}, width / 6);
}

Mesh without_first(const SparseMatrix& matrix, Index rows) {
  return {among(matrix, detail::consecutive(rows, matrix.rows)), Dense(0, 0),
          Dense(matrix.rows - rows, 1, [](Index, Index) { return 1.0; })};
}

}  // namespace

SparseMatrix nonzeros_of(const Dense& matrix) {
  return build_rows(matrix.rows, matrix.columns, [&](Index row, RowAccumulator& sum) {
    for (Index column = 0; column < matrix.columns; ++column) {
      if (matrix(row, column) != 0.0) sum.add(column, matrix(row, column));
    }
  });
}

SparseMatrix edited(SparseMatrix matrix, const std::function<void(Index, Index, double&)>& edit) {
  for (Index row = 0; row < matrix.rows; ++row) {
    for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
      edit(row, matrix.column[k], matrix.value[k]);
  }
  return matrix;
}

SparseMatrix among(const SparseMatrix& matrix, const std::vector<Index>& rows) {
  const auto size = static_cast<Index>(rows.size());
  std::vector<Index> place(matrix.rows, -1);
  for (Index k = 0; k < size; ++k) place[rows[k]] = k;
  return build_rows(size, size, [&](Index row, RowAccumulator& sum) {
    for (Offset k = matrix.row_start[rows[row]]; k < matrix.row_start[rows[row] + 1]; ++k) {
      if (place[matrix.column[k]] >= 0) sum.add(place[matrix.column[k]], matrix.value[k]);
    }
  });
}

Dense times(const SparseMatrix& matrix, const Dense& x) {
  return {matrix.rows, x.columns, [&](Index row, Index v) {
            long double sum = 0;
            for (Offset k = matrix.row_start[row]; k < matrix.row_start[row + 1]; ++k)
              sum += static_cast<long double>(matrix.value[k]) * x(matrix.column[k], v);
            return static_cast<double>(sum);
          }};
}

SparseMatrix free_grid(Index side) {
  const SparseMatrix line = linear_form(side - 1, 1.0, true, true);
  const SparseMatrix identity = detail::sparse_identity(side);
  return sum_of({kronecker(line, identity), kronecker(identity, line)});
}

Mesh flat_cells(Index cells, double aspect) {
  const auto term = [&](bool across) {
    return kronecker(linear_form(cells, 1.0, across, across),
                     linear_form(cells, 1 / aspect, !across, !across));
  };
  Mesh mesh = without_first(sum_of({term(true), term(false)}), cells + 1);
  mesh.points = {mesh.matrix.rows, 2, [&](Index row, Index axis) {
                   const Index column = row / (cells + 1);
                   return axis == 0 ? column + 1.0 : row % (cells + 1) / aspect;
                 }};
  return mesh;
}

Mesh quadratic_cube(Index cells) {
  const SparseMatrix k = along_line(cells, {7, -8, 1, -8, 16, -8, 1, -8, 7}, 1.0 / 3);
  const SparseMatrix m = along_line(cells, {4, 2, -1, 2, 16, 2, -1, 2, 4}, 1.0 / 30);
  return without_first(sum_of({kronecker(kronecker(k, m), m), kronecker(kronecker(m, k), m),
                               kronecker(kronecker(m, m), k)}),
                       k.rows * k.rows);
}

Mesh boundary_layer(Index side) {
  const auto height = [&](Index layer) {
    return std::pow(1e-4, static_cast<double>(layer) / side);
  };
  const SparseMatrix whole =
      build_rows(side * side, side * side, [&](Index row, RowAccumulator& sum) {
        const auto link = [&](bool exists, Index other, double weight) {
          if (!exists) return;
          sum.add(row, weight);
          sum.add(other, -weight);
        };
        const Index layer = row / side;
        link(row % side > 0, row - 1, height(layer));
        link(row % side < side - 1, row + 1, height(layer));
        link(layer > 0, row - side, 1 / height(layer - 1));
        link(layer < side - 1, row + side, 1 / height(layer));
      });
  return without_first(whole, side);
}

Mesh steel_plate(Index cells, Index layers, double thickness, bool clamped) {
  constexpr double lambda = 1.15e11;
  constexpr double mu = 7.7e10;
  const std::array<Index, 3> counts = {cells, cells, layers};
  const std::array<double, 3> widths = {1.0 / cells, 1.0 / cells, thickness / layers};
  std::vector<SparseMatrix> terms;
  // The integral of derivative i of component a, times derivative j of component b.
  const auto add = [&](double scale, Index i, Index a, Index j, Index b) {
    const auto form = [&](Index axis) {
      return linear_form(counts[axis], widths[axis], i == axis, j == axis);
    };
    Dense unit(3, 3);
    unit(a, b) = scale;
    terms.push_back(kronecker(kronecker(kronecker(form(0), form(1)), form(2)), nonzeros_of(unit)));
  };
  for (Index a = 0; a < 3; ++a) {
    for (Index b = 0; b < 3; ++b) {
      add(lambda, a, a, b, b);
      add(mu, b, a, a, b);
      add(mu, b, a, b, a);
    }
  }
  const Index fixed = clamped ? (cells + 1) * (layers + 1) : 0;
  Mesh mesh = without_first(sum_of(terms), 3 * fixed);
  mesh.load = {mesh.matrix.rows, 1, [](Index row, Index) { return row % 3 == 2 ? -1.0 : 0.0; }};
  mesh.points = {mesh.matrix.rows / 3, 3, [&](Index node, Index axis) {
                   const Index at = node + fixed;
                   const std::array<Index, 3> place = {at / (layers + 1) / (cells + 1),
                                                       at / (layers + 1) % (cells + 1),
                                                       at % (layers + 1)};
                   return place[axis] * widths[axis];
                 }};
  return mesh;
}

Dense rigid_body_modes(ConstMatrixRef points) {
  Dense modes(3 * points.rows(), 6);
  for (Index node = 0; node < points.rows(); ++node) {
    for (Index a = 0; a < 3; ++a) {
      const Index b = (a + 1) % 3;
      modes(3 * node + a, a) = 1.0;
      modes(3 * node + a, 3 + a) = -points(node, b);
      modes(3 * node + b, 3 + a) = points(node, a);
    }
  }
  return modes;
}

Mesh cantilever(Index elements) {
  const double h = 10.0 / elements;
  const std::vector<double> element = {12,     6 * h,     -12,    6 * h,    6 * h, 4 * h * h,
                                       -6 * h, 2 * h * h, -12,    -6 * h,   12,    -6 * h,
                                       6 * h,  2 * h * h, -6 * h, 4 * h * h};
  Mesh mesh = without_first(along_line(elements, element, 1.6e6 / (h * h * h), 2), 2);
  mesh.load = Dense(2 * elements, 1);
  mesh.load(2 * elements - 2) = -1000.0;
  return mesh;
}

}  // namespace fadeout::test
