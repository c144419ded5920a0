#pragma once

#include "inference/search/box_cox.hpp"
#include "model/trend_design.hpp"
#include "numerics/row_name.hpp"
#include "whittle/data.hpp"
#include "whittle/errors.hpp"
#include "whittle/options.hpp"

// How a model's family or transform meets the rows.

namespace whittle {

/// Throws InputError if the sites lack an offset that is added to the response itself, and so is no effort.
void require_additive_offset(const Response& response, const Sites& sites, const PredictionOptions& options);

/// Throws OptionError for a family, a transform and a method that do not go together.
void require_valid(const Response& response, Method method, bool known_errors);

struct Observations {
  const Sites& sites;
  std::span<const double> values = {};  ///< Empty, or NaN where there is none.
  std::span<const Interval> censored = {};
};

/// Throws InputError, naming the row, for a response that the family or the transform cannot have. `fitted` is as for
/// family_of().
void require_possible(const Response& response, const Vector& fitted, const Observations& rows, const RowName& name);

/// Of the interval of a Box-Cox power that was estimated with censored rows.
Warnings doubts_of_censored_power(Interval power);

/// Why its likelihood may mislead.
Warnings doubts_of_transform(const Response& response, const Vector& observed);

/// An offset that looks like an effort whose logarithm was not taken. Throws OptionError if it cannot be a logarithm.
Warnings doubts_of_offset(const Response& response, const Data& data);

/// One for each site. Where the sites lack the offset or the trials, those are 0 and 1.
std::vector<Exposure> exposures_at(const Response& response, const Sites& sites);

/// The rows on the scale of the fields. `power` serves a Box-Cox transform whose own is not fixed.
Sample sample_of(const Model& model, const TrendDesign& design, const Data& data, double power = first_power);

Transformation transformation_of(const Response& response, const Vector& observed, double power = first_power);

/// In the form that suits the measured responses that it is fitted to.
ResponseFamily family_of(const Response& response, const Vector& fitted,
                         std::optional<Transformation> transformation = {});

/// Whether there is neither a link nor a transform.
inline bool is_in_predictor_units(const Response& response) {
  return response.transform == ResponseTransform::none && (!response.family || response.family->is_additive());
}

inline bool is_gaussian(const Response& response) {
  return !response.family && response.transform == ResponseTransform::none;
}

inline bool estimates_power(const Response& response) {
  return response.transform == ResponseTransform::box_cox && !response.fix.contains(names::power);
}

}  // namespace whittle
