#include "imaging/pixel_likelihood.hpp"

#include <algorithm>

#include "imaging/local_kriging.hpp"
#include "numerics/error.hpp"
#include "numerics/minimise.hpp"

namespace whittle {
namespace {

constexpr size_t most_terms = 30'000;
constexpr double shortest_reach = 0.1;
constexpr double largest_log_ratio = 3.5;
constexpr double greatest_smoothness = 3;
/// Of the variance of a pixel given its neighbours. The stencil alone can move the noise's share by this much.
constexpr double least_visible_noise_share = 0.2;
constexpr double least_visible_correlation = 0.05;
/// The aligned differences put slight creases in the likelihood. In these units a search that ends on one counts as
/// converged if less than half a unit of log-likelihood was promised.
constexpr double objective_unit = 500;

/// The search's coordinates: those of log reach, anisotropy, log smoothness and log relative weight that are free.
class ShapeChart {
 public:
  ShapeChart(const ImageModel& model, double longest) : model_(model), field_(model.field) {
    if (!field_.range) box_.add(std::log(shortest_reach), std::log(longest));
    if (!field_.ratio && !field_.angle) {
      box_.add(-largest_log_ratio, largest_log_ratio);
      box_.add(-largest_log_ratio, largest_log_ratio);
    } else if (!field_.ratio) {
      box_.add(0, largest_log_ratio);
    } else if (free_angle()) {
      box_.add(-infinity, infinity);
    }
    if (!field_.smoothness) box_.add(std::log(min_smoothness), std::log(greatest_smoothness));
    // On a log scale the likelihood is flat towards no noise, and a search that strays there never returns.
    if (free_weight()) box_.add(from_weight(least_relative_weight), from_weight(greatest_relative_weight));
  }

  const Box& box() const { return box_; }
  bool free_weight() const {
    return model_.weight_rule != WeightRule::given && model_.noise_sd != 0.0 && !(field_.sd && model_.noise_sd);
  }
  static double relative_weight(const Vector& x) { return weight_knee * std::expm1(x.back()); }

  bool shape_at_bound(const Vector& x) const {
    const MaternField field = shape(x).field();
    constexpr double rounding = 1e-9;
    if (!field_.ratio && field.log_ratio() > largest_log_ratio - rounding) return true;
    return !field_.smoothness &&
           (field.smoothness < min_smoothness + rounding || field.smoothness > greatest_smoothness - rounding);
  }

  PixelShape shape(const Vector& x) const {
    auto next = x.begin();
    const double log_reach = field_.range ? 0 : *next++;
    MaternField field{{field_.range.value_or(1)}};
    if (!field_.ratio && !field_.angle) {
      field.v1 = *next++;
      field.v2 = *next++;
    } else {
      const double log_ratio = field_.ratio ? std::log(*field_.ratio) : *next++;
      field.set_anisotropy(log_ratio, free_angle() ? *next++ / radians_per_degree : field_.angle.value_or(0));
    }
    field.smoothness = field_.smoothness ? *field_.smoothness : std::exp(*next);
    PixelShape result = PixelShape::of(field);
    if (!field_.range) result.length *= std::exp(log_reach) / result.reach();
    return result;
  }

  Vector coordinates(const PixelShape& shape, double relative_weight) const {
    Vector x;
    if (!field_.range) x.push_back(std::log(shape.reach()));
    if (!field_.ratio && !field_.angle) {
      x.insert(x.end(), {shape.v1, shape.v2});
    } else if (!field_.ratio) {
      x.push_back(shape.field().log_ratio());
    } else if (free_angle()) {
      x.push_back(shape.field().angle() * radians_per_degree);
    }
    if (!field_.smoothness) x.push_back(std::log(shape.exponent - 1));
    if (free_weight()) x.push_back(from_weight(relative_weight));
    return box_.clamp(x);
  }

 private:
  static constexpr double weight_knee = 0.01;
  static double from_weight(double relative) { return std::log1p(relative / weight_knee); }
  bool free_angle() const { return !field_.angle && !field_.isotropic(); }

  const ImageModel& model_;
  const ImageField& field_;
  Box box_;
};

class PixelLikelihood {
 public:
  PixelLikelihood(const Raster& centred, const Blur& blur, const ImageModel& model, double reach, Random& random)
      : centred_(centred), plane_(reach, blur, model.map.discretisation.differences) {
    std::vector<Pixel> pixels = observed_pixels(centred);
    observed_ = real(pixels.size());
    if (pixels.size() > most_terms) {
      std::vector<size_t> chosen = random.choose(most_terms, pixels.size());
      std::ranges::sort(chosen);
      pixels = select(pixels, chosen);
    }
    const NeighbourSearch search(centred);
    for (const Pixel at : pixels) terms_.push_back(search.before(at, plane_.longest_lag() / 2.0));
    weights_.resize(terms_.size());
  }

