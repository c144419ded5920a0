#include "inference/regression.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "linalg/panel.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// A column with less than this share left after projection holds nothing but rounding error.
constexpr double collinear_share = 1e-10;
/// The same for the share of its spread, where files round their numbers to seven digits or more.
constexpr double rounded_share = 1e-6;

/// Removes the first `count` columns from column `count`, twice for accuracy, and returns how much of each.
Vector orthogonalise(Matrix& columns, size_t count) {
  Vector removed(count);
  const std::span<double> target = columns.column(count);
  for (int pass = 0; pass < 2; ++pass) {
    for (size_t k = 0; k < count; ++k) {
      const double along = dot(columns.column(k), target);
      for (size_t i = 0; i < target.size(); ++i) target[i] -= along * columns(i, k);
      removed[k] += along;
    }
  }
  return removed;
}

double norm(std::span<const double> values) { return std::sqrt(dot(values, values)); }

double spread_of(std::span<const double> values) {
  return standard_deviation(values) * std::sqrt(real(values.size() - 1));
}

/// `removed` holds the coefficients of term j in the basis of those before it.
[[noreturn]] void refuse_collinear(const Sample& sample, size_t j, const Matrix& to_design, const Vector& removed) {
  std::vector<std::string> partners;
  const double own = spread_of(sample.design.column(j));
  for (size_t i = 0; i < j && own > collinear_share * norm(sample.design.column(j)); ++i) {
    double coefficient = 0;
    for (size_t k = 0; k < j; ++k) coefficient += removed[k] * to_design(i, k);
    if (std::abs(coefficient) * spread_of(sample.design.column(i)) > 1e-3 * own)
      partners.push_back("'" + sample.terms[i] + "'");
  }
  if (partners.empty())
    fail("the term '{}' is constant or collinear with the terms before it: remove it", sample.terms[j]);
  fail("the term '{}' is collinear with {}, to rounding: remove one of them", sample.terms[j], join(partners, " and "));
}

}  // namespace

double Gls::residual(const Matrix& columns, size_t row) const {
  double value = columns(row, coefficients.size());
  for (size_t k = 0; k < coefficients.size(); ++k) value -= columns(row, k) * coefficients[k];
  return value;
}

double Gls::trend_variance(const Matrix& columns, size_t row) const {
  double sum = 0;
  for (size_t j = 0; j < coefficients.size(); ++j) {
    for (size_t k = 0; k < coefficients.size(); ++k) sum += columns(row, j) * covariance(k, j) * columns(row, k);
  }
  return sum;
}

Regression::Regression(const Sample& sample, std::optional<double> coefficient_sd) {
  for (size_t r = 0; r < sample.forms.size(); ++r) {
    const Transformation& transformation = sample.forms[r].transformation;
    if (transformation.kind == ResponseTransform::none) continue;
    const std::vector<size_t> own = sample.rows_of(r);
    log_jacobian_ += transformation.log_jacobian(measured(
        select(sample.observed, own), sample.censored.empty() ? sample.censored : select(sample.censored, own)));
    log_units_ += real(sample.terms_of(r)) * transformation.log_unit();
  }
  const size_t p = sample.design.columns();
  if (sample.rows() < p + 2)
    fail("{} rows are too few for a trend of {} terms: it needs at least {}", sample.rows(), p, p + 2);
  columns_ = Matrix(sample.rows(), p + 1);
  std::copy(sample.design.values().begin(), sample.design.values().end(), columns_.data());
  std::copy(sample.response.begin(), sample.response.end(), columns_.column(p).begin());
  to_design_ = Matrix::identity(p);
  double log_basis_determinant = 0;
  for (size_t j = 0; j < p; ++j) {
    const Vector removed = orthogonalise(columns_, j);
    const double left = norm(columns_.column(j));
    const std::span<const double> term = sample.design.column(j);
    if (!(left > std::max(collinear_share * norm(term), rounded_share * spread_of(term))))
      refuse_collinear(sample, j, to_design_, removed);
    for (double& x : columns_.column(j)) x /= left;
    for (size_t i = 0; i <= j; ++i) {
      for (size_t k = 0; k < j; ++k) to_design_(i, j) -= removed[k] * to_design_(i, k);
      to_design_(i, j) /= left;
    }
    log_basis_determinant -= std::log(left);
  }
  offset_ = orthogonalise(columns_, p);
  if (sample.is_additive() && !(norm(residual()) > 1e-13 * norm(sample.response))) {
    fail("the trend fits the response exactly, so nothing is left for the field: remove the covariate that repeats it");
  }
  to_user_ = multiply(sample.to_user, to_design_);
  if (!coefficient_sd || p == 0) return;
  Matrix pseudo(p, p + 1);
  for (size_t k = 0; k < p; ++k) {
    for (size_t i = 0; i < p; ++i) {
      pseudo(i, k) = to_user_(i, k) / *coefficient_sd;
      pseudo(i, p) -= pseudo(i, k) * offset_[k];
    }
  }
  prior_gram_ = cross(pseudo, pseudo);
  prior_log_determinant_ = 2 * (log_basis_determinant - real(p) * std::log(*coefficient_sd));
}

