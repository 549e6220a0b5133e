#pragma once

// Small problems and their oracles, which use closed forms and LAPACK and nothing of Fadeout's.

#include <fadeout/core/matrix_ref.hpp>
#include <fadeout/trilinos/types.hpp>

#include <Teuchos_Describable.hpp>
#include <Teuchos_RCP.hpp>
#include <Teuchos_SerialDenseMatrix.hpp>

#include <limits>
#include <string>

namespace fadeout::trilinos::test {

using Dense = Teuchos::SerialDenseMatrix<int, double>;

/// A radius that keeps every entry, so that the factor is the exact one.
constexpr double full_pattern = std::numeric_limits<double>::infinity();

/// Uniform in the unit interval.
Dense random_dense(int rows, int columns, unsigned seed);
MatrixRef as_ref(Dense& matrix);

/// exp(-|x_i - x_j| / length), plus the nugget on the diagonal.
Dense exponential_matrix(const Dense& points, double length, double nugget);

Dense product(const Dense& a, const Dense& b);
Dense solution(const Dense& a, const Dense& b);
Dense combination(double alpha, const Dense& a, double beta, const Dense& b);

/// |actual - expected| / |expected| in the Frobenius norm; NaN if there is one.
double relative_error(const Dense& actual, const Dense& expected);

Teuchos::RCP<const Map> contiguous_map(int size);

/// Indices 1000, 1007, 1014 and so on, in an order that the seed picks, with index base 1000.
Teuchos::RCP<const Map> scattered_map(int size, unsigned seed);

Teuchos::RCP<MultiVector> to_tpetra(const Dense& values, const Teuchos::RCP<const Map>& map);
Dense to_dense(const MultiVector& vectors);
Dense applied(const Operator& op, const Dense& x);

/// Rows that are in the order of `from`, in the order of `to`.
Teuchos::RCP<MultiVector> reordered(const Dense& values, const Map& from,
                                    const Teuchos::RCP<const Map>& to);

/// A CrsMatrix of the nonzero `values`, which are in the order of `map`, its domain and range.
Teuchos::RCP<RowMatrix> stored_matrix(const Dense& values, const Teuchos::RCP<const Map>& map,
                                      const Teuchos::RCP<const Map>& row_map,
                                      const Teuchos::RCP<const Map>& column_map);
Teuchos::RCP<RowMatrix> stored_matrix(const Dense& values, const Teuchos::RCP<const Map>& map);

/// These take the result of stored_matrix.
void resume_fill(RowMatrix& matrix);
void scale_and_complete(RowMatrix& matrix, double factor);

/// An operator that offers the plain product alone, and counts its calls.
Teuchos::RCP<const Operator> plain_operator(const Dense& values, const Teuchos::RCP<const Map>& map,
                                            int& calls);

std::string described(const Teuchos::Describable& object, Teuchos::EVerbosityLevel level);

/// Checks all that Tpetra promises of apply, for an operator that should equal `expected`.
void expect_apply_contract(const Operator& op, const Dense& expected, double tolerance);

}  // namespace fadeout::trilinos::test
