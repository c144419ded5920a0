#pragma once

#include "geometry/projection.hpp"
#include "inference/bayes.hpp"
#include "inference/refinement.hpp"
#include "solver/solver_type.hpp"

namespace whittle {

// A check looks at evidence and gives warnings, each with its remedy. It changes nothing, and is cheap beside a fit.
// Each has a file of its own, and a place in one of the lists in checks.cpp. What a search finds out about itself,
// such as a bound or a failure to converge, is part of its result instead.

/// Before anything is fitted.
struct DataEvidence {
  const Data& data;                      ///< Its complete rows.
  std::optional<Distortion> distortion;  ///< If its coordinates were projected.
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
};

/// Before predicting, for sites that are all complete.
struct PlaceEvidence {
  const Sites& observed;
  const Sites& places;
};

Warnings check_data(const DataEvidence& evidence);
Warnings check_fit(const FitEvidence& evidence);
Warnings check_places(const PlaceEvidence& evidence);

/// Coordinates that look like degrees, where nothing says whether they are.
Warnings check_degrees(const DataEvidence& evidence);
/// A region too large for a flat map.
Warnings check_distortion(const DataEvidence& evidence);

/// Heavy weights, few effective draws, or many singular ones.
Warnings check_sampling(const FitEvidence& evidence);
Warnings check_improper_prior(const FitEvidence& evidence);
/// A mode far out in the tail of a prior.
Warnings check_prior_conflict(const FitEvidence& evidence);
/// Whatever the solver doubts of its own approximation, and what a finer one would change.
Warnings check_approximation(const FitEvidence& evidence);

/// Places far from the data. Throws InputError if another unit or order of the axes explains why.
Warnings check_extrapolation(const PlaceEvidence& evidence);
/// Times far outside those of the data.
Warnings check_distant_times(const PlaceEvidence& evidence);

}  // namespace whittle
