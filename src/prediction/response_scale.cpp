#include "prediction/response_scale.hpp"

#include <algorithm>

#include "inference/latent/pseudo_observations.hpp"
#include "linalg/gauss_hermite.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

constexpr double cells_per_sd = 10;
constexpr double reach_in_sds = 7;
constexpr size_t most_cells_each_way = 1500;
/// Tabulation stops at a cell with this share of the mass so far.
constexpr double negligible_mass = 1e-9;
/// Of the mean response of the data.
constexpr double negligible_share = 0.02;

RunningMoments whole_of(const std::vector<Normal>& parts) {
  RunningMoments whole;
  for (const Normal& part : parts) whole.add(part.weight, part.mean, square(part.sd));
  return whole;
}

}  // namespace

double uniform_of_row(size_t row) { return Random({}, Purpose::scores, row).uniform(); }

ResponseScale::ResponseScale(ResponseFamily family, ResponseTransform transform, const WeightedDraws& posterior)
    : family_(std::move(family)), transform_(transform), own_(posterior.draws[0].of_family().size()) {
  // The variance goes with the reciprocal of a shape, whose own mean may be huge.
  for (size_t k = 0; k < own_.size(); ++k) {
    const bool inverted = family_->quantities()[k].name == names::shape;
    RunningMoments running;
    for (size_t d = 0; d < posterior.draws.size(); ++d) {
      const double value = posterior.draws[d].of_family()[k];
      if (posterior.weights[d] > 0) running.add(posterior.weights[d], inverted ? 1 / value : value, 0);
    }
    own_[k] = inverted ? 1 / running.mean : running.mean;
  }
}

ResponseScale::ResponseScale(const Sample& sample, const WeightedDraws& posterior)
    : ResponseScale(sample.family, sample.transformation.kind, posterior) {
  double effort = 0;
  for (size_t i = 0; i < sample.observed.size(); ++i) {
    usual_ += sample.observed[i];
    effort += std::exp(sample.exposures[i].offset);
  }
  if (effort > 0) usual_ /= effort;
}

double ResponseScale::negligible(Exposure exposure) const {
  const bool has_long_tail = is_exponential() || transform_ == ResponseTransform::box_cox;
  return has_long_tail ? negligible_share * usual_ * std::exp(exposure.offset) : infinity;
}

bool ResponseScale::is_unstable(const std::vector<Normal>& parts, double mean, Exposure exposure) const {
  if (parts.empty() || mean <= negligible(exposure)) return false;
  const double edge = mixture_quantile(parts, 1 - interval_tail);
  double body = 0;
  if (is_exponential()) {
    for (const auto& [weight, centre, sd] : parts) {
      const double share = normal_cdf((edge - centre) / sd - sd);
      if (share > 0) body += weight * share * back(centre + square(sd) / 2, exposure);
    }
    return !(body > (1 - most_tail_share) * mean);
  }
  constexpr int nodes_per_sd = 4;
  double tail = 0;
  for (const auto& [weight, centre, sd] : parts) {
    for (int k = -4 * nodes_per_sd; k < 8 * nodes_per_sd; ++k) {
      const double z = (k + 0.5) / nodes_per_sd;
      (centre + z * sd > edge ? tail : body) += weight * normal_density(z) * back(centre + z * sd, exposure);
    }
  }
  return tail > most_tail_share * (body + tail);
}

double ResponseScale::draw(double latent, double noise, Exposure exposure, Values own, Random& random) const {
  const double value = back(latent + std::sqrt(noise) * random.normal(), exposure);
  return family_->draw(value, exposure.trials, own, random);
}

double ResponseScale::expected(double latent, double noise, Exposure exposure) const {
  if (is_identity()) return latent + exposure.offset;
  if (is_exponential()) return back(latent + noise / 2, exposure);
  return gauss_hermite<8>().expectation(latent, noise, [&](double x) { return back(x, exposure); });
}

