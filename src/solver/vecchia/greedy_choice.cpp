#include "solver/vecchia/greedy_choice.hpp"

#include <algorithm>

#include "field/covariance_matrix.hpp"
#include "geometry/sites.hpp"
#include "numerics/simd.hpp"

namespace whittle {
namespace {

/// A candidate with less than this share of its variance left is known already, to rounding.
constexpr double least_variance = 1e-10;

/// Subtracts from a column of a Cholesky factor what the `done` columns before it explain.
void subtract_earlier(const double* factor, size_t done, size_t size, size_t pivot, double* __restrict column) {
  size_t k = 0;
  // Four at a time, which saves three of four stores.
  for (; k + 4 <= done; k += 4) {
    const double* a = factor + k * size;
    const double* b = a + size;
    const double* c = b + size;
    const double* d = c + size;
#pragma omp simd
    for (size_t i = 0; i < size; ++i)
      column[i] -= a[pivot] * a[i] + b[pivot] * b[i] + c[pivot] * c[i] + d[pivot] * d[i];
  }
  for (; k < done; ++k) {
#pragma omp simd
    for (size_t i = 0; i < size; ++i) column[i] -= factor[k * size + pivot] * factor[k * size + i];
  }
}

}  // namespace

std::vector<size_t> GreedyChoice::best(const std::vector<size_t>& candidates, const Sites& subjects, size_t subject,
                                       size_t count) const {
  const size_t size = candidates.size();
  field_covariance(parameters_, stack(sites_.subset(candidates), site_block(subjects, subject, 1)), covariance_);
  // Given the chosen: each candidate's variance, and its covariance with the subject.
  Vector variance(size);
  Vector shared(size);
  Vector gain(size);
  for (size_t i = 0; i < size; ++i) {
    variance[i] = covariance_(i, i) += noise_[candidates[i]];
    shared[i] = covariance_(size, i);
  }
  // The candidates of a joint model are in units of their own.
  Vector floors = sites_.terms.responses.empty() ? Vector(size, covariance_(size, size)) : variance;
  for (double& floor : floors) floor *= least_variance;
  std::vector<size_t> chosen;
  factor_.resize(count * size);
  vectorised_natively([&] {
    while (chosen.size() < count) {
#pragma omp simd
      for (size_t i = 0; i < size; ++i) gain[i] = variance[i] > floors[i] ? square(shared[i]) / variance[i] : 0;
      for (const size_t taken : chosen) gain[taken] = -1;
      const auto pivot = static_cast<size_t>(std::ranges::max_element(gain) - gain.begin());
      double* column = &factor_[chosen.size() * size];
      for (size_t i = 0; i < size; ++i) column[i] = covariance_(std::max(i, pivot), std::min(i, pivot));
      subtract_earlier(factor_.data(), chosen.size(), size, pivot, column);
      const double scale = variance[pivot] > floors[pivot] ? 1 / std::sqrt(variance[pivot]) : 0;
      const double of_subject = shared[pivot] * scale;
#pragma omp simd
      for (size_t i = 0; i < size; ++i) {
        column[i] *= scale;
        variance[i] -= square(column[i]);
        shared[i] -= of_subject * column[i];
      }
      chosen.push_back(pivot);
    }
  });
  return chosen;
}

}  // namespace whittle
