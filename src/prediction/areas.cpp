#include "prediction/areas.hpp"

#include <algorithm>

#include "geometry/longitudes.hpp"
#include "geometry/sites.hpp"
#include "numerics/simd.hpp"

namespace whittle {
namespace {

constexpr size_t most_draws_per_task = 64;
constexpr size_t most_times = 1000;
constexpr double most_negative_share = 0.1;
/// People act on a total, so its mean may owe less to the tail than a place's: for a lognormal, up to an sd of 1.3.
constexpr double most_tail_share_of_area = 0.25;

/// `sizes` are those of the targets.
AreaPart part_of(const std::string& name, double time, std::vector<size_t> targets, Vector sizes) {
  AreaPart part{{name, time, targets.size()}, std::move(targets), std::move(sizes)};
  for (const double size : part.shares) part.summary.size += size;
  for (double& share : part.shares) share /= part.summary.size;
  return part;
}

/// Reduces each draw at the places to a few numbers for each part, and those to summaries.
class AreaReducer {
 public:
  AreaReducer(const AreaPlaces& places, const std::vector<AreaPart>& parts, const JointDraws& draws)
      : places_(places),
        parts_(parts),
        scale_(draws.scale()),
        thresholds_(places.targets.points.thresholds),
        weights_(draws.weights()),
        per_batch_(draws.per_batch()),
        axes_(places.on_sphere ? 2 : places.centres.columns()),
        drawn_(weights_.size(), parts.size() * quantities()),
        centres_(parts.size() * axes_) {
    for (size_t t = 0; t < places.targets.count(); ++t) {
      const Exposure exposure = places.targets.points.exposures[t * places.targets.each];
      trials_.push_back(scale_.trials(exposure));
      negligible_.push_back(scale_.negligible(exposure));
    }
  }

  /// For each part, its quantities in each draw, and then the mean and the variance of its centre over the draws.
  Vector reduce(const Matrix& values) const {
    Vector packed;
    for (const AreaPart& part : parts_) {
      const Matrix levers = levers_of(part);
      const double meridian = places_.on_sphere ? centre_of(moments_of(part, levers, places_.means))[0] : 0;
      std::vector<RunningMoments> centres(axes_);
      for (size_t s = 0; s < per_batch_; ++s) {
        const Vector moments = moments_of(part, levers, values.column(s));
        packed.push_back(moments[0]);
        add_shares_above(part, values.column(s), packed);
        Vector centre = centre_of(moments);
        if (places_.on_sphere) centre[0] = nearest_turn(centre[0], meridian);
        for (size_t j = 0; j < axes_ && std::isfinite(centre[0]); ++j) centres[j].add(1, centre[j], 0);
      }
      for (const RunningMoments& each : centres)
        packed.insert(packed.end(), {each.weight > 0 ? each.mean : not_a_number, each.variance()});
    }
    return packed;
  }

  void collect(size_t batch, std::span<const double> packed) {
    const double* value = packed.data();
    const size_t first = batch * per_batch_;
    for (size_t k = 0; k < parts_.size(); ++k) {
      for (size_t s = 0; s < per_batch_; ++s) {
        for (size_t q = 0; q < quantities(); ++q) drawn_(first + s, k * quantities() + q) = *value++;
      }
      for (size_t j = 0; j < axes_; ++j, value += 2) {
        if (std::isfinite(value[0])) centres_[k * axes_ + j].add(weights_[first], value[0], value[1]);
      }
    }
  }

  /// `is_symmetric`: whether the median is the mean, and need not be drawn.
  AreaMean summary(size_t k, bool is_symmetric) const {
    const AreaPart& part = parts_[k];
    AreaMean area = part.summary;
    area.above.resize(thresholds_.size());
    area.centre.resize(axes_);
    if (!(area.size > 0)) return area;
    const DrawnQuantity average(drawn_.column(k * quantities()), weights_);
    area.mean = part.average(places_.means);
    area.sd = std::sqrt(average.moments().variance());
    area.interval = average.interval();
    area.median = is_symmetric ? area.mean : average.quantile(0.5);
    area.unstable = !(area.mean <= part.average(negligible_)) && std::isfinite(negligible_[0]) &&
                    (average.tail_share(area.mean) > most_tail_share_of_area || area.mean > area.interval.upper);
    for (size_t h = 0; h < thresholds_.size(); ++h) {
      const auto over_draws = [&](size_t q, double factor) {
        const DrawnQuantity quantity(drawn_.column(k * quantities() + q), weights_);
        const Interval ends = quantity.interval();
        return MeanAndInterval{factor * quantity.moments().mean, {factor * ends.lower, factor * ends.upper}};
      };
      area.above[h] = {average.exceedance(thresholds_[h] * part.average(trials_)), over_draws(1 + 2 * h, 1),
                       over_draws(2 + 2 * h, area.size)};
    }
    for (size_t j = 0; j < axes_ && area.interval.lower >= 0 && is_mass(part); ++j) {
      const RunningMoments& centre = centres_[k * axes_ + j];
      if (centre.weight > 0)
        area.centre[j] = {places_.on_sphere ? std::remainder(centre.mean, 360) : centre.mean,
                          std::sqrt(centre.variance())};
    }
    return area;
  }

 private:
  /// The average, and for each threshold the share above it and that share's part of the average.
  size_t quantities() const { return 1 + 2 * thresholds_.size(); }

