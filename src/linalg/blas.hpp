#pragma once

#include "numerics/scalar.hpp"

// The Fortran interface, which every BLAS and LAPACK offers. Trailing arguments are the lengths of the option strings.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgemm_(const char* op_a, const char* op_b, const int* m, const int* n, const int* k, const double* alpha,
            const double* a, const int* lda, const double* b, const int* ldb, const double* beta, double* c,
            const int* ldc, size_t, size_t);
void dsymm_(const char* side, const char* triangle, const int* m, const int* n, const double* alpha, const double* a,
            const int* lda, const double* b, const int* ldb, const double* beta, double* c, const int* ldc, size_t,
            size_t);
void dsyrk_(const char* triangle, const char* op, const int* n, const int* k, const double* alpha, const double* a,
            const int* lda, const double* beta, double* c, const int* ldc, size_t, size_t);
void dtrsm_(const char* side, const char* triangle, const char* op, const char* unit, const int* m, const int* n,
            const double* alpha, const double* a, const int* lda, double* b, const int* ldb, size_t, size_t, size_t,
            size_t);
void dpotrf_(const char* triangle, const int* n, double* a, const int* lda, int* info, size_t);
void dpotri_(const char* triangle, const int* n, double* a, const int* lda, int* info, size_t);
void dtrtri_(const char* triangle, const char* unit, const int* n, double* a, const int* lda, int* info, size_t,
             size_t);
}
// NOLINTEND(readability-identifier-naming)
