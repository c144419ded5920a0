#include "inference/varying/surface_errors.hpp"

#include <algorithm>

#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t averaging_rounds = 2;
constexpr double least_starting_sd = 0.05;
/// The sds that are averaged over are evenly spaced in their logarithms.
constexpr double smallest_sd = 0.003;
constexpr double sd_ratio = 1.3;
constexpr size_t sd_count = 28;

struct Posterior {
  Cholesky precision;
  Vector mean = {};
};

Posterior posterior_under(const QuadraticLikelihood& likelihood, const std::vector<CoefficientGroup>& groups) {
  Matrix precision = likelihood.information;
  Matrix pull = Matrix::from_columns({likelihood.gradient});
  for (const CoefficientGroup& group : groups) {
    for (const size_t k : group.indices) {
      precision(k, k) += 1 / square(group.sd);
      pull(k, 0) -= likelihood.estimate[k] / square(group.sd);
    }
  }
  Posterior posterior{Cholesky(std::move(precision))};
  if (!posterior.precision.ok()) return posterior;
  const Matrix step = posterior.precision.solve(std::move(pull));
  for (size_t k = 0; k < step.rows(); ++k) posterior.mean.push_back(likelihood.estimate[k] + step(k, 0));
  return posterior;
}

/// With the other groups integrated out, the likelihood of a group's coefficients b is exp(u' b - b' L b / 2). Under an
/// sd t its integral is |I + t^2 L|^(-1/2) exp(u' (L + I / t^2)^-1 u / 2).
double root_mean_square_sd(const CoefficientGroup& group, const Matrix& covariance, const Vector& mean) {
  const size_t size = group.indices.size();
  const Cholesky own(covariance.select_rows(group.indices).transposed().select_rows(group.indices));
  if (!own.ok()) return group.sd;
  const Matrix precision = own.solve(Matrix::identity(size));
  const Matrix pull = own.solve(Matrix::from_columns({select(mean, group.indices)}));
  Vector squares;
  Vector log_weights;
  for (size_t k = 0; k < sd_count; ++k) {
    const double sd = smallest_sd * std::pow(sd_ratio, real(k));
    Matrix changed = precision;
    for (size_t j = 0; j < size; ++j) changed(j, j) += 1 / square(sd) - 1 / square(group.sd);
    const Cholesky factor(std::move(changed));
    if (!factor.ok()) break;
    const Matrix white = factor.whiten(pull);
    squares.push_back(square(sd));
    log_weights.push_back((1 - real(size)) * std::log(sd) - group.rate * sd +
                          (dot(white.values(), white.values()) - factor.log_determinant()) / 2);
  }
  return std::sqrt(dot(normalised_weights(log_weights), squares));
}

}  // namespace

Matrix draw_errors(const QuadraticLikelihood& likelihood, std::vector<CoefficientGroup> groups, size_t count,
                   Random& random) {
  const size_t size = likelihood.estimate.size();
  for (CoefficientGroup& group : groups) group.sd = std::max(group.sd, least_starting_sd);
  Posterior posterior = posterior_under(likelihood, groups);
  for (size_t round = 0; round < averaging_rounds && posterior.precision.ok() && !groups.empty(); ++round) {
    const Matrix covariance = posterior.precision.solve(Matrix::identity(size));
    for (CoefficientGroup& group : groups) group.sd = root_mean_square_sd(group, covariance, posterior.mean);
    posterior = posterior_under(likelihood, groups);
  }
  if (!posterior.precision.ok()) return {};
  Matrix errors(size, count);
  for (double& z : errors.values()) z = random.normal();
  errors = posterior.precision.solve_upper(std::move(errors));
  for (size_t d = 0; d < count; ++d) {
    for (size_t k = 0; k < size; ++k) errors(k, d) += posterior.mean[k] - likelihood.estimate[k];
  }
  return errors;
}

}  // namespace whittle
