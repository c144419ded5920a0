#include "checks/checks.hpp"

namespace whittle {
namespace {

template <class Evidence>
Warnings run(const Evidence& evidence, std::initializer_list<Warnings (*)(const Evidence&)> checks) {
  Warnings all;
  for (const auto check : checks) append(all, check(evidence));
  return all;
}

}  // namespace

Warnings check_data(const DataEvidence& evidence) {
  return run(evidence, {check_stray_places, check_row_of_means, check_stray_values, check_degrees, check_time_as_place,
                        check_like_levels, check_distortion});
}

Warnings check_fit(const FitEvidence& evidence) {
  return run(evidence, {check_conditioning, check_sampling, check_improper_prior, check_prior_conflict,
                        check_unlike_axes, check_twin_covariates, check_knots, check_approximation, check_laplace,
                        check_smoothness, check_correlations});
}

Warnings check_places(const PlaceEvidence& evidence) {
  return run(evidence, {check_extrapolation, check_distant_times, check_covariate_ranges});
}

Warnings check_validation(const ValidationEvidence& evidence) {
  return run(evidence, {check_coverage, check_regional_calibration, check_extreme_errors, check_sums, check_zeros,
                        check_scored_limits, check_unstable_scores});
}

}  // namespace whittle
