#pragma once

#include <optional>

#include "inference/sample.hpp"
#include "solver/solver.hpp"

namespace whittle {

enum class Criterion {
  ml,
  reml  ///< The coefficients are integrated out: under their normal prior if they have one, or else a flat one.
};

/// A log likelihood in parts, so that a common factor of all standard deviations can be changed for free.
struct Likelihood {
  double log_determinant = not_a_number;
  double quadratic = not_a_number;
  double degrees = 0;

  double value(double log_scale = 0) const {
    const double scaled = log_scale == 0 ? quadratic : quadratic * std::exp(-2 * log_scale);
    return -0.5 * (degrees * (log_two_pi + 2 * log_scale) + log_determinant + scaled);
  }
  double best_log_scale() const { return 0.5 * std::log(quadratic / degrees); }
  auto members() { return std::tie(log_determinant, quadratic, degrees); }
};

/// Generalised least squares in the basis of Regression::columns().
struct Gls {
  Vector coefficients;
  Matrix covariance;

  /// For a row z of columns that were multiplied by something: z's response less its trend.
  double residual(const Matrix& columns, size_t row) const;
  /// The variance of its trend.
  double trend_variance(const Matrix& columns, size_t row) const;
};

struct Moments {
  Vector mean;
  Vector sd;
  Matrix correlation = {};  ///< Empty unless it was asked for.
};

/// The trend's part in the model. Solvers see an orthonormal basis and the least-squares residual, which keeps
/// offsets and units out of their sums.
class Regression {
 public:
  /// `coefficient_sd` gives the user's coefficients a normal prior around 0.
  /// Throws InputError for collinear terms, too few rows, or a response that the trend fits exactly.
  explicit Regression(const Sample& sample, std::optional<double> coefficient_sd = std::nullopt);

  size_t rows() const { return columns_.rows(); }
  size_t terms() const { return offset_.size(); }
  /// The basis, then the residual.
  const Matrix& columns() const { return columns_; }
  std::span<const double> residual() const { return columns_.column(terms()); }
  double residual_sd() const;
  /// That of one response, or 1 on the scale of a link. Its terms must be none of the others'.
  double unit_of(const Sample& sample, size_t response) const;
  /// Whether the trend cannot be estimated without this row.
  bool rests_on(size_t row) const;

  Likelihood likelihood(const Sums& sums, Criterion criterion) const;
  /// Nothing if the sums are not those of a positive definite covariance.
  std::optional<Gls> gls(const Sums& sums) const;
  Moments user_coefficients(const Gls& gls) const;
  Matrix user_covariance(const Gls& gls) const;
  /// columns() at new rows of the design, for a response of 0.
  Matrix columns_at(const Matrix& design) const;

 private:
  Matrix columns_;
  Matrix to_design_;  ///< basis = design * to_design_
  Matrix to_user_;
  Vector offset_;      ///< The least-squares coefficients of the basis.
  Matrix prior_gram_;  ///< The coefficients' prior, as extra observations. Empty if it is flat.
  double prior_log_determinant_ = 0;
  double log_jacobian_ = 0;
  double log_units_ = 0;  ///< Summed over the coefficients, on which their flat prior depends.
};

}  // namespace whittle
