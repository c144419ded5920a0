#include "imaging/prior_fit.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr double reaches_per_plane = 8;
constexpr double widest_plane = 2048;
constexpr double shortest_cutoff = 8;
constexpr double longest_cutoff = 32;

Extent plane_for(double reach, Pixel blur_radius) {
  const double side = std::max(reach, 2.0 + std::max(blur_radius.row, blur_radius.column)) * reaches_per_plane;
  const auto pixels = static_cast<int>(std::min(side, widest_plane));
  return Torus::fast_extent({pixels, pixels});
}

}  // namespace

double longest_reach(Extent image) { return std::clamp(std::max(image.rows, image.columns) / 4.0, 8.0, 64.0); }

Plane::Plane(double reach, const Blur& blur, Differences differences)
    : torus_(plane_for(reach, blur.radius())), blur_power_(blur.power(torus_)), differences_(differences) {}

LagTable Plane::blurred(const PixelShape& shape) {
  return torus_.lags(scaled_by(prior_eigenvalues(shape, differences_, torus_.extent()), blur_power_),
                     {longest_lag(), longest_lag()});
}

double Plane::variance(const PixelShape& shape) const {
  const Vector eigenvalues = prior_eigenvalues(shape, differences_, torus_.extent());
  const size_t width = torus_.extent().columns / 2 + 1;
  double sum = 0;
  // All columns of frequencies but the first and the last stand for two.
  for (size_t k = 0; k < eigenvalues.size(); ++k) sum += (k % width % (width - 1) == 0 ? 1 : 2) * eigenvalues[k];
  return sum / real(torus_.extent().size());
}

double usable_weight(double weight, const LagTable& blurred) { return std::max(weight, 1e-10 * blurred[{}]); }

PriorFit fit_shape_to_variogram(const Raster& values, const ImageModel& model) {
  const ImageField& field = model.field;
  if (field.range && field.smoothness && (field.isotropic() || (field.ratio && field.angle))) {
    MaternField fixed{{*field.range}, 1, *field.smoothness};
    if (!field.isotropic()) fixed.set_anisotropy(std::log(*field.ratio), *field.angle);
    return {{PixelShape::of(fixed)}};
  }
  VariogramFitOptions options = model.variogram;
  if (field.ratio || field.angle) options.anisotropy = AnisotropyRule::joint;
  if (!field.smoothness && options.smoothness_choices.empty()) options.smoothness_choices = {1, 2, 3};
  Field stated;
  for (const auto& [name, value] : {std::pair(names::range, field.range),
                                    {names::ratio, field.ratio},
                                    {names::angle, field.angle},
                                    {names::smoothness, field.smoothness}}) {
    if (value) stated.fix[name] = *value;
  }
  const CovarianceModel covariance({stated}, {});
  // The paper's cutoff is a tenth of the diagonal. The cost grows with its square, and short lags matter most.
  const double tenth = std::hypot(values.extent.rows, values.extent.columns) / 10;
  options.bins.cutoff = options.bins.cutoff.value_or(std::clamp(tenth, shortest_cutoff, longest_cutoff));
  const std::vector<Pixel> pixels = observed_pixels(values);
  Points points(pixels.size(), 2);
  for (size_t k = 0; k < pixels.size(); ++k) {
    points(k, 0) = pixels[k].column;
    points(k, 1) = -pixels[k].row;
  }
  const VariogramFit fitted = fit_variogram(Team(), points, observed_values(values), covariance, options);
  PriorFit result{{PixelShape::of(matern_field(fitted.fit.estimate, 0))}};
  result.converged = fitted.status != Status::not_converged;
  PixelShape& shape = result.prior.shape;
  const double excess = shape.reach() / longest_reach(values.extent);
  result.range_at_bound = excess > 1 && !field.range;
  if (result.range_at_bound) shape.length /= excess;
  return result;
}

}  // namespace whittle
