#include "inference/variograms/least_squares.hpp"

#include <algorithm>
#include <numeric>

#include "field/covariance_matrix.hpp"
#include "numerics/error.hpp"
#include "numerics/minimise.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t lags_per_sector = 5;

class BinMisfit {
 public:
  BinMisfit(const BinnedLags& bins, const CovarianceModel& model, double known_variance)
      : bins_(bins), known_variance_(known_variance), scale_(scale_of(bins.variogram)), space_(model, scale_) {}

  const SearchSpace& space() const { return space_; }
  const Box& box() const { return space_.box(); }
  Parameters parameters(const Vector& x) const { return space_.parameters(x); }

  Matrix model_gamma(const Vector& x) const {
    const Parameters model = parameters(x);
    const Vector covariance = covariance_at_lags(model, bins_.lags);
    const double sill = model.field_variance() + square(model.noise_sd()) + known_variance_;
    Matrix gamma = bins_.variogram.gamma;
    for (size_t b = 0; b < gamma.values().size(); ++b) {
      const double shared = mean(std::span(covariance).subspan(b * bins_.lags_per_bin, bins_.lags_per_bin));
      gamma.values()[b] = pairs(b) > 0 ? sill - shared : not_a_number;
    }
    return gamma;
  }

  double criterion(const Vector& x) const {
    const Matrix gamma = model_gamma(x);
    double sum = 0;
    for (size_t b = 0; b < gamma.values().size(); ++b) {
      if (pairs(b) > 0) sum += pairs(b) * square(bins_.variogram.gamma.values()[b] / gamma.values()[b] - 1) / 2;
    }
    return sum;
  }

  std::vector<Vector> candidates(const CovarianceModel& model, const Parameters& base) const {
    std::vector<Vector> points;
    for (const double share : {0.1, 0.3, 1.0, 3.0}) {
      for (const double noise_share : {0.01, 0.3}) {
        for (const double angle : {0.0, 60.0, 120.0}) {
          Parameters start = base;
          const double fields = real(model.field_count());
          for (const Item item : model.layout().held()) {
            if (item->role == Role::noise) start.set(item, scale_.sd * std::sqrt(noise_share));
            if (item->role == Role::sd) start.set(item, scale_.sd * std::sqrt((1 - noise_share) / fields));
            if (item->role == Role::range)
              start.set(item, share * scale_.length * std::pow(4, real(item->field + 1) - fields));
          }
          for (size_t f = 0; f < model.field_count(); ++f) start.set_anisotropy(f, 0.5, angle);
          points.push_back(space_.coordinates(start));
        }
      }
    }
    return points;
  }

 private:
  double pairs(size_t bin) const { return bins_.variogram.pairs.values()[bin]; }

  static DataScale scale_of(const Variogram& variogram) {
    const double sill = mean_with_error(variogram.gamma.values()).value;
    if (!(sill > 0))
      fail<NumericalError>("no two points within the cutoff of {:g} differ: raise the variogram's cutoff",
                           variogram.cutoff);
    return {variogram.cutoff, std::sqrt(sill)};
  }

  const BinnedLags& bins_;
  double known_variance_;
  DataScale scale_;
  SearchSpace space_;
};

void judge(VariogramFit& result, const BinMisfit& misfit, const Minimum& minimum, const CovarianceModel& model) {
  const SearchSpace& space = misfit.space();
  const Variogram& variogram = result.variogram;
  double shortest = infinity;
  for (const double distance : variogram.distance.values()) shortest = distance < shortest ? distance : shortest;
  for (size_t k = 0; k < space.size(); ++k) {
    const std::string name = model.describe(space.item(k));
    const double value = result.fit.estimate[space.item(k)];
    const bool unseen = space.item(k)->role == Role::range && (value > 10 * variogram.cutoff || value < shortest / 2);
    if (unseen || (space.at_bound(k, minimum.x[k]) && !space.is_natural_bound(k, minimum.x[k]))) {
      result.conclude(
          Status::not_identified,
          fmt::format("lags from {:.3g} to {:.3g} do not identify {} ({:.3g}). Change the cutoff and bins, add a "
                      "trend, or fix it",
                      shortest, variogram.cutoff, name, value));
    } else if (space.at_bound(k, minimum.x[k])) {
      result.conclude(Status::at_bound, fmt::format("{} is at its bound of {:g}", name, value));
    }
  }
  if (!minimum.converged)
    result.conclude(Status::not_converged, "the least-squares search did not converge: fix a parameter");
}

}  // namespace

BinnedLags BinnedLags::in_sectors(Variogram variogram) {
  const size_t per_bin = variogram.directions.empty() ? 1 : lags_per_sector;
  Points lags(variogram.pairs.values().size() * per_bin, 2);
  for (size_t k = 0; k < lags.rows(); ++k) {
    const size_t bin = k / per_bin;
    if (variogram.pairs.values()[bin] == 0) continue;
    const double across = variogram.tolerance * ((2 * real(k % per_bin) + 1) / real(per_bin) - 1);
    const double angle = variogram.directions.empty()
                             ? 0
                             : (variogram.directions[bin % variogram.pairs.rows()] + across) * radians_per_degree;
    lags(k, 0) = variogram.distance.values()[bin] * std::cos(angle);
    lags(k, 1) = variogram.distance.values()[bin] * std::sin(angle);
  }
  return {std::move(variogram), per_bin, std::move(lags)};
}

VariogramFit fit_bins(const BinnedLags& bins, const CovarianceModel& model, const Parameters& base,
                      double known_variance) {
  const BinMisfit misfit(bins, model, known_variance);
  const std::span<const double> pairs = bins.variogram.pairs.values();
  const size_t filled = pairs.size() - std::count(pairs.begin(), pairs.end(), 0.0);
  if (filled < misfit.box().size()) {
    fail<NumericalError>("only {} bins hold pairs, for {} parameters: raise the variogram's cutoff or bins", filled,
                         misfit.box().size());
  }
  // Scaled so that the search's tolerance means the same for any number of pairs.
  const double weight = 1000 / std::accumulate(pairs.begin(), pairs.end(), 0.0);
  const BatchFunction objective = [&](const std::vector<Vector>& points) {
    Vector values;
    for (const Vector& x : points) values.push_back(weight * misfit.criterion(x));
    return values;
  };
  const std::vector<Vector> candidates = misfit.candidates(model, base);
  const std::vector<Minimum> minima =
      minimise({objective}, best_starts(candidates, objective(candidates), 4, 0.9), misfit.box(),
               {.tolerance = 1e-9, .difference_step = 1e-4, .max_iterations = 300});
  if (minima.empty())
    fail<NumericalError>("the model's variogram is 0 at the observed lags: check the fixed parameters");
  const Minimum& best = minima[0];
  VariogramFit result{{ParameterFit::at(misfit.parameters(best.x), not_a_number)},
                      bins.variogram,
                      misfit.model_gamma(best.x),
                      best.value / weight};
  judge(result, misfit, best, model);
  return result;
}

}  // namespace whittle
