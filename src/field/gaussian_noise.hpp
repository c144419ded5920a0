#pragma once

#include "field/sharing.hpp"

namespace whittle {

// The observation model: independent Gaussian errors, added to the fields. Their variance is the nugget, plus the
// square of each site's known error.

std::vector<Quantity> noise_quantities();

inline double known_variance(const Sites& sites, size_t row) {
  return sites.known_sd.empty() ? 0 : square(sites.known_sd[row]);
}

/// Of the independent error of an observation at each site. A noise that has_unit() counts with the fields instead.
Vector noise_variances(const Parameters& parameters, const Sites& sites);

/// Its derivative along `change`, at one site.
inline double noise_variance_change(const Parameters& change, const Sites& sites, size_t row) {
  return has_unit(sites, row) ? 0 : change.noise_sd(response_at(sites, row));
}

/// Turns the fields' covariance among some sites into that of observations there.
void add_noise(const Parameters& parameters, const Sites& sites, Matrix& covariance);

}  // namespace whittle
