#include "inference/search/objective.hpp"

#include <algorithm>

#include "field/row_terms.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

constexpr double direction_step = 1e-4;
constexpr double hessian_step = 5e-3;
constexpr double gradient_step = 1e-2;
constexpr double analytic_gradient_step = 1e-3;
/// Integrating out a coefficient takes about 2 from the information on a log scale. With this much for each, the
/// standard errors change by under 2%.
constexpr double ample_information = 50;
constexpr size_t points_remembered = 128;

}  // namespace

DataScale scale_of(const Marginal& marginal, const CovarianceModel& model) {
  return scale_of(marginal.sample(), marginal.core(), marginal.regression(), model);
}

LogTarget::LogTarget(Team team, const Marginal& marginal, const CovarianceModel& model, Criterion criterion,
                     const DataScale& scale, const Prior* prior)
    : team_(std::move(team)),
      marginal_(marginal),
      criterion_(criterion),
      prior_(prior),
      space_(model, scale),
      profiles_scale_(prior == nullptr && space_.has_scale()),
      box_(prior != nullptr ? prior->box() : space_.box()) {
  const Sample& sample = marginal.sample();
  for (size_t r = 0; r < sample.forms.size(); ++r) {
    const Family& family = *sample.forms[r].family;
    if (criterion != Criterion::reml || sample.approximation != Approximation::corrected || !family.is_bounded() ||
        family.support() == Support::shares || sample.terms_of(r) <= 1)
      continue;
    const std::vector<size_t> rows = sample.rows_of(r);
    double mean_trials = 0;
    for (const size_t row : rows) mean_trials += sample.exposures[row].trials / real(rows.size());
    // One over the variance of the normal that is most like the inverse link.
    const double attenuation = family.link() == Link::logit ? 0.346 : family.link() == Link::probit ? 1 : 0.7;
    attenuated_.push_back({r, real(sample.terms_of(r) - 1), attenuation, mean_trials});
  }
  if (!profiles_scale_) return;
  box_.lower.pop_back();
  box_.upper.pop_back();
}

double LogTarget::adjustment(const Vector& x) const {
  double sum = 0;
  for (const auto& [response, slopes, attenuation, mean_trials] : attenuated_) {
    const double variance = latent_variance(parameters(x), marginal_.sample().sites, response);
    sum -= slopes * std::log1p(attenuation * variance / mean_trials) / 2;
  }
  return sum;
}

Vector LogTarget::coordinates(const Parameters& parameters) const {
  Vector x = prior_ != nullptr ? box_.clamp(prior_->theta(parameters)) : space_.coordinates(parameters);
  x.resize(box_.size());
  return x;
}

std::vector<Vector> LogTarget::coordinates(const std::vector<Parameters>& all) const {
  std::vector<Vector> points;
  for (const Parameters& each : all) points.push_back(coordinates(each));
  return points;
}

std::vector<Likelihood> LogTarget::likelihoods(const std::vector<Vector>& points) const {
  if (seen_.size() > points_remembered) seen_.erase(seen_.begin(), seen_.end() - points_remembered / 2);
  const size_t known = seen_.size();
  std::vector<size_t> place;
  std::vector<Parameters> draws;
  for (const Vector& x : points) {
    place.push_back(std::ranges::find(seen_, x, &std::pair<Vector, Likelihood>::first) - seen_.begin());
    if (place.back() < seen_.size()) continue;
    seen_.emplace_back(x, Likelihood{});
    draws.push_back(parameters(x));
  }
  const std::vector<Likelihood> fresh = marginal_.likelihoods(team_, label(), draws, criterion_);
  for (size_t k = 0; k < fresh.size(); ++k) seen_[known + k].second = fresh[k];
  std::vector<Likelihood> result;
  for (const size_t k : place) result.push_back(seen_[k].second);
  return result;
}

double LogTarget::cost(const Likelihood& likelihood) const {
  return -likelihood.value(profiles_scale_ ? likelihood.best_log_scale() : 0);
}

Vector LogTarget::costs(const std::vector<Vector>& points) const {
  Vector values;
  for (const Likelihood& likelihood : likelihoods(points))
    values.push_back(cost(likelihood) - log_prior(points[values.size()]));
  return values;
}

Vector LogTarget::rises(const Vector& centre, const std::vector<Vector>& near) const {
  std::vector<Parameters> draws;
  for (const Vector& x : near) draws.push_back(parameters(x));
  Vector values = marginal_.gains(team_, label(), parameters(centre), draws, criterion_);
  for (size_t k = 0; k < near.size(); ++k) values[k] = -values[k] - (log_prior(near[k]) - log_prior(centre));
  return values;
}

