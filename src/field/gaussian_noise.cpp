#include "field/gaussian_noise.hpp"

namespace whittle {

std::vector<Quantity> noise_quantities() {
  // Searches take the nugget up to a million times the variance of the data.
  return {{.name = names::noise_sd, .role = Role::noise, .transform = Transform::log_with_zero, .search = {0, 1e6}},
          {.name = "nugget",
           .role = Role::noise,
           .transform = Transform::log_with_zero,
           .standing = Standing::derived,
           .sources = {names::noise_sd},
           .formula = [](Values x) { return square(x[0]); }}};
}

void add_noise(const Parameters& parameters, const Sites& sites, Matrix& covariance) {
  for (size_t i = 0; i < covariance.rows(); ++i) covariance(i, i) += noise_variance(parameters, sites, i);
}

}  // namespace whittle