  /// Its log-likelihood is that of the chosen terms.
  PriorFit at(const ImageModel& model, const ShapeChart& chart, const Vector& x) {
    const PixelShape shape = chart.shape(x);
    if (!last_shape_ || !(*last_shape_ == shape)) last_table_ = plane_.blurred(*(last_shape_ = shape));
    LagTable table = last_table_;
    const double noise = square(model.noise_sd.value_or(0));
    double scale = model.field.sd ? square(*model.field.sd) / plane_.variance(shape) : not_a_number;
    double weight = model.weight_rule == WeightRule::given ? model.weight : noise > 0 ? noise / scale : 0;
    if (chart.free_weight()) weight = ShapeChart::relative_weight(x) * table.semivariance();
    weight = usable_weight(weight, table);
    table[{}] += weight;
    innovation_weights(terms_, table, weights_);
    double squares = 0;
    double log_precision = 0;
    double precision = 0;
    for (size_t k = 0; k < terms_.size(); ++k) {
      squares += square(weights_[k].apply(terms_[k], centred_));
      const double own = square(weights_[k].weights[terms_[k].size - 1]);
      log_precision += std::log(own);
      precision += own;
    }
    const double count = real(terms_.size());
    if (std::isnan(scale)) scale = noise > 0 ? noise / weight : squares / count;
    PriorFit fit{{shape, 0, scale, scale * weight},
                 (log_precision - count * (log_two_pi + std::log(scale)) - squares / scale) / 2};
    fit.uncorrelated = table.semivariance() > (1 - least_visible_correlation) * table[{}];
    fit.noise_is_hidden =
        chart.free_weight() && !model.noise_sd && weight * precision / count < least_visible_noise_share;
    return fit;
  }

  double share_of_terms() const { return real(terms_.size()) / observed_; }

 private:
  const Raster& centred_;
  Plane plane_;
  double observed_;
  std::vector<Neighbourhood> terms_;
  std::vector<LocalWeights> weights_;
  std::optional<PixelShape> last_shape_;
  LagTable last_table_{{}};
};

PriorFit maximise(PixelLikelihood& likelihood, const ImageModel& model, const PixelShape& start, double longest) {
  const ShapeChart chart(model, longest);
  if (chart.box().size() == 0) return likelihood.at(model, chart, {});
  const BatchFunction objective = [&](const std::vector<Vector>& points) {
    Vector values;
    for (const Vector& x : points) values.push_back(-likelihood.at(model, chart, x).log_likelihood / objective_unit);
    return values;
  };
  std::vector<Vector> candidates;
  for (const PixelShape& shape : {start, PixelShape{.length = 2}, PixelShape{.length = longest / 2}}) {
    for (const double relative : {0.02, 0.3, 5.0}) candidates.push_back(chart.coordinates(shape, relative));
  }
  const std::vector<Minimum> minima =
      minimise({objective}, best_starts(candidates, objective(candidates), 1, 0), chart.box(),
               {.tolerance = 0.02 / objective_unit, .difference_step = 5e-3, .max_iterations = 60});
  if (minima.empty()) fail<NumericalError>("the likelihood is undefined at every start: check the fixed parameters");
  PriorFit fit = likelihood.at(model, chart, minima[0].x);
  fit.converged = minima[0].converged;
  fit.range_at_bound = !model.field.range && minima[0].x[0] >= chart.box().upper[0];

  fit.shape_at_bound = chart.shape_at_bound(minima[0].x);
  return fit;
}

}  // namespace

PriorFit fit_prior_by_likelihood(const Raster& centred, const Blur& blur, const ImageModel& model,
                                 const PixelShape& start, Random random) {
  const double longest = longest_reach(centred.extent);
  PixelLikelihood likelihood(centred, blur, model, std::max(longest, start.reach()), random);
  std::vector<std::optional<double>> choices = {model.field.smoothness};
  if (!model.field.smoothness && model.map.discretisation.boundary == Boundary::zero) choices = {1, 2, 3};
  std::vector<PriorFit> fits;
  for (const std::optional<double>& smoothness : choices) {
    ImageModel chosen = model;
    chosen.field.smoothness = smoothness;
    fits.push_back(maximise(likelihood, chosen, start, longest));
  }
  PriorFit best = *std::ranges::max_element(fits, {}, &PriorFit::log_likelihood);
  best.log_likelihood /= likelihood.share_of_terms();
  return best;
}

}  // namespace whittle