ResponseScale::Spread ResponseScale::spread(double mean, double variance, double noise, Exposure exposure) const {
  if (is_identity()) return {mean + exposure.offset, variance, variance + noise};
  const GaussHermite& rule = gauss_hermite<32>();
  Spread result{};
  if (is_exponential()) {
    result.mean = expected(mean, variance + noise, exposure);
    result.of_expected = square(result.mean) * std::expm1(variance);
    result.of_observation = square(result.mean) * std::expm1(variance + noise);
  } else {
    result.mean = rule.expectation(mean, variance + noise, [&](double x) { return back(x, exposure); });
    result.of_expected = gauss_hermite<16>().expectation(
        mean, variance, [&](double x) { return square(expected(x, noise, exposure) - result.mean); });
    result.of_observation =
        rule.expectation(mean, variance + noise, [&](double x) { return square(back(x, exposure) - result.mean); });
  }
  if (!family_->is_gaussian())
    result.of_observation += rule.expectation(
        mean, variance + noise, [&](double x) { return family_->variance(back(x, exposure), exposure.trials, own_); });
  return result;
}

/// Of the family's kernel against a normal density, by quadrature around the mode of their product.
double ResponseScale::log_integral(Outcome outcome, double mean, double variance) const {
  const bool inside = outcome.value > 0 && (family_->support() != Support::successes || outcome.value < outcome.trials);
  double centre = mean;
  if (inside) {
    const double own = family_->predictor(outcome.value, outcome.trials);
    centre = std::lerp(mean, own, 1 - 1 / (1 + variance * family_->kernel(outcome, own, own_).weight));
  }
  double curvature = 1 / variance;
  for (int step = 0; step < 60; ++step) {
    const LogKernel kernel = family_->kernel(outcome, centre, own_);
    curvature = kernel.weight + 1 / variance;
    const double move = (kernel.slope - (centre - mean) / variance) / curvature;
    centre += std::clamp(move, -longest_latent_step, longest_latent_step);
    if (square(move) * curvature < 1e-2) break;
  }
  const auto log_ratio = [&](double x) {
    return family_->kernel(outcome, x, own_).value - (square(x - mean) / variance - square(x - centre) * curvature) / 2;
  };
  const double peak = log_ratio(centre);
  const auto ratio = [&](double x) { return std::exp(log_ratio(x) - peak); };
  // At an end of the support the kernel is a step, which takes more nodes.
  const double sum = (inside ? gauss_hermite<10>() : gauss_hermite<32>()).expectation(centre, 1 / curvature, ratio);
  return peak + std::log(sum / std::sqrt(variance * curvature));
}

double ResponseScale::log_density(double observed, double mean, double variance, Exposure exposure) const {
  const Outcome outcome{observed, exposure.trials};
  return family_->constant(outcome, own_) + log_integral(outcome, mean + exposure.offset, variance);
}

Cells ResponseScale::transformed_cells(const std::vector<Normal>& parts, Exposure exposure) const {
  const RunningMoments whole = whole_of(parts);
  const double step = std::sqrt(whole.variance()) / (3 * cells_per_sd);
  const auto count = static_cast<int>(3 * cells_per_sd * reach_in_sds);
  std::vector<Cells::Cell> cells;
  double lower = back(whole.mean - count * step, exposure);
  double before = 0;
  for (int k = 1 - count; k <= count; ++k) {
    const double upper = back(whole.mean + k * step, exposure);
    const double reached = mixture_cdf(parts, whole.mean + k * step);
    cells.push_back({std::exchange(lower, upper), upper, reached - std::exchange(before, reached)});
  }
  return {std::move(cells), false};
}

