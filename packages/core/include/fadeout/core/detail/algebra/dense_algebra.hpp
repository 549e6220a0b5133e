#pragma once

// Small dense linear algebra on the host, through BLAS and LAPACK. Scalar is double or
// std::complex<double>, and any dimension may be zero.

#include <fadeout/core/dense_matrix.hpp>
#include <fadeout/core/detail/threads/blas.hpp>

#include <complex>
#include <vector>

namespace fadeout::detail {

using Matrix = DenseMatrix<double>;

enum class Op { plain, adjoint };

inline double conjugate(double value) { return value; }
inline std::complex<double> conjugate(std::complex<double> value) { return std::conj(value); }

template <class Scalar>
DenseMatrix<Scalar> identity(Index size) {
  DenseMatrix<Scalar> result(size, size);
  for (Index i = 0; i < size; ++i) result(i, i) = 1.0;
  return result;
}

template <class Scalar>
DenseMatrix<Scalar> adjoint(const DenseMatrix<Scalar>& a) {
  DenseMatrix<Scalar> result(a.columns(), a.rows());
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) result(j, i) = conjugate(a(i, j));
  }
  return result;
}

template <class Scalar>
DenseMatrix<Scalar> block_of(const DenseMatrix<Scalar>& a, Index row, Index rows, Index column,
                             Index columns) {
  DenseMatrix<Scalar> result(rows, columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) result(i, j) = a(row + i, column + j);
  }
  return result;
}

template <class Scalar>
DenseMatrix<Scalar> rows_of(const DenseMatrix<Scalar>& a, Index row, Index rows) {
  return block_of(a, row, rows, 0, a.columns());
}

/// Adds scale * part to the block of `a` that starts at (row, column).
template <class Scalar>
void add_block(DenseMatrix<Scalar>& a, const DenseMatrix<Scalar>& part, double scale = 1.0,
               Index row = 0, Index column = 0) {
  for (Index j = 0; j < part.columns(); ++j) {
    for (Index i = 0; i < part.rows(); ++i) a(row + i, column + j) += scale * part(i, j);
  }
}

template <class Scalar>
double frobenius_norm(const DenseMatrix<Scalar>& a) {
  long double sum = 0;
  for (Offset k = 0; k < Offset{a.rows()} * a.columns(); ++k) sum += std::norm(a.data()[k]);
  return static_cast<double>(std::sqrt(sum));
}

/// Replaces a square matrix with the mean of it and its adjoint.
template <class Scalar>
void make_hermitian(DenseMatrix<Scalar>& a) {
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = j; i < a.rows(); ++i) {
      a(i, j) = 0.5 * (a(i, j) + conjugate(a(j, i)));
      a(j, i) = conjugate(a(i, j));
    }
  }
}

/// c += scale * a * b.
template <class Scalar>
void add_product(DenseMatrix<Scalar>& c, double scale, const DenseMatrix<Scalar>& a, Op op_a,
                 const DenseMatrix<Scalar>& b, Op op_b = Op::plain);

template <class Scalar>
DenseMatrix<Scalar> product(const DenseMatrix<Scalar>& a, Op op_a, const DenseMatrix<Scalar>& b,
                            Op op_b = Op::plain) {
  DenseMatrix<Scalar> c(op_a == Op::plain ? a.rows() : a.columns(),
                        op_b == Op::plain ? b.columns() : b.rows());
  add_product(c, 1.0, a, op_a, b, op_b);
  return c;
}

template <class Scalar>
DenseMatrix<Scalar> product(const DenseMatrix<Scalar>& a, const DenseMatrix<Scalar>& b) {
  return product(a, Op::plain, b);
}

/// a * middle * a^*, or with Op::adjoint a^* * middle * a.
template <class Scalar>
DenseMatrix<Scalar> congruence(const DenseMatrix<Scalar>& a, Op op,
                               const DenseMatrix<Scalar>& middle) {
  return product(product(a, op, middle), Op::plain, a, op == Op::plain ? Op::adjoint : Op::plain);
}

/// Replaces a Hermitian matrix with its lower Cholesky factor. False if it is not positive
/// definite.
template <class Scalar>
bool cholesky_in_place(DenseMatrix<Scalar>& a);

/// Replaces the lower Cholesky factor of a matrix with the whole inverse of that matrix.
void invert_from_cholesky(Matrix& lower);

/// Replaces b with lower^-1 b, or with lower^-* b.
template <class Scalar>
void solve_lower(const DenseMatrix<Scalar>& lower, Op op, DenseMatrix<Scalar>& b);

/// Replaces b with a^-1 b, and returns log |det a|. A NumericalError if `a` is singular.
template <class Scalar>
double solve_general(DenseMatrix<Scalar> a, DenseMatrix<Scalar>& b);

/// Returns the eigenvalues of a Hermitian matrix, increasing, and leaves its eigenvectors in it.
template <class Scalar>
std::vector<double> eigen_in_place(DenseMatrix<Scalar>& a);

/// Orthonormal columns that span those of `a`, but for parts no longer than `negligible`.
template <class Scalar>
DenseMatrix<Scalar> column_basis(DenseMatrix<Scalar> a, double negligible);

/// Orthonormal columns that span the invariant subspace of the eigenvalues with positive real part,
/// from the ordered Schur decomposition.
template <class Scalar>
DenseMatrix<Scalar> positive_subspace(DenseMatrix<Scalar> a);

}  // namespace fadeout::detail
