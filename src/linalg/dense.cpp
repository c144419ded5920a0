#include "linalg/dense.hpp"

#include <algorithm>
#include <utility>

#include "linalg/blas.hpp"
#include "linalg/loaded.hpp"

namespace whittle {
namespace {

constexpr double one = 1;
constexpr double zero = 0;

int blas_size(size_t count) { return static_cast<int>(count); }

void solve_triangle(const Matrix& lower, const char* operation, Matrix& b) {
  if (b.empty()) return;
  const int m = blas_size(b.rows());
  const int n = blas_size(b.columns());
  dtrsm_("L", "L", operation, "N", &m, &n, &one, lower.data(), &m, b.data(), &m, 1, 1, 1, 1);
}

}  // namespace

Matrix multiply(const Matrix& a, const Matrix& b, Transpose of_a, Transpose of_b) {
  const bool flip_a = of_a == Transpose::yes;
  const bool flip_b = of_b == Transpose::yes;
  Matrix result(flip_a ? a.columns() : a.rows(), flip_b ? b.rows() : b.columns());
  if (a.empty() || b.empty()) return result;
  const int m = blas_size(result.rows());
  const int n = blas_size(result.columns());
  const int k = blas_size(flip_a ? a.rows() : a.columns());
  const int lda = blas_size(a.rows());
  const int ldb = blas_size(b.rows());
  dgemm_(flip_a ? "T" : "N", flip_b ? "T" : "N", &m, &n, &k, &one, a.data(), &lda, b.data(), &ldb, &zero, result.data(),
         &m, 1, 1);
  return result;
}

Matrix lower_outer(const Matrix& a) {
  Matrix result(a.rows(), a.rows());
  if (a.empty()) return result;
  const int n = blas_size(a.rows());
  const int k = blas_size(a.columns());
  dsyrk_("L", "N", &n, &k, &one, a.data(), &n, &zero, result.data(), &n, 1, 1);
  return result;
}

Cholesky::Cholesky(Matrix symmetric) : factor_(std::move(symmetric)) {
  const int n = blas_size(factor_.rows());
  int info = 0;
  if (n > 0) dpotrf_("L", &n, factor_.data(), &n, &info, 1);
  ok_ = info == 0;
  // Some LAPACK builds let NaN through.
  for (size_t i = 0; i < factor_.rows() && ok_; ++i) ok_ = std::isfinite(factor_(i, i));
}

double Cholesky::log_determinant() const {
  if (!ok_) return not_a_number;
  double sum = 0;
  for (size_t i = 0; i < factor_.rows(); ++i) sum += std::log(factor_(i, i));
  return 2 * sum;
}

Matrix Cholesky::whiten(Matrix b) const {
  solve_triangle(factor_, "N", b);
  return b;
}

Matrix Cholesky::solve_upper(Matrix b) const {
  solve_triangle(factor_, "T", b);
  return b;
}

Matrix Cholesky::colour(const Matrix& b) const {
  Matrix result(b.rows(), b.columns());
  for (size_t c = 0; c < b.columns(); ++c) {
    for (size_t j = 0; j < b.rows(); ++j) {
      for (size_t i = j; i < b.rows(); ++i) result(i, c) += factor_(i, j) * b(j, c);
    }
  }
  return result;
}

Matrix Cholesky::inverse_block(size_t first, size_t count) const {
  // The trailing block of the inverse depends on the trailing block of the factor alone.
  Matrix block(factor_.rows() - first, count);
  for (size_t j = 0; j < count; ++j) block(j, j) = 1;
  const int m = blas_size(block.rows());
  const int n = blas_size(count);
  const int stride = blas_size(factor_.rows());
  const double* trailing = factor_.column(first).data() + first;
  for (const char* operation : {"N", "T"})
    dtrsm_("L", "L", operation, "N", &m, &n, &one, trailing, &stride, block.data(), &m, 1, 1, 1, 1);
  return block;
}

Vector Cholesky::inverse_diagonal() const {
  Matrix inverse = factor_;
  const int n = blas_size(inverse.rows());
  int info = 0;
  if (n > 0) dtrtri_("L", "N", &n, inverse.data(), &n, &info, 1, 1);
  Vector diagonal(inverse.rows());
  for (size_t j = 0; j < diagonal.size(); ++j) {
    const std::span<const double> below = inverse.column(j).subspan(j);
    diagonal[j] = dot(below, below);
  }
  return diagonal;
}

Matrix Cholesky::release() {
  ok_ = false;
  return std::exchange(factor_, Matrix());
}

void set_blas_threads(size_t count) {
  // Looked up by name, since which BLAS is loaded is the system's choice.
  for (const char* name : {"openblas_set_num_threads", "MKL_Set_Num_Threads", "omp_set_num_threads"}) {
    if (auto* set = loaded<void(int)>(name)) set(blas_size(count));
  }
}

size_t blas_threads() {
  auto* count = loaded<int()>("openblas_get_num_threads");
  return count == nullptr ? 1 : count();
}

}  // namespace whittle