std::vector<LogTarget::Stepped> LogTarget::differentiate(const std::vector<Vector>& points) const {
  if (differentiated_.size() > points_remembered) differentiated_.clear();
  std::vector<Vector> fresh;
  std::vector<Parameters> draws;
  std::vector<std::vector<Parameters>> directions;
  std::vector<Vector> lengths;
  for (const Vector& x : points) {
    if (differentiated_.contains(x)) continue;
    draws.push_back(parameters(fresh.emplace_back(x)));
    directions.emplace_back();
    lengths.emplace_back();
    for (size_t k = 0; k < x.size(); ++k) {
      Vector from = x;
      Vector to = x;
      from[k] = std::max(x[k] - direction_step, box_.lower[k]);
      to[k] = std::min(x[k] + direction_step, box_.upper[k]);
      lengths.back().push_back(to[k] - from[k]);
      directions.back().push_back(parameters(to) - parameters(from));
    }
  }
  std::vector<Derivatives> found = marginal_.derivatives(team_, label(), draws, directions);
  for (size_t k = 0; k < fresh.size(); ++k) {
    seen_.emplace_back(fresh[k], marginal_.regression().likelihood(found[k].sums, criterion_));
    differentiated_[fresh[k]] = {std::move(found[k]), std::move(lengths[k])};
  }
  std::vector<Stepped> all;
  for (const Vector& x : points) all.push_back(differentiated_.at(x));
  return all;
}

Likelihood LogTarget::moved(const Derivatives& derivatives, size_t k, double share) const {
  Sums sums = derivatives.sums;
  sums.log_determinant += share * derivatives.changes[k].log_determinant;
  for (size_t i = 0; i < sums.gram.values().size(); ++i)
    sums.gram.values()[i] += share * derivatives.changes[k].gram.values()[i];
  return marginal_.regression().likelihood(sums, criterion_);
}

Slope LogTarget::slope(const Vector& x, const Stepped& stepped) const {
  const auto& [derivatives, lengths] = stepped;
  const size_t size = lengths.size();
  Slope result{Vector(size), Matrix(size, size)};
  if (prior_ != nullptr) {
    const Stencil stencil(x, box_, direction_step, Curvature::accurate);
    Vector values;
    for (const Vector& point : stencil.points()) values.push_back(-log_prior(point));
    result = stencil.slope(-log_prior(x), values);
  }
  if (!derivatives.sums.ok()) return result;
  const Likelihood here = marginal_.regression().likelihood(derivatives.sums, criterion_);
  // Fisher's information, or else the average information (Gilmour, Thompson and Cullis, 1995).
  const bool expected = !derivatives.fisher.empty();
  const double variance = profiles_scale_ ? here.quadratic / here.degrees : 1;
  const double degrees = expected ? real(marginal_.sample().rows()) : here.degrees;
  Vector with_scale(size);
  for (size_t k = 0; k < size; ++k) {
    const Likelihood ahead = moved(derivatives, k, 0.5);
    const Likelihood behind = moved(derivatives, k, -0.5);
    result.gradient[k] += (cost(ahead) - cost(behind)) / lengths[k];
    if (!profiles_scale_) continue;
    with_scale[k] = expected ? derivatives.changes[k].log_determinant / lengths[k]
                             : (ahead.quadratic - behind.quadratic) / (lengths[k] * variance);
  }
  // Less what the profiled scale absorbs.
  for (size_t j = 0; j < size; ++j) {
    for (size_t k = 0; k < size; ++k) {
      const double twice = expected ? 2 * derivatives.fisher(j, k) / (lengths[j] * lengths[k])
                                    : derivatives.information(j, k) / (lengths[j] * lengths[k] * variance);
      result.hessian(k, j) += (twice - with_scale[j] * with_scale[k] / degrees) / 2;
    }
  }
  return result;
}

Objective LogTarget::objective(size_t searches) const {
  // On a local approximation a whole step is nearly always taken, and its slope costs less with its value than after.
  const bool is_analytic = marginal_.gradients() == Gradients::analytic && box_.size() > 0;
  Objective objective{[this, searches, eager = is_analytic && marginal_.is_local()](const std::vector<Vector>& points) {
    if (eager && points.size() <= searches) differentiate(points);
    return costs(points);
  }};
  if (marginal_.gradients() == Gradients::by_newton_step)
    objective.rises = [this](const Vector& centre, const std::vector<Vector>& near) { return rises(centre, near); };
  if (!is_analytic) return objective;
  objective.slopes = [this](const std::vector<Vector>& points) {
    std::vector<Slope> slopes;
    for (const Stepped& each : differentiate(points)) slopes.push_back(slope(points[slopes.size()], each));
    return slopes;
  };
  return objective;
}

std::vector<Parameters> LogTarget::screen(const std::vector<Parameters>& candidates, size_t count,
                                          const std::optional<Parameters>& centre) const {
  const std::vector<Vector> points = coordinates(candidates);
  std::vector<Parameters> best;
  for (const Vector& x : best_starts(points, centre ? rises(coordinates(*centre), points) : costs(points), count, 1))
    best.push_back(parameters(x));
  return best;
}

std::vector<Maximum> LogTarget::maximise(const std::vector<Parameters>& starts, double tolerance) const {
  std::vector<Maximum> maxima;
  for (const Minimum& minimum :
       minimise(objective(starts.size()), coordinates(starts), box_, {.tolerance = tolerance})) {
    Vector x = minimum.x;
    if (profiles_scale_) x.push_back(likelihoods({minimum.x})[0].best_log_scale());
    maxima.push_back({x, parameters(x), -minimum.value, minimum.converged});
  }
  return maxima;
}

