#pragma once

#include <functional>

#include "field/covariance_model.hpp"
#include "numerics/row_name.hpp"
#include "whittle/errors.hpp"
#include "whittle/options.hpp"

namespace whittle {

// What data, models and options must obey, whether they come from a config or from a caller.

inline constexpr size_t max_levels = 200;
inline constexpr size_t max_draws = 10'000'000;

// Each of these throws OptionError.
void require_count(const std::string& key, std::optional<size_t> count, size_t least, size_t most);
void require_valid(const VariogramOptions& options, size_t dimensions);
void require_valid(const std::vector<Field>& fields, const SolverOptions& options);
/// For draws of new observations.
void require_observable(const PredictionOptions& options);
void require_valid(const ValidationOptions& options);
void require_valid(const PredictionOptions& options, size_t sites);
void require_valid(const CovarianceModel& covariance, const Model& model, const FitOptions& options, bool known_errors);

/// The rule that complete responses, or their points, break. Empty if they can be fitted.
std::string fault_of_response(std::span<const double> response);
std::string fault_of_points(const Points& points);

/// Throws InputError for one that is no standard deviation.
void require_known_errors(std::span<const double> known_sd, const RowName& name);

/// The covariates that a model reads: those of its fields, and with `trend` those of its mean.
std::vector<std::string> covariates_of(const Model& model, bool trend = true,
                                       const std::vector<std::string>& without = {});
/// The names of its offset and its trials, if it has them.
std::vector<std::string> exposures_of(const Model& model);

/// The sites with just those covariates, and any of those exposures that they have. Throws InputError if one is absent,
/// if lengths differ, if a value is infinite or no level of its factor, or if a covariance that is not radial and the
/// sites disagree on having a time.
Sites sites_for(const Model& model, const Sites& sites, bool trend = true,
                const std::vector<std::string>& without = {});

}  // namespace whittle
