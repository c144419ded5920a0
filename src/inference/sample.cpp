#include "inference/sample.hpp"
#include "numerics/statistics.hpp"

#include <algorithm>
#include <set>

namespace whittle {

Polynomial::Polynomial(Trend trend, const Box& extent, bool on_sphere) {
  const size_t axes = extent.size();
  for (size_t j = 0; j < axes; ++j) centre_.push_back((extent.lower[j] + extent.upper[j]) / 2);
  if (trend >= Trend::constant) powers_.emplace_back();
  for (size_t j = 0; j < axes && trend >= Trend::linear; ++j) powers_.push_back({j});
  if (trend != Trend::quadratic) return;
  for (size_t j = 0; j < (on_sphere ? axes - 1 : axes); ++j) powers_.push_back({j, j});
  for (size_t j = 0; j < axes; ++j) {
    for (size_t k = j + 1; k < axes; ++k) powers_.push_back({j, k});
  }
}

std::vector<std::string> Polynomial::names(const std::vector<std::string>& coordinates) const {
  std::vector<std::string> result;
  for (const std::vector<size_t>& axes : powers_) {
    std::string name = axes.empty() ? "1" : coordinates[axes[0]];
    if (axes.size() == 2) name += axes[0] == axes[1] ? "^2" : (centre_.size() == 2 ? "" : "*") + coordinates[axes[1]];
    result.push_back(name);
  }
  return result;
}

Matrix Polynomial::design(const Points& points, const Matrix& covariates) const {
  Matrix result(points.rows(), size() + covariates.columns(), 1);
  for (size_t term = 0; term < size(); ++term) {
    for (const size_t axis : powers_[term]) {
      for (size_t i = 0; i < points.rows(); ++i) result(i, term) *= points(i, axis) - centre_[axis];
    }
  }
  std::copy(covariates.values().begin(), covariates.values().end(), result.data() + size() * points.rows());
  return result;
}

Matrix Polynomial::to_user(size_t covariates) const {
  Matrix result = Matrix::identity(size() + covariates);
  for (size_t term = 1; term < size(); ++term) {
    const std::vector<size_t>& axes = powers_[term];
    if (axes.size() == 1) {
      result(0, term) = -centre_[axes[0]];
    } else {
      result(0, term) = centre_[axes[0]] * centre_[axes[1]];
      result(1 + axes[0], term) -= centre_[axes[1]];
      result(1 + axes[1], term) -= centre_[axes[0]];
    }
  }
  return result;
}

Vector measured(const Vector& observed, std::span<const Interval> censored) {
  Vector values;
  for (size_t i = 0; i < observed.size(); ++i) {
    if (!is_censored(limits_at(censored, i))) values.push_back(observed[i]);
  }
  return values;
}

bool Sample::has_additive() const {
  return std::ranges::any_of(forms, [](const ResponseForm& each) { return each.family->is_additive(); });
}

bool Sample::is_additive() const {
  return std::ranges::all_of(forms, [](const ResponseForm& each) { return each.family->is_additive(); });
}

bool Sample::is_latent() const {
  return !censored.empty() ||
         std::ranges::any_of(forms, [](const ResponseForm& each) { return !each.family->is_gaussian(); });
}

std::vector<size_t> Sample::rows_of(size_t index) const {
  std::vector<size_t> own;
  for (size_t i = 0; i < rows(); ++i) {
    if (response_at(sites, i) == index) own.push_back(i);
  }
  return own;
}

size_t Sample::terms_of(size_t index) const {
  if (sites.terms.responses.empty()) return design.columns();
  size_t count = 0;
  for (size_t k = 0; k < design.columns(); ++k) {
    const std::span<const double> column = design.column(k);
    const auto first = std::ranges::find_if(column, [](double x) { return x != 0; });
    count += first != column.end() && response_at(sites, first - column.begin()) == index ? 1 : 0;
  }
  return count;
}

std::vector<Guess> Sample::guesses(size_t index) const {
  const Vector own = observed.empty() ? Vector() : select(observed, rows_of(index));
  return own.empty() ? std::vector<Guess>() : form(index).family->guess(mean(own), square(standard_deviation(own)));
}

Sample around_constants(Sites sites, Vector values) {
  Sample sample{std::move(sites), std::move(values), {}, {}, {}};
  sample.design = constants_at(sample, sample.sites);
  sample.terms.assign(sample.design.columns(), "1");
  sample.to_user = Matrix::identity(sample.design.columns());
  return sample;
}

Matrix constants_at(const Sample& sample, const Sites& sites) {
  if (sites.terms.responses.empty()) return {sites.rows(), 1, 1};
  std::vector<Vector> columns;
  for (const double index : std::set(sample.sites.terms.responses.begin(), sample.sites.terms.responses.end())) {
    Vector& column = columns.emplace_back();
    for (const double own : sites.terms.responses) column.push_back(own == index ? 1 : 0);
  }
  return Matrix::from_columns(columns);
}

}  // namespace whittle
