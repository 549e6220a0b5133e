#pragma once

#include <fadeout/core/detail/threads/blas.hpp>

#include <complex>
#include <cstddef>

// The Fortran routines in use, which are called under a BlasCall. The trailing sizes are the
// lengths of the character arguments.

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dpotrf_(const char* triangle, const int* n, double* a, const int* lda, int* info, std::size_t);
void dlauum_(const char* triangle, const int* n, double* a, const int* lda, int* info, std::size_t);
void dtrtri_(const char* triangle, const char* unit, const int* n, double* a, const int* lda,
             int* info, std::size_t, std::size_t);
void dtrmm_(const char* side, const char* triangle, const char* transpose, const char* unit,
            const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            double* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
void dtrsm_(const char* side, const char* triangle, const char* transpose, const char* unit,
            const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            double* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
void dgemm_(const char* op_a, const char* op_b, const int* m, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* b, const int* ldb,
            const double* beta, double* c, const int* ldc, std::size_t, std::size_t);
void dsyrk_(const char* triangle, const char* transpose, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* beta, double* c,
            const int* ldc, std::size_t, std::size_t);
void dgesv_(const int* n, const int* columns, double* a, const int* lda, int* pivots, double* b,
            const int* ldb, int* info);
void dgeqp3_(const int* m, const int* n, double* a, const int* lda, int* pivots, double* tau,
             double* work, const int* lwork, int* info);
void dorgqr_(const int* m, const int* n, const int* k, double* a, const int* lda, const double* tau,
             double* work, const int* lwork, int* info);
void dsyev_(const char* job, const char* triangle, const int* n, double* a, const int* lda,
            double* values, double* work, const int* lwork, int* info, std::size_t, std::size_t);
void dgees_(const char* job, const char* sort, int (*select)(const double*, const double*),
            const int* n, double* a, const int* lda, int* selected, double* real, double* imaginary,
            double* vectors, const int* ldv, double* work, const int* lwork, int* flags, int* info,
            std::size_t, std::size_t);
void zgemm_(const char* op_a, const char* op_b, const int* m, const int* n, const int* k,
            const std::complex<double>* alpha, const std::complex<double>* a, const int* lda,
            const std::complex<double>* b, const int* ldb, const std::complex<double>* beta,
            std::complex<double>* c, const int* ldc, std::size_t, std::size_t);
void zgesv_(const int* n, const int* columns, std::complex<double>* a, const int* lda, int* pivots,
            std::complex<double>* b, const int* ldb, int* info);
void zgeqp3_(const int* m, const int* n, std::complex<double>* a, const int* lda, int* pivots,
             std::complex<double>* tau, std::complex<double>* work, const int* lwork, double* rwork,
             int* info);
void zungqr_(const int* m, const int* n, const int* k, std::complex<double>* a, const int* lda,
             const std::complex<double>* tau, std::complex<double>* work, const int* lwork,
             int* info);
void zheev_(const char* job, const char* triangle, const int* n, std::complex<double>* a,
            const int* lda, double* values, std::complex<double>* work, const int* lwork,
            double* rwork, int* info, std::size_t, std::size_t);
void zgees_(const char* job, const char* sort, int (*select)(const std::complex<double>*),
            const int* n, std::complex<double>* a, const int* lda, int* selected,
            std::complex<double>* values, std::complex<double>* vectors, const int* ldv,
            std::complex<double>* work, const int* lwork, double* rwork, int* flags, int* info,
            std::size_t, std::size_t);
void zpotrf_(const char* triangle, const int* n, std::complex<double>* a, const int* lda, int* info,
             std::size_t);
void ztrsm_(const char* side, const char* triangle, const char* transpose, const char* unit,
            const int* m, const int* n, const std::complex<double>* alpha,
            const std::complex<double>* a, const int* lda, std::complex<double>* b, const int* ldb,
            std::size_t, std::size_t, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)