double LogTarget::variance_beside(Item item, const Parameters& at) const {
  const size_t response = item->response.value_or(0);
  const double of_rows = marginal_.sample().form(response).family->is_additive()
                             ? square(at[at.layout().item(names::noise_sd, 0, item->response)])
                             : 1;
  const double of_fields = typical_variance(at, marginal_.sample().sites, response);
  return of_fields + (item->is_noise() && of_fields > 0 ? 0 : of_rows);
}

Scoring LogTarget::scoring(const Vector& x) const {
  const double log_scale = profiles_scale_ ? x.back() : 0;
  const auto [derivatives, lengths] = differentiate({{x.begin(), x.begin() + std::ssize(box_.lower)}})[0];
  const Likelihood here = marginal_.regression().likelihood(derivatives.sums, criterion_);
  Scoring result{here.value(log_scale), Vector(x.size()), Matrix(x.size(), x.size())};
  const size_t last = x.size() - 1;
  const bool expected = !derivatives.fisher.empty();
  const double variance = std::exp(2 * log_scale);
  for (size_t k = 0; k < box_.size(); ++k) {
    const Likelihood ahead = moved(derivatives, k, 0.5);
    const Likelihood behind = moved(derivatives, k, -0.5);
    result.gradient[k] = (ahead.value(log_scale) - behind.value(log_scale)) / lengths[k];
    for (size_t j = 0; j < box_.size(); ++j)
      result.information(j, k) =
          (expected ? derivatives.fisher(j, k) : derivatives.information(j, k) / (2 * variance)) /
          (lengths[j] * lengths[k]);
    if (profiles_scale_)
      result.information(k, last) = result.information(last, k) =
          (expected ? derivatives.changes[k].log_determinant : (behind.quadratic - ahead.quadratic) / variance) /
          lengths[k];
  }
  if (!profiles_scale_) return result;
  result.gradient[last] = here.quadratic / variance - here.degrees;
  result.information(last, last) = 2 * (expected ? real(marginal_.sample().rows()) : here.quadratic / variance);
  return result;
}

Matrix LogTarget::differenced_gradients(const Vector& x, std::span<const size_t> chosen) const {
  const bool is_analytic = marginal_.gradients() == Gradients::analytic;
  const double length = is_analytic ? analytic_gradient_step : gradient_step;
  const auto gradient = [&](const Vector& at) {
    if (is_analytic) {
      Vector slopes = select(scoring(at).gradient, chosen);
      for (double& slope : slopes) slope = -slope;
      return slopes;
    }
    const Stencil stencil(at, box_, MinimiseOptions().difference_step, Curvature::none);
    return select(stencil.slope(0, rises(at, stencil.points())).gradient, chosen);
  };
  const Vector here = gradient(x);
  Matrix result(chosen.size(), chosen.size());
  for (size_t j = 0; j < chosen.size(); ++j) {
    const double step = x[chosen[j]] + length <= space_.box().upper[chosen[j]] ? length : -length;
    Vector moved = x;
    moved[chosen[j]] += step;
    const Vector there = gradient(moved);
    for (size_t k = 0; k < chosen.size(); ++k) {
      const double half = (there[k] - here[k]) / (2 * step);
      result(j, k) += half;
      result(k, j) += half;
    }
  }
  return result;
}

Matrix LogTarget::hessian(const Maximum& at, std::span<const size_t> chosen) const {
  if (prior_ == nullptr && marginal_.gradients() == Gradients::by_newton_step)
    return differenced_gradients(at.x, chosen);
  if (prior_ == nullptr && marginal_.is_local()) {
    Matrix expected = scoring(at.x).information.select_rows(chosen).transposed().select_rows(chosen);
    // The solver's expectation is that of ML.
    const double lost = criterion_ == Criterion::reml ? real(marginal_.regression().terms()) : 0;
    return lost == 0 || Spectrum(expected).values[0] > ample_information * lost ? expected
                                                                                : differenced_gradients(at.x, chosen);
  }
  const Box& whole = profiles_scale_ ? space_.box() : box_;
  const Stencil stencil(select(at.x, chosen), {select(whole.lower, chosen), select(whole.upper, chosen)}, hessian_step,
                        Curvature::accurate);
  std::vector<Vector> points;
  Vector log_scales;
  for (const Vector& part : stencil.points()) {
    Vector& x = points.emplace_back(at.x);
    for (size_t k = 0; k < chosen.size(); ++k) x[chosen[k]] = part[k];
    log_scales.push_back(profiles_scale_ ? x.back() : 0);
    x.resize(box_.size());
  }
  const std::vector<Likelihood> found = likelihoods(points);
  Vector values(points.size());
  for (size_t k = 0; k < values.size(); ++k) values[k] = -found[k].value(log_scales[k]) - log_prior(points[k]);
  return stencil.slope(-at.value, values).hessian;
}

}  // namespace whittle
