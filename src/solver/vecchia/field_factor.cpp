#include "solver/vecchia/field_factor.hpp"

#include <algorithm>
#include <cmath>

#include "field/row_terms.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// A smooth field with no noise is singular to rounding among close sites. Noise of this size is of the same order.
Vector stable_innovations(SetKernel& kernel, const ConditioningSets& sets, const Parameters& parameters, size_t f) {
  for (const double jitter : {1e-12, 1e-10, 1e-8}) {
    Vector noise(sets.sites.rows());
    parameters.covariance(f).add_variances(parameters.field(f), sets.sites, noise);
    for (double& variance : noise) variance *= jitter;
    Vector b = kernel.innovations({sets, parameters, {f, f + 1}, noise});
    if (std::ranges::all_of(b, [](double x) { return std::isfinite(x); })) return b;
  }
  fail<NumericalError>("the covariance of a field is not positive definite");
}

}  // namespace

FieldFactor::FieldFactor(const Parameters& parameters, size_t field, const Sites& rows, size_t neighbours, Use use)
    : field_(field), weights_(weights_of(rows, field)) {
  DistinctSites distinct({rows.points, rows.time, rows.covariates}, parameters.layout(), {field, field + 1});
  const Conditioning conditioning(distinct.sites, LagTensors(parameters, {field, field + 1}, distinct.sites));
  site_of_row_ = std::move(distinct.of_row);
  order_ = conditioning.order();
  width_ = std::min(neighbours + 1, order_.size());
  members_.resize(order_.size() * width_);
  b_.resize(members_.size());
  for (size_t part = 0; part < conditioning.parts(); ++part) {
    ConditioningSets sets = conditioning.part(part, neighbours);
    for (size_t set = 0; set < sets.count(); ++set) {
      const std::span<const Index> members = sets.members_of(set);
      const size_t first = (sets.origins[members.back()] + 1) * width_ - sets.width;
      for (size_t a = 0; a < sets.width; ++a) members_[first + a] = static_cast<Index>(sets.origins[members[a]]);
    }
    use == Use::once ? factor_part(sets, parameters) : parts_.push_back(std::move(sets));
  }
}

void FieldFactor::refactor(const Parameters& parameters) {
  for (const ConditioningSets& sets : parts_) factor_part(sets, parameters);
}

void FieldFactor::factor_part(const ConditioningSets& sets, const Parameters& parameters) {
  const Vector b = stable_innovations(*kernel_, sets, parameters, field_);
  for (size_t set = 0; set < sets.count(); ++set) {
    const size_t site = sets.origins[sets.members_of(set).back()];
    std::copy_n(&b[set * sets.width], sets.width, &b_[(site + 1) * width_ - sets.width]);
  }
}

void FieldFactor::add_draws(std::span<Random> streams, Matrix& sum) const {
  Matrix values(streams.size(), order_.size());
  Vector innovation(streams.size());
  for (const size_t site : order_) {
    for (size_t s = 0; s < streams.size(); ++s) innovation[s] = streams[s].normal();
    const size_t last = (site + 1) * width_ - 1;
    vectorised_natively([&] {
      for (size_t k = site * width_; k < last; ++k) {
        const double* known = &values(0, members_[k]);
        const double b = b_[k];
#pragma omp simd
        for (size_t s = 0; s < innovation.size(); ++s) innovation[s] -= b * known[s];
      }
    });
    for (size_t s = 0; s < streams.size(); ++s) values(s, site) = innovation[s] / b_[last];
  }
  for (size_t s = 0; s < streams.size(); ++s) {
    for (size_t row = 0; row < sum.rows(); ++row) sum(row, s) += weight(row) * values(s, site_of_row_[row]);
  }
}

/// K = U'^-1 U^-1, where the columns of U are the vectors b.
void FieldFactor::add_product(const ColumnBlock& x, ColumnBlock& sum) const {
  ColumnBlock values(order_.size());
  const auto neighbours = [this](size_t site) { return std::span(&members_[site * width_], width_ - 1); };
  vectorised_natively([&] {
    for (size_t row = 0; row < x.size(); ++row) values[site_of_row_[row]] += weight(row) * x[row];
    for (size_t rank = order_.size(); rank-- > 0;) {
      const size_t site = order_[rank];
      const double* b = &b_[site * width_];
      values[site] = 1 / b[width_ - 1] * values[site];
      sparse_add(neighbours(site), b, -1 * values[site], values);
    }
    for (const size_t site : order_) {
      const double* b = &b_[site * width_];
      values[site] = 1 / b[width_ - 1] * (values[site] - sparse_dot(neighbours(site), b, values));
    }
    for (size_t row = 0; row < x.size(); ++row) sum[row] += weight(row) * values[site_of_row_[row]];
  });
}

}  // namespace whittle
