#pragma once

// Stiffness matrices that are assembled here, from products of matrices on a line.

#include <fadeout/core/sparse_matrix.hpp>

#include <functional>
#include <vector>

#include "dense.hpp"

namespace fadeout::test {

/// A system, with a point for each node or with none.
struct Mesh {
  SparseMatrix matrix;
  Dense points{0, 0};
  Dense load{0, 0};
};

SparseMatrix nonzeros_of(const Dense& matrix);

/// Changes the entries of a matrix, given each one's row and column.
SparseMatrix edited(SparseMatrix matrix, const std::function<void(Index, Index, double&)>& edit);

/// The matrix among these rows, in their order.
SparseMatrix among(const SparseMatrix& matrix, const std::vector<Index>& rows);

/// By a plain loop.
Dense times(const SparseMatrix& matrix, const Dense& x);

/// The five-point Laplacian on a square with free edges, which is singular.
SparseMatrix free_grid(Index side);

/// Poisson's equation on bilinear cells that are `aspect` times as wide as high, fixed along one
/// edge, with a load of ones.
Mesh flat_cells(Index cells, double aspect);

/// The same on a cube of triquadratic cells.
Mesh quadratic_cube(Index cells);

/// Five points, on cells that flatten by a factor of ten thousand towards a free wall.
Mesh boundary_layer(Index side);

/// Steel in trilinear bricks, 1 by 1 by `thickness`, under a unit force on each node. Unless it is
/// clamped along one edge it floats.
Mesh steel_plate(Index cells, Index layers, double thickness, bool clamped = true);

/// The three translations and three rotations of points in space, with a row for each component.
Dense rigid_body_modes(ConstMatrixRef points);

/// A cantilever of cubic beam elements, 10 long, whose tip sinks by 5 / 24 under its load.
Mesh cantilever(Index elements);

}  // namespace fadeout::test
