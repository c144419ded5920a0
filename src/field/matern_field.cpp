#include "field/matern_field.hpp"

#include "field/gaussian_noise.hpp"

namespace whittle {

Parameters matern_parameters(const std::vector<MaternField>& fields, double noise_sd) {
  Vector values = {noise_sd};
  for (const MaternField& field : fields)
    values.insert(values.end(), {field.range, field.v1, field.v2, field.sd, field.smoothness});
  const std::vector<LabelledCovariance> covariances(fields.size(), {"", matern()});
  return {std::make_shared<const ParameterLayout>(covariances, noise_quantities()), std::move(values)};
}

}  // namespace whittle
