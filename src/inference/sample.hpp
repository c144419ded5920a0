#pragma once

#include <string>
#include <vector>

#include "field/censoring.hpp"
#include "field/transformation.hpp"
#include "geometry/sites.hpp"
#include "whittle/family.hpp"
#include "whittle/model.hpp"
#include "whittle/options.hpp"

namespace whittle {

/// The polynomial part of a trend. Its columns are centred, since x^2 at an offset of millions would lose the signal.
class Polynomial {
 public:
  /// On the sphere the squares of the coordinates have a constant sum, so the last of them is left out.
  Polynomial(Trend trend, const Box& extent, bool on_sphere);
  size_t size() const { return powers_.size(); }
  /// 1, x, y, x^2, y^2, xy, with the given names for x and y.
  std::vector<std::string> names(const std::vector<std::string>& coordinates) const;
  /// Its columns at the points, then the covariates.
  Matrix design(const Points& points, const Matrix& covariates) const;
  /// The matrix that turns coefficients of design() into those of the uncentred terms.
  Matrix to_user(size_t covariates) const;

 private:
  Vector centre_;
  std::vector<std::vector<size_t>> powers_;  ///< The axes that each term multiplies.
};

/// What scales the mean of a family at one site.
struct Exposure {
  double offset = 0;
  double trials = 1;
};

/// Those that are not censored.
Vector measured(const Vector& observed, std::span<const Interval> censored);

/// How one response follows from its predictor.
struct ResponseForm {
  ResponseFamily family = gaussian_family();
  Transformation transformation = {};
};

/// Observations, and the trend to be fitted to them.
struct Sample {
  Sites sites;
  Vector
      response;  ///< On the scale of the fields. With a family, and in a censored row, it is only where searches start.

  Matrix design;
  std::vector<std::string> terms;
  Matrix to_user;  ///< From coefficients of `design` to those of `terms`.

  // Only a sample that is predicted from needs the rest.
  Vector observed = {};                    ///< In its own units.
  std::vector<ResponseForm> forms = {{}};  ///< One for each response, or one for all.
  std::vector<Exposure> exposures = {};
  Approximation approximation = Approximation::laplace;  ///< Of a family's likelihood.
  std::vector<Interval> censored = {};

  size_t rows() const { return response.size(); }
  const ResponseForm& form(size_t index) const { return forms[forms.size() == 1 ? 0 : index]; }
  const Family& family_at(size_t row) const { return *form(response_at(sites, row)).family; }
  Outcome outcome(size_t row) const {
    return as_resolved(family_at(row), {observed[row], exposures[row].trials, limits_at(censored, row)});
  }
  /// Whether some response is its predictor plus an error, and whether all are.
  bool has_additive() const;
  bool is_additive() const;
  /// Whether its likelihood has no closed form.
  bool is_latent() const;
  /// Whether that row is an observation of the predictor itself.
  bool is_exact(size_t row) const { return family_at(row).is_gaussian() && !is_censored(limits_at(censored, row)); }
  /// Those of one response.
  std::vector<size_t> rows_of(size_t index) const;
  /// How many columns of the design are that response's.
  size_t terms_of(size_t index) const;
  /// For the parameters of that response's family.
  std::vector<Guess> guesses(size_t index) const;
};

/// Gaussian values around a constant for each of the responses that the sites have.
Sample around_constants(Sites sites, Vector values);
/// The design of such a sample, at other sites.
Matrix constants_at(const Sample& sample, const Sites& sites);

}  // namespace whittle
