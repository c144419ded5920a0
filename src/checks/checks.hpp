#pragma once

#include <set>
#include "geometry/projection.hpp"
#include "inference/sampling/bayes.hpp"
#include "inference/search/exact_gap.hpp"
#include "inference/search/laplace_bias.hpp"
#include "inference/search/reference_fit.hpp"
#include "inference/search/refinement.hpp"
#include "inference/search/smoothness_trial.hpp"
#include "numerics/row_name.hpp"
#include "solver/solver_type.hpp"
#include "whittle/fit.hpp"

namespace whittle {

// A check looks at evidence and gives warnings, each with its remedy. It changes nothing, and is cheap beside a fit.
// Each has a file of its own, and a place in one of the lists in checks.cpp. What a search finds out about itself,
// such as a bound or a failure to converge, is part of its result instead.

/// Before anything is fitted.
struct DataEvidence {
  const Data& data;                      ///< Its complete rows.
  std::optional<Distortion> distortion;  ///< If its coordinates were projected.
  RowName name;
  std::set<size_t> coded_rows = {};  ///< Those in which its reader has warned of a code for no data.
  bool expects_skew = false;         ///< Whether a model has a family or a transform, which far responses may suit.
};

/// What Method::bayes adds to a fit.
struct PosteriorEvidence {
  const BayesFit& result;
  const Prior& prior;
  Sampler sampler;
};

struct FitEvidence {
  const CovarianceModel& model;
  const ParameterFit& fit;
  const Data& data;
  std::optional<PosteriorEvidence> posterior;
  SolverPlan* solver;  ///< Null if none was used, and in the folds of a validation.
  std::optional<Refinement> refinement = {};
  std::optional<Misfit> misfit = {};
  std::optional<LaplaceBias> laplace_bias = {};
  const Sites* rows = nullptr;  ///< As the solver has them, if one was used.
  std::span<const TermEffect> effects = {};
  std::vector<std::string> slopes = {};  ///< The covariates that have a coefficient of their own.
  bool is_latent = false;
  std::optional<ExactGap> gap = {};
  std::optional<SmoothnessTrial> smoothness = {};
};

/// Before predicting, for sites that are all complete.
struct PlaceEvidence {
  const Sites& observed;
  const Sites& places;
};

/// After a validation.
struct ValidationEvidence {
  const Data& data;
  const ScoreTable& scores;
  RowName name;
  bool is_gaussian = true;
  bool varies = false;
  std::span<const HeldOutSum> sums = {};
  std::span<const double> unstable = {};  ///< As Validation::unstable.
  bool holds_out_blocks = false;          ///< Whether rows are held out with those around them.
  bool is_transformed = false;
  bool has_field = true;
  HeldOutZeros zeros = {};
  const Family* family = nullptr;
  bool is_joint = false;  ///< Whether it is one of several responses, which rules out some remedies.
};

Warnings check_data(const DataEvidence& evidence);
Warnings check_fit(const FitEvidence& evidence);
Warnings check_places(const PlaceEvidence& evidence);
Warnings check_validation(const ValidationEvidence& evidence);

/// Coordinates that look like degrees, where nothing says whether they are.
Warnings check_degrees(const DataEvidence& evidence);
/// A region too large for a flat map.
Warnings check_distortion(const DataEvidence& evidence);
/// A few rows far from all the others.
Warnings check_stray_places(const DataEvidence& evidence);
/// The same in the response or a covariate.
Warnings check_stray_values(const DataEvidence& evidence);
/// Levels of a factor that differ only in case, spaces or accents.
Warnings check_like_levels(const DataEvidence& evidence);
/// A first or last row whose place is the mean of the others.
Warnings check_row_of_means(const DataEvidence& evidence);
/// A coordinate that is named as a time.
Warnings check_time_as_place(const DataEvidence& evidence);

/// Heavy weights, few effective draws, or many singular ones.
Warnings check_sampling(const FitEvidence& evidence);
Warnings check_improper_prior(const FitEvidence& evidence);
/// A likelihood that peaks far out in the tail of a prior, and loses by it.
Warnings check_prior_conflict(const FitEvidence& evidence);
/// Whatever the solver doubts of its own approximation, and what a finer one would change.
Warnings check_approximation(const FitEvidence& evidence);
/// A Laplace approximation that biases the sds.
Warnings check_laplace(const FitEvidence& evidence);
/// A default smoothness that the data contradict.
Warnings check_smoothness(const FitEvidence& evidence);
/// A covariance that is singular to rounding, on some patches of the data.
Warnings check_conditioning(const FitEvidence& evidence);
/// One range for three or more axes of very different lengths.
Warnings check_unlike_axes(const FitEvidence& evidence);
/// A smooth that has used up its knots.
Warnings check_knots(const FitEvidence& evidence);
/// Responses that are never near each other, or whose correlation the data do not settle.
Warnings check_correlations(const FitEvidence& evidence);
/// Two covariates that are nearly collinear.
Warnings check_twin_covariates(const FitEvidence& evidence);

/// Places far from the data. Throws InputError if another unit or order of the axes explains why.
Warnings check_extrapolation(const PlaceEvidence& evidence);
/// Times far outside those of the data.
Warnings check_distant_times(const PlaceEvidence& evidence);
/// Covariates far outside their range in the data.
Warnings check_covariate_ranges(const PlaceEvidence& evidence);

/// Held-out intervals that are far too narrow or too wide.
Warnings check_coverage(const ValidationEvidence& evidence);
/// Errors that are much larger in some regions than in others, under a stationary model.
Warnings check_regional_calibration(const ValidationEvidence& evidence);
/// Rows that the others predict far too badly.
Warnings check_extreme_errors(const ValidationEvidence& evidence);
/// Held-out means that do not add up to the data, overall or at some times.
Warnings check_sums(const ValidationEvidence& evidence);
/// Many more or fewer zeros than the held-out predictions have.
Warnings check_zeros(const ValidationEvidence& evidence);
/// Censored rows that could not be scored.
Warnings check_scored_limits(const ValidationEvidence& evidence);
/// Held-out means that a far tail decides.
Warnings check_unstable_scores(const ValidationEvidence& evidence);

/// The same in a map, and in its areas.
Warnings check_unstable_means(const Prediction& prediction);
/// For predictions under a log link: counts or amounts of which a few rows hold nearly all.
Warnings check_thin_data(std::span<const double> response);
/// For totals that take estimated parameters as known.
Warnings check_few_measured(std::span<const Interval> censored);

}  // namespace whittle