/// Walks outwards from the middle, in even steps on the scale of the link.
Cells ResponseScale::family_cells(const std::vector<Normal>& parts, Exposure exposure) const {
  const RunningMoments whole = whole_of(parts);
  const bool discrete = family_->is_discrete();
  const double most = family_->support() == Support::successes ? exposure.trials : infinity;
  const auto link_unit = [most](double y) { return y * (1 - y / most); };
  const double middle = std::max(back(whole.mean, exposure), 1e-200);
  const double high = std::isinf(most) ? back(whole.mean + 2 * std::sqrt(whole.variance()), exposure) : most / 2;
  const double step = std::min(1.5, std::sqrt(whole.variance() + family_->variance(high, exposure.trials, own_) /
                                                                     square(link_unit(high)))) /
                      cells_per_sd;
  const auto density = [&](double y) {
    const Outcome outcome{y, exposure.trials};
    const double constant = family_->constant(outcome, own_);
    double sum = 0;
    for (const Normal& part : parts)
      sum += part.weight *
             std::exp(constant + log_integral(outcome, part.mean + exposure.offset, std::max(square(part.sd), 1e-12)));
    return std::isfinite(sum) ? sum : 0;
  };

  std::vector<Cells::Cell> cells;
  const double zero = family_->support() == Support::positive_or_zero ? density(0) : 0;
  // Where zeros are the rule, the rest lies around the mean given that it is positive.
  const double start = discrete ? std::round(middle) - 0.5 : middle / std::max(1 - zero, 1e-9);
  double total = 0;
  for (const double sign : {1.0, -1.0}) {
    double edge = start;
    for (size_t k = 0; k < most_cells_each_way && (sign > 0 ? edge < most : edge > 0); ++k) {
      // An odd width has a whole number in its middle.
      const double width = discrete ? 1 + 2 * std::floor(std::max(0.0, step * link_unit(edge)) / 2)
                                    : edge * std::abs(std::expm1(sign * step));
      const double next = edge + sign * width;
      const double centre = discrete ? (edge + next) / 2 : std::sqrt(edge) * std::sqrt(next);
      const double mass = density(centre) * (discrete ? width : centre * step);
      cells.push_back(discrete && width == 1 ? Cells::Cell{centre, centre, mass}
                                             : Cells::Cell{std::min(edge, next), std::max(edge, next), mass});
      total += mass;
      edge = next;
      if (mass < negligible_mass * total && real(k) > cells_per_sd) break;
    }
  }
  if (zero > 0) cells.push_back({0, 0, zero});
  return {std::move(cells), discrete};
}

Answers ResponseScale::answer(const Mixture& latent, Exposure exposure, const Questions& questions) const {
  const std::vector<Normal> parts = latent.parts();
  const double y = questions.observed;
  Answers answers{Mixture().score(y), Vector(questions.levels.size(), not_a_number),
                  Vector(questions.thresholds.size(), not_a_number)};
  if (parts.empty() || (std::isnan(y) && questions.levels.empty() && questions.thresholds.empty())) return answers;
  std::optional<Cells> cells;
  if (!family_->is_gaussian()) cells = family_cells(parts, exposure);
  const auto quantile = [&](double level) {
    return cells ? cells->quantile(level) : back(mixture_quantile(parts, level), exposure);
  };
  const auto cdf = [&](double value) {
    return cells ? cells->cdf(value) : mixture_cdf(parts, family_->predictor(value, 1) - exposure.offset);
  };
  std::ranges::transform(questions.levels, answers.quantiles.begin(), quantile);
  std::ranges::transform(questions.thresholds, answers.exceedances.begin(),
                         [&cdf](double value) { return 1 - cdf(value); });
  if (std::isnan(y)) return answers;
  if (is_identity()) {
    answers.scores = latent.score(y - exposure.offset);
    answers.scores[static_cast<size_t>(Score::mean)] += exposure.offset;
    return answers;
  }

  RunningMoments moments;
  for (const Normal& part : parts) {
    const Spread own = spread(part.mean, 0, square(part.sd), exposure);
    moments.add(part.weight, own.mean, own.of_observation);
  }
  const double below = cells ? cells->below(y) : y > 0 ? cdf(y) : 0;
  const double crps = cells ? cells->crps(y) : transformed_cells(parts, exposure).crps(y);
  answers.scores = scores_of({moments.mean,
                              std::sqrt(moments.variance()),
                              {quantile(interval_tail), quantile(1 - interval_tail)},
                              std::lerp(below, cdf(y), questions.uniform),
                              crps},
                             y);
  answers.is_unstable = is_unstable(parts, moments.mean, exposure);
  return answers;
}

}  // namespace whittle
