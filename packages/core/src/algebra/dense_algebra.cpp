#include <fadeout/core/detail/algebra/dense_algebra.hpp>
#include <fadeout/core/detail/algebra/dense_cholesky.hpp>
#include <fadeout/core/detail/algebra/lapack.hpp>
#include <fadeout/core/detail/assertions.hpp>
#include <fadeout/core/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <type_traits>

namespace fadeout::detail {
namespace {

using Complex = std::complex<double>;

template <class Scalar>
constexpr bool is_real = std::is_same_v<Scalar, double>;

template <class Scalar, class Real, class Other>
auto routine(Real real, Other other) {
  if constexpr (is_real<Scalar>) {
    return real;
  } else {
    return other;
  }
}

const char* letter(Op op) { return op == Op::plain ? "N" : "C"; }

void require_success(int info, const char* what) {
  if (info != 0) {
    throw NumericalError(fmt::format(
        "LAPACK's {} failed with code {}; the matrix is singular or not finite", what, info));
  }
}

/// Enough for LAPACK's blocked algorithms.
int work_size(Index columns) { return 66 * (columns + 1) + 4160; }

}  // namespace

template <class Scalar>
void add_product(DenseMatrix<Scalar>& c, double scale, const DenseMatrix<Scalar>& a, Op op_a,
                 const DenseMatrix<Scalar>& b, Op op_b) {
  const int m = c.rows();
  const int n = c.columns();
  const int k = op_a == Op::plain ? a.columns() : a.rows();
  if (m == 0 || n == 0 || k == 0) return;
  FADEOUT_ASSERT(m == (op_a == Op::plain ? a.rows() : a.columns()));
  FADEOUT_ASSERT(k == (op_b == Op::plain ? b.rows() : b.columns()));
  FADEOUT_ASSERT(n == (op_b == Op::plain ? b.columns() : b.rows()));
  const int lda = a.rows();
  const int ldb = b.rows();
  const Scalar alpha = scale;
  const Scalar one = 1.0;
  const BlasCall call;
  routine<Scalar>(dgemm_, zgemm_)(letter(op_a), letter(op_b), &m, &n, &k, &alpha, a.data(), &lda,
                                  b.data(), &ldb, &one, c.data(), &m, 1, 1);
}

template <class Scalar>
bool cholesky_in_place(DenseMatrix<Scalar>& a) {
  const int n = a.rows();
  int info = 0;
  const BlasCall call;
  if constexpr (is_real<Scalar>) {
    info = n - factor_in_strips(StoredHalf::lower, a.data(), n, columns_a_call(n));
  } else if (n > 0) {
    zpotrf_("L", &n, a.data(), &n, &info, 1);
  }
  for (Index j = 0; j < n; ++j) {
    std::fill_n(&a(0, j), j, 0.0);
    if (!(std::real(a(j, j)) > 0.0)) return false;
  }
  return info == 0;
}

void invert_from_cholesky(Matrix& lower) {
  const int n = lower.rows();
  invert_in_strips(lower.data(), n, columns_a_call(n));
  for (Index j = 0; j < n; ++j) {
    for (Index i = j + 1; i < n; ++i) lower(j, i) = lower(i, j);
  }
}

template <class Scalar>
void solve_lower(const DenseMatrix<Scalar>& lower, Op op, DenseMatrix<Scalar>& b) {
  const int m = b.rows();
  const int n = b.columns();
  const Scalar one = 1.0;
  if (m == 0 || n == 0) return;
  FADEOUT_ASSERT(lower.rows() == m && lower.columns() == m);
  const BlasCall call;
  routine<Scalar>(dtrsm_, ztrsm_)("L", "L", letter(op), "N", &m, &n, &one, lower.data(), &m,
                                  b.data(), &m, 1, 1, 1, 1);
}

template <class Scalar>
double solve_general(DenseMatrix<Scalar> a, DenseMatrix<Scalar>& b) {
  const int n = a.rows();
  const int columns = b.columns();
  if (n == 0) return 0.0;
  std::vector<int> pivots(n);
  int info = 0;
  const BlasCall call;
  routine<Scalar>(dgesv_, zgesv_)(&n, &columns, a.data(), &n, pivots.data(), b.data(), &n, &info);
  require_success(info, "LU factorization");
  double sum = 0.0;
  for (Index i = 0; i < n; ++i) sum += std::log(std::abs(a(i, i)));
  return sum;
}

template <class Scalar>
std::vector<double> eigen_in_place(DenseMatrix<Scalar>& a) {
  const int n = a.rows();
  std::vector<double> values(n);
  if (n == 0) return values;
  const int size = work_size(n);
  std::vector<Scalar> work(size);
  int info = 0;
  const BlasCall call;
  if constexpr (is_real<Scalar>) {
    dsyev_("V", "L", &n, a.data(), &n, values.data(), work.data(), &size, &info, 1, 1);
  } else {
    std::vector<double> real(size);
    zheev_("V", "L", &n, a.data(), &n, values.data(), work.data(), &size, real.data(), &info, 1, 1);
  }
  require_success(info, "eigenvalue solver");
  return values;
}

template <class Scalar>
DenseMatrix<Scalar> column_basis(DenseMatrix<Scalar> a, double negligible) {
  const int m = a.rows();
  const int n = a.columns();
  if (m == 0 || n == 0) return {m, 0};
  const int size = work_size(n);
  std::vector<Scalar> work(size);
  std::vector<Scalar> tau(n);
  std::vector<int> pivots(n, 0);
  int info = 0;
  const BlasCall call;
  if constexpr (is_real<Scalar>) {
    dgeqp3_(&m, &n, a.data(), &m, pivots.data(), tau.data(), work.data(), &size, &info);
  } else {
    std::vector<double> real(size);
    zgeqp3_(&m, &n, a.data(), &m, pivots.data(), tau.data(), work.data(), &size, real.data(),
            &info);
  }
  require_success(info, "QR factorization");
  int matrix_rank = 0;
  while (matrix_rank < std::min(m, n) && std::abs(a(matrix_rank, matrix_rank)) > negligible)
    ++matrix_rank;
  routine<Scalar>(dorgqr_, zungqr_)(&m, &matrix_rank, &matrix_rank, a.data(), &m, tau.data(),
                                    work.data(), &size, &info);
  require_success(info, "QR factorization");
  return block_of(a, 0, m, 0, matrix_rank);
}

template <class Scalar>
DenseMatrix<Scalar> positive_subspace(DenseMatrix<Scalar> a) {
  const int n = a.rows();
  if (n == 0) return a;
  const int size = work_size(n);
  std::vector<Scalar> work(size);
  std::vector<Scalar> values(n);
  std::vector<double> real(n);
  std::vector<int> flags(n);
  DenseMatrix<Scalar> vectors(n, n);
  int count = 0;
  int info = 0;
  const BlasCall call;
  if constexpr (is_real<Scalar>) {
    const auto select = [](const double* x, const double* /*y*/) { return *x > 0.0 ? 1 : 0; };
    dgees_("V", "S", select, &n, a.data(), &n, &count, values.data(), real.data(), vectors.data(),
           &n, work.data(), &size, flags.data(), &info, 1, 1);
  } else {
    const auto select = [](const Complex* z) { return z->real() > 0.0 ? 1 : 0; };
    zgees_("V", "S", select, &n, a.data(), &n, &count, values.data(), vectors.data(), &n,
           work.data(), &size, real.data(), flags.data(), &info, 1, 1);
  }
  require_success(info, "Schur decomposition");
  return block_of(vectors, 0, n, 0, count);
}

template void add_product(Matrix&, double, const Matrix&, Op, const Matrix&, Op);
template bool cholesky_in_place(Matrix&);
template void solve_lower(const Matrix&, Op, Matrix&);
template double solve_general(Matrix, Matrix&);
template std::vector<double> eigen_in_place(Matrix&);
template Matrix column_basis(Matrix, double);
template Matrix positive_subspace(Matrix);

using ComplexMatrix = DenseMatrix<Complex>;
template void add_product(ComplexMatrix&, double, const ComplexMatrix&, Op, const ComplexMatrix&,
                          Op);
template bool cholesky_in_place(ComplexMatrix&);
template void solve_lower(const ComplexMatrix&, Op, ComplexMatrix&);
template double solve_general(ComplexMatrix, ComplexMatrix&);
template std::vector<double> eigen_in_place(ComplexMatrix&);
template ComplexMatrix column_basis(ComplexMatrix, double);
template ComplexMatrix positive_subspace(ComplexMatrix);

}  // namespace fadeout::detail
