#pragma once

#include <cstddef>

// The Fortran routines in use. The trailing sizes are the lengths of the character arguments.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dpotrf_(const char* triangle, const int* n, double* a, const int* lda, int* info, std::size_t);
void dtrmm_(const char* side, const char* triangle, const char* transpose, const char* unit,
            const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            double* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
void dtrsm_(const char* side, const char* triangle, const char* transpose, const char* unit,
            const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            double* b, const int* ldb, std::size_t, std::size_t, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)
