#include "imaging/restoration.hpp"

#include <algorithm>

#include "imaging/adaptation.hpp"
#include "imaging/band_fit.hpp"
#include "imaging/pixel_sd.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t fewest_observed = 30;

std::string place_name(size_t band, size_t bands, const std::string& label) {
  const std::string name = bands == 1 ? "the image" : fmt::format("band {}", band + 1);
  return label.empty() ? name : fmt::format("region {} of {}", label, name);
}

/// One for each band or, if regions are solved alone, for each region of each band.
std::vector<BandFit> pose(const Photograph& photograph, const LabelledRegions& regions, const ImageModel& model) {
  std::vector<BandFit> fits;
  const size_t bands = photograph.observed.size();
  const bool tuned = model.weight_rule == WeightRule::truth;
  for (size_t b = 0; b < bands; ++b) {
    std::vector<std::string> names;
    names.reserve(regions.labels.size());
    for (const std::string& label : regions.labels) names.push_back(place_name(b, bands, label));
    if (model.coupling == Coupling::joint) {
      fits.push_back({{photograph.observed[b], photograph.blur, regions.map},
                      tuned ? photograph.truth[b] : Raster(),
                      place_name(b, bands, ""),
                      names});
      continue;
    }
    for (size_t r = 0; r < names.size(); ++r) {
      fits.push_back(
          {{regions.map.cut(photograph.observed[b], r), photograph.blur, RegionMap(regions.map.window(r).extent)},
           tuned ? regions.map.cut(photograph.truth[b], r) : Raster(),
           names[r],
           {names[r]}});
    }
  }
  return fits;
}

std::vector<Raster> find_sds(const Team& team, std::vector<BandFit>& fits, const ImageModel& model, const Seed& seed) {
  const auto work = [&](size_t task) {
    PixelSd found = posterior_sd(fits[task].band, fits[task].priors, model.map, model.sd_draws,
                                 Random(seed, Purpose::posterior, task));
    found.sd.values.push_back(found.converged ? 1 : 0);
    return std::move(found.sd.values);
  };
  std::vector<Raster> sds;
  team.run({"finding standard deviations", fits.size()}, work, [&](size_t task, std::span<const double> values) {
    std::copy(values.begin(), values.end() - 1, sds.emplace_back(fits[task].estimate.extent).values.begin());
    if (values.back() != 0) return;
    fits[task].warnings.push_back(
        {Doubt::not_converged,
         fits[task].name + ": the solutions behind the sd did not converge. Raise solver.max_iterations"});
  });
  return sds;
}

PriorEstimate describe(const RegionPrior& prior, Differences differences) {
  MaternField field = prior.shape.exponent > 0 ? prior.shape.field() : MaternField{{not_a_number}, 1, not_a_number};
  field.sd = std::sqrt(prior.scale * Plane(prior.shape.reach(), {}, differences).variance(prior.shape));
  return {matern_parameters({field}, std::sqrt(prior.noise)), prior.weight()};
}

RegionEstimate describe(const BandFit& fit, size_t region, Differences differences) {
  RegionEstimate estimate{{}, fit.priors[region].mean, fit.log_likelihoods[region], fit.solver_iterations};
  for (const RegionPriors& round : fit.history) estimate.rounds.push_back(describe(round[region], differences));
  return estimate;
}

void apply(const Adaptation& adaptation, const RegionMap& regions, size_t region, Restoration& result) {
  const Window& window = regions.window(region);
  for (size_t b = 0; b < result.mean.size(); ++b) {
    window.extent.for_each([&](Pixel at) {
      if (regions[window.corner + at] != region) return;
      result.mean[b][window.corner + at] += adaptation.change[b][at];
      result.sd[b][window.corner + at] *= adaptation.sd_factor[b][at];
    });
  }
}

}  // namespace

void check_restorable(const Image& observed, const LabelledRegions& regions) {
  for (size_t b = 0; b < observed.size(); ++b) {
    if (observed_values(observed[b]).empty()) {
      fail("{} has no observed pixel. In a mask, white is observed and black is missing",
           place_name(b, observed.size(), ""));
    }
    for (size_t r = 0; r < regions.map.count(); ++r) {
      const std::string name = place_name(b, observed.size(), regions.labels[r]);
      const bool whole = regions.map.count() == 1;
      const Vector values = observed_values(regions.map.cut(observed[b], r));
      if (values.size() < fewest_observed) {
        fail("{} is too small to fit: it has {} observed pixel(s), and a prior needs {}. {}", name, values.size(),
             fewest_observed,
             whole ? "Check the mask" : "Merge it with a neighbour, and draw regions without anti-aliasing");
      }
      if (std::ranges::min(values) == std::ranges::max(values)) {
        fail("{} is constant: every observed pixel is {:g}, so it has no covariance to estimate. {}", name, values[0],
             whole ? "Check the mask, or leave the band out with image.bands" : "Merge it with a neighbour");
      }
    }
  }
}

Restoration restore(const Team& team, const Photograph& photograph, const LabelledRegions& regions,
                    const ImageModel& model, const Seed& seed) {
  check_restorable(photograph.observed, regions);
  std::vector<BandFit> fits = pose(photograph, regions, model);
  fit_bands(team, fits, model, seed);
  const std::vector<Raster> sds = find_sds(team, fits, model, seed);

  Restoration result{photograph.observed, photograph.observed, {}, {}};
  for (const BandFit& fit : fits)
    result.warnings.insert(result.warnings.end(), fit.warnings.begin(), fit.warnings.end());
  const bool joint = model.coupling == Coupling::joint;
  for (size_t r = 0; r < regions.map.count(); ++r) {
    std::vector<RegionEstimate>& estimates = result.estimates.emplace_back();
    FittedRegion fitted{{}, {}, regions.map.pixels(r)};
    for (size_t b = 0; b < result.mean.size(); ++b) {
      const size_t f = joint ? b : b * regions.map.count() + r;
      const size_t within = joint ? r : 0;
      const BandFit& fit = fits[f];
      regions.map.paste(fit.band.regions.cut(fit.estimate, within).values, r, result.mean[b]);
      regions.map.paste(fit.band.regions.cut(sds[f], within).values, r, result.sd[b]);
      estimates.push_back(describe(fit, within, model.map.discretisation.differences));
      fitted.centred.push_back(shifted(fit.band.regions.cut(fit.band.observed, within), -fit.priors[within].mean));
      fitted.priors.push_back(fit.priors[within]);
    }
    if (model.method == ImageMethod::adaptive)
      apply(adapt(team, fitted, photograph.blur, model), regions.map, r, result);
  }
  return result;
}

}  // namespace whittle