  /// A centre of gravity means nothing where much of the weight is negative.
  bool is_mass(const AreaPart& part) const {
    double negative = 0;
    for (size_t k = 0; k < part.targets.size(); ++k)
      negative -= part.shares[k] * std::min(places_.means[part.targets[k]], 0.0);
    return negative <= most_negative_share * part.average(places_.means);
  }

  void add_shares_above(const AreaPart& part, std::span<const double> values, Vector& packed) const {
    for (const double threshold : thresholds_) {
      double share = 0;
      double average = 0;
      for (size_t k = 0; k < part.targets.size(); ++k) {
        const size_t t = part.targets[k];
        if (!(values[t] > threshold * trials_[t])) continue;
        share += part.shares[k];
        average += part.shares[k] * values[t];
      }
      packed.insert(packed.end(), {std::min(share, 1.0), average});
    }
  }

  /// For each of the part's targets: its share, and that times each of its coordinates.
  Matrix levers_of(const AreaPart& part) const {
    Matrix levers(part.targets.size(), 1 + places_.centres.columns());
    for (size_t j = 0; j < levers.columns(); ++j) {
      for (size_t k = 0; k < levers.rows(); ++k)
        levers(k, j) = part.shares[k] * (j == 0 ? 1 : places_.centres(part.targets[k], j - 1));
    }
    return levers;
  }

  /// The average of the values, and those of the values times each coordinate.
  Vector moments_of(const AreaPart& part, const Matrix& levers, std::span<const double> values) const {
    Vector moments(levers.columns(), not_a_number);
    gathered_.resize(part.targets.size());
    for (size_t k = 0; k < gathered_.size(); ++k) gathered_[k] = part.shares[k] == 0 ? 0 : values[part.targets[k]];
    vectorised_natively([&] {
      for (size_t j = 0; j < moments.size() && !gathered_.empty(); ++j) {
        const double* lever = levers.column(j).data();
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t k = 0; k < gathered_.size(); ++k) sum += lever[k] * gathered_[k];
        moments[j] = sum;
      }
    });
    return moments;
  }

  /// The centre of gravity. On the sphere it is a longitude and a latitude.
  Vector centre_of(const Vector& moments) const {
    Vector centre(moments.begin() + 1, moments.end());
    for (double& coordinate : centre) coordinate /= moments[0];
    if (!places_.on_sphere) return centre;
    return {std::atan2(centre[1], centre[0]) / radians_per_degree,
            std::atan2(centre[2], std::hypot(centre[0], centre[1])) / radians_per_degree};
  }

  const AreaPlaces& places_;
  const std::vector<AreaPart>& parts_;
  const ResponseScale& scale_;
  const Vector& thresholds_;
  Vector weights_;
  size_t per_batch_;
  size_t axes_;
  Vector trials_;
  Vector negligible_;
  Matrix drawn_;  ///< A column for each quantity of each part.
  std::vector<RunningMoments> centres_;
  mutable Vector gathered_;  ///< Work space.
};

}  // namespace

double AreaPart::average(std::span<const double> values) const {
  double sum = targets.empty() ? not_a_number : 0;
  for (size_t k = 0; k < targets.size(); ++k) sum += shares[k] == 0 ? 0 : shares[k] * values[targets[k]];
  return sum;
}

bool has_few_times(const Vector& times) { return !times.empty() && distinct_times(times).size() <= most_times; }

std::vector<AreaPart> area_parts(const PredictionOptions& options, const std::vector<size_t>& rows,
                                 const Vector& times) {
  const bool by_time = has_few_times(times);
  std::vector<AreaPart> parts;
  std::vector<AreaPart> timed;
  for (const auto& [name, sites] : options.areas) {
    const auto shares = options.area_shares.find(name);
    std::vector<size_t> targets;
    Vector sizes;
    std::map<double, std::vector<size_t>> at_time;
    for (size_t k = 0; k < sites.size(); ++k) {
      const auto found = std::ranges::lower_bound(rows, sites[k]);
      if (found == rows.end() || *found != sites[k]) continue;
      if (by_time) at_time[times[found - rows.begin()]].push_back(targets.size());
      targets.push_back(found - rows.begin());
      sizes.push_back((options.sizes.empty() ? 1 : options.sizes[sites[k]]) *
                      (shares == options.area_shares.end() ? 1 : shares->second[k]));
    }
    for (const auto& [time, own] : at_time)
      timed.push_back(part_of(name, time, select(targets, own), select(sizes, own)));
    parts.push_back(part_of(name, not_a_number, std::move(targets), std::move(sizes)));
  }
  std::ranges::move(timed, std::back_inserter(parts));
  return parts;
}

std::vector<AreaMean> summarise_areas(const Team& team, Backend& simulator, const Marginal& marginal,
                                      const WeightedDraws& posterior, const AreaPlaces& places,
                                      const std::vector<AreaPart>& parts, const Seed& seed) {
  const Targets& points = places.targets.points;
  JointDraws draws(simulator, marginal, posterior, points, seed, most_draws_per_task);
  AreaReducer reducer(places, parts, draws);
  team.run(
      {"averaging over the areas", draws.batches(), points.fingerprint(posterior.draws)},
      [&](size_t batch) { return reducer.reduce(places.targets.averaged(draws.batch(batch))); },
      [&](size_t batch, std::span<const double> packed) { reducer.collect(batch, packed); });
  std::vector<AreaMean> summaries;
  summaries.reserve(parts.size());
  for (size_t k = 0; k < parts.size(); ++k)
    summaries.push_back(reducer.summary(k, draws.scale().is_identity() && posterior.draws.size() == 1));
  return summaries;
}

}  // namespace whittle
