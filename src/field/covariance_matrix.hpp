#pragma once

#include "field/parameters.hpp"

namespace whittle {

// The covariance of the sum of a model's fields and of any bases of the sites, with no noise but that of their units.
// Centre the sites first if their offset dwarfs their spread.

/// Between each of `rows` and each of `columns`.
Matrix cross_covariance(const Parameters& parameters, const Sites& rows, const Sites& columns);
/// At each of some lags, for fields that are stationary.
Vector covariance_at_lags(const Parameters& parameters, Points lags);
Vector field_variances(const Parameters& parameters, const Sites& sites);

/// Writes the lower triangle of the covariance among the sites. Resizes `result`.
void field_covariance(const Parameters& parameters, const Sites& sites, Matrix& result);
/// Writes the first columns of the lower triangle of its derivative along `change`, with zeros above. `result` has a
/// row for each site, and as many columns as are wanted.
void field_covariance_derivative(const Parameters& parameters, const Parameters& change, const Sites& sites,
                                 Matrix& result);

}  // namespace whittle
