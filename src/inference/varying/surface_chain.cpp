#include "inference/varying/surface_chain.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense.hpp"

namespace whittle {

SurfaceChain::SurfaceChain(const SurfaceBasis& basis, const Matrix& to_own, const Sites& sites)
    : basis_(basis), shared_(to_own.columns() - local_count), by_feature_(basis.features()) {
  for (size_t k = 0; k < to_own.values().size(); ++k) {
    if (to_own.values()[k] != 0) links_.push_back({k % to_own.rows(), k / to_own.rows()});
  }
  SurfaceBasis::Rows rows(basis, sites);
  for (size_t row = 0; row < sites.rows(); ++row) {
    const SurfaceBasis::Terms& own = rows.terms(row);
    terms_.insert(terms_.end(), own.begin(), own.end());
    first_.push_back(terms_.size());
  }
}

void SurfaceChain::add(std::span<const size_t> rows, const Matrix& slopes, std::span<double> sums) const {
  for (size_t k = 0; k < rows.size(); ++k) {
    if (std::ranges::all_of(slopes.column(k), [](double slope) { return slope == 0; })) continue;
    Offsets by_surface{};
    for (const auto& [direction, own] : links_)
      (own < shared_ ? sums[own] : by_surface[own - shared_]) += slopes(direction, k);
    for (const SurfaceBasis::Term& term : terms(rows[k])) {
      Offsets& sum = by_feature_[term.feature];
#pragma omp simd
      for (size_t q = 0; q < local_count; ++q) sum[q] += term.value * by_surface[q];
    }
  }
  for (size_t feature = 0; feature < by_feature_.size(); ++feature) {
    if (by_feature_[feature] == Offsets{}) continue;
    for (size_t q = 0; q < local_count; ++q) {
      if (const std::optional<size_t> index = basis_.coefficient(feature, q))
        sums[shared_ + *index] += by_feature_[feature][q];
    }
    by_feature_[feature] = {};
  }
}

void SurfaceChain::add(const Matrix& slopes, std::span<double> sums) const {
  std::vector<size_t> rows(slopes.columns());
  std::iota(rows.begin(), rows.end(), size_t{0});
  add(rows, slopes, sums);
}

OuterProducts::OuterProducts(std::vector<bool> wanted)
    : wanted_(std::move(wanted)), block_(wanted_.size(), 64), total_(wanted_.size(), wanted_.size()) {}

std::span<double> OuterProducts::next() {
  if (filled_ == block_.columns()) flush();
  return block_.column(filled_++);
}

Vector OuterProducts::lower_triangle() && {
  flush();
  Vector packed;
  for (size_t j = 0; j < total_.columns(); ++j) append(packed, total_.column(j).subspan(j));
  return packed;
}

void OuterProducts::flush() {
  Vector sizes(block_.rows());
  for (size_t c = 0; c < filled_; ++c) {
#pragma omp simd
    for (size_t k = 0; k < sizes.size(); ++k) sizes[k] += std::abs(block_(k, c));
  }
  std::vector<size_t> used;
  for (size_t k = 0; k < sizes.size(); ++k) {
    if (wanted_[k] && sizes[k] != 0) used.push_back(k);
  }
  const Matrix products = lower_outer(block_.select_rows(used));
  for (size_t j = 0; j < used.size(); ++j) {
    for (size_t i = j; i < used.size(); ++i) total_(used[i], used[j]) += products(i, j);
  }
  std::ranges::fill(block_.values(), 0);
  filled_ = 0;
}

}  // namespace whittle
