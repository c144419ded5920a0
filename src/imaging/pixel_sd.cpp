#include "imaging/pixel_sd.hpp"

#include <algorithm>

#include "imaging/local_kriging.hpp"

namespace whittle {
namespace {

/// Errors this much smaller than the sd itself do not show in it.
constexpr double loosest_tolerance = 1e-4;

struct Rehearsals {
  std::vector<Raster> observed;
  std::vector<Raster> estimates;
  Raster squared_errors;
  bool converged = true;
};

Rehearsals rehearse(MapSystem& system, Extent extent, size_t draws, Random& random) {
  Rehearsals result{{}, {}, Raster(extent)};
  for (size_t d = 0; d < draws && result.converged; ++d) {
    const MapSystem::Draw draw = system.draw(random);
    const IterativeSolution dual = system.solve(draw.observed);
    result.converged = dual.converged;
    result.observed.push_back(system.scatter(draw.observed, not_a_number));
    const Raster& estimate = result.estimates.emplace_back(system.field(dual.x));
    extent.for_each([&](Pixel at) { result.squared_errors[at] += square(estimate[at] - draw.sharp[at]); });
  }
  return result;
}

/// Of the local variance: the MAP estimate's error and the gap are independent, and add up to the local error.
double share_left(const Rehearsals& rehearsals, const Neighbourhood& around, const LocalWeights& local) {
  double gaps = 0;
  for (size_t d = 0; d < rehearsals.observed.size(); ++d) {
    gaps += square(local.apply(around, rehearsals.observed[d]) - rehearsals.estimates[d][around.centre]);
  }
  const double errors = rehearsals.squared_errors[around.centre];
  return gaps > 0 ? errors / (errors + gaps) : 1;
}

void fill_region(const Band& band, size_t region, const LocalCovariance& covariance, const Rehearsals& rehearsals,
                 Raster& sd) {
  const Window& window = band.regions.window(region);
  const NeighbourSearch search(band.regions.cut(band.observed, region));
  std::vector<Neighbourhood> line;
  std::vector<LocalWeights> weights(window.extent.columns);
  window.extent.for_each([&](Pixel at) {
    if (band.regions[window.corner + at] == region) {
      Neighbourhood& around = line.emplace_back(search.around(at));
      around.centre = window.corner + at;
      for (Pixel& pixel : around.pixels) pixel = window.corner + pixel;
    }
    if (at.column + 1 < window.extent.columns) return;
    prediction_weights(line, covariance, weights);
    for (size_t k = 0; k < line.size(); ++k) {
      const double local = std::max(0.0, covariance.variance - weights[k].explained);
      sd[line[k].centre] = std::sqrt(local * share_left(rehearsals, line[k], weights[k]));
    }
    line.clear();
  });
}

}  // namespace

PixelSd posterior_sd(const Band& band, const RegionPriors& priors, MapOptions options, size_t draws, Random random) {
  options.discretisation.boundary = Boundary::periodic;
  options.limits.tolerance = std::max(options.limits.tolerance, loosest_tolerance);
  MapSystem system(band, priors, options);
  const Rehearsals rehearsals = rehearse(system, band.observed.extent, draws, random);
  PixelSd result{Raster(band.observed.extent), rehearsals.converged};
  for (size_t r = 0; r < priors.size(); ++r) {
    Torus& torus = system.prior(r).torus();
    Vector field = system.prior(r).eigenvalues();
    for (double& value : field) value *= priors[r].scale;
    const Extent extent = band.regions.window(r).extent;
    const LocalCovariance covariance = local_covariance(torus, field, band.blur.eigenvalues(torus), priors[r].noise,
                                                        {extent.rows - 1, extent.columns - 1});
    fill_region(band, r, covariance, rehearsals, result.sd);
  }
  return result;
}

}  // namespace whittle
