#include "field/gaussian_noise.hpp"
#include "field/local_field.hpp"

namespace whittle {

std::vector<Quantity> noise_quantities() {
  // Searches take the nugget up to a million times the variance of the data.
  return {{.name = names::noise_sd, .role = Role::noise, .transform = Transform::log_with_zero, .search = {0, 1e6}},
          {.name = "nugget",
           .role = Role::noise,
           .transform = Transform::log_with_zero,
           .representation = Representation::derived,
           .sources = {names::noise_sd},
           .formula = [](Values x) { return square(x[0]); }}};
}

Vector noise_variances(const Parameters& parameters, const Sites& sites) {
  Vector variances(sites.rows(), square(parameters.noise_sd()));
  for (size_t i = 0; i < sites.terms.responses.size(); ++i)
    variances[i] = has_unit(sites, i) ? 0 : square(parameters.noise_sd(response_at(sites, i)));
  const std::vector<Offsets> offsets =
      parameters.surfaces() != nullptr ? offsets_at(parameters, sites) : std::vector<Offsets>();
  for (size_t i = 0; i < offsets.size(); ++i) variances[i] *= std::exp(2 * offsets[i].of(Local::noise));
  for (size_t i = 0; i < sites.known_sd.size(); ++i) variances[i] += known_variance(sites, i);
  return variances;
}

void add_noise(const Parameters& parameters, const Sites& sites, Matrix& covariance) {
  const Vector variances = noise_variances(parameters, sites);
  for (size_t i = 0; i < covariance.rows(); ++i) covariance(i, i) += variances[i];
}

}  // namespace whittle