double Regression::residual_sd() const { return norm(residual()) / std::sqrt(real(rows() - terms())); }

double Regression::unit_of(const Sample& sample, size_t response) const {
  if (!sample.form(response).family->is_additive()) return 1;
  if (sample.sites.terms.responses.empty()) return residual_sd();
  const std::vector<size_t> own = sample.rows_of(response);
  double sum = 0;
  for (const size_t row : own) sum += square(residual()[row]);
  return sum > 0 && own.size() > sample.terms_of(response)
             ? std::sqrt(sum / real(own.size() - sample.terms_of(response)))
             : 1;
}

bool Regression::rests_on(size_t row) const {
  double leverage = 0;
  for (size_t k = 0; k < terms(); ++k) leverage += square(columns_(row, k));
  return prior_gram_.empty() && leverage > 1 - 1e-9;
}

Likelihood Regression::likelihood(const Sums& sums, Criterion criterion) const {
  const size_t p = terms();
  const bool flat = criterion == Criterion::reml && prior_gram_.empty();
  Likelihood result{.degrees = real(flat ? rows() - p : rows())};
  if (!sums.ok()) return result;
  // Called for every draw, so it avoids allocation and LAPACK's overhead.
  thread_local Vector work;
  work.assign(sums.gram.values().begin(), sums.gram.values().end());
  const bool with_prior = criterion == Criterion::reml && !flat;
  for (size_t k = 0; k < work.size() && with_prior; ++k) work[k] += prior_gram_.values()[k];
  const Panel<double> panel{work.data(), p + 1, p + 1};
  factor_panel(panel);
  result.quadratic = 1 / square(work.back());
  result.log_determinant = sums.log_determinant - (with_prior ? prior_log_determinant_ : 0) - 2 * log_jacobian_ +
                           (flat ? 2 * log_units_ : 0);
  for (size_t k = 0; k < p && criterion == Criterion::reml; ++k)
    result.log_determinant -= 2 * std::log(panel.row(k)[k]);
  return result;
}

std::optional<Gls> Regression::gls(const Sums& sums) const {
  if (!sums.ok()) return std::nullopt;
  const size_t p = terms();
  const auto gram = [&](size_t i, size_t j) { return sums.gram(i, j) + (prior_gram_.empty() ? 0 : prior_gram_(i, j)); };
  Matrix information(p, p);
  for (size_t j = 0; j < p; ++j) {
    for (size_t i = 0; i < p; ++i) information(i, j) = gram(i, j);
  }
  const Cholesky factor(std::move(information));
  if (!factor.ok()) return std::nullopt;
  Gls result{Vector(p), factor.solve(Matrix::identity(p))};
  for (size_t j = 0; j < p; ++j) {
    for (size_t i = 0; i < p; ++i) result.coefficients[i] += result.covariance(i, j) * gram(j, p);
  }
  return result;
}

Moments Regression::user_coefficients(const Gls& gls) const {
  Moments result{Vector(terms()), Vector(terms())};
  for (size_t i = 0; i < terms(); ++i) {
    for (size_t k = 0; k < terms(); ++k) result.mean[i] += to_user_(i, k) * (offset_[k] + gls.coefficients[k]);
    result.sd[i] = std::sqrt(gls.trend_variance(to_user_, i));
  }
  return result;
}

Matrix Regression::user_covariance(const Gls& gls) const {
  return multiply(multiply(to_user_, gls.covariance), to_user_, Transpose::no, Transpose::yes);
}

Matrix Regression::columns_at(const Matrix& design) const {
  const Matrix basis = multiply(design, to_design_);
  Matrix result(design.rows(), terms() + 1);
  std::copy(basis.values().begin(), basis.values().end(), result.data());
  for (size_t k = 0; k < terms(); ++k) {
    for (size_t i = 0; i < design.rows(); ++i) result(i, terms()) -= basis(i, k) * offset_[k];
  }
  return result;
}

}  // namespace whittle
