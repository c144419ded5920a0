#include "prediction/response_scale.hpp"

#include <algorithm>

#include "linalg/gauss_hermite.hpp"
#include "numerics/simd.hpp"
#include "numerics/special.hpp"
#include "numerics/vector_exp.hpp"

namespace whittle {
namespace {

/// Of the mean response of the data.
constexpr double negligible_share = 0.02;

}  // namespace

ResponseScale::ResponseScale(ResponseFamily family, ResponseTransform transform, const WeightedDraws& posterior,
                             size_t response)
    : family_(std::move(family)), transform_(transform), own_(posterior.draws[0].of_family(response).size()) {
  // The variance goes with the reciprocal of a precision, whose own mean may be huge.
  for (size_t k = 0; k < own_.size(); ++k) {
    const bool inverted = family_->quantities()[k].is_precision;
    RunningMoments running;
    for (size_t d = 0; d < posterior.draws.size(); ++d) {
      const double value = posterior.draws[d].of_family(response)[k];
      if (posterior.weights[d] > 0) running.add(posterior.weights[d], inverted ? 1 / value : value, 0);
    }
    own_[k] = inverted ? 1 / running.mean : running.mean;
  }
}

ResponseScale::ResponseScale(const Sample& sample, const WeightedDraws& posterior, double share, size_t response)
    : ResponseScale(sample.form(response).family, sample.form(response).transformation.kind, posterior, response) {
  double effort = 0;
  for (size_t i = 0; i < sample.observed.size(); ++i) {
    if (response_at(sample.sites, i) != response) continue;
    usual_ += sample.observed[i];
    effort += std::exp(sample.exposures[i].offset);
  }
  if (effort > 0) usual_ *= share / effort;
}

double ResponseScale::negligible(Exposure exposure) const {
  const bool has_long_tail = family_->link() == Link::log || transform_ == ResponseTransform::box_cox;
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
      (centre + z * sd > edge ? tail : body) += weight * normal_density(z) * mean_at(centre + z * sd, exposure);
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
  return gauss_hermite<8>().expectation(latent, noise, [&](double x) { return mean_at(x, exposure); });
}

void ResponseScale::to_expected(std::span<double> latent, std::span<const double> noise,
                                std::span<const Exposure> exposures) const {
  constexpr double most_vectorised = 299;
  if (is_identity()) {
    for (size_t t = 0; t < latent.size(); ++t) latent[t] += exposures[t].offset;
  } else if (is_exponential()) {
    vectorised_natively([&] {
      size_t extremes = 0;
#pragma omp simd reduction(+ : extremes)
      for (size_t t = 0; t < latent.size(); ++t) {
        latent[t] += noise[t] / 2 + exposures[t].offset;
        extremes += latent[t] < most_vectorised ? 0 : 1;
      }
      for (size_t t = 0; t < latent.size() && extremes > 0; ++t) latent[t] = std::exp(latent[t]);
      if (extremes > 0) return;
      double* values = latent.data();
#pragma omp simd
      for (size_t t = 0; t < latent.size(); ++t) {
        const double small = exp_of_negative(-std::abs(values[t]));
        values[t] = values[t] > 0 ? 1 / small : small;
      }
    });
  } else {
    for (size_t t = 0; t < latent.size(); ++t) latent[t] = expected(latent[t], noise[t], exposures[t]);
  }
}

std::optional<double> ResponseScale::predictor_for(double expected, double noise, Exposure exposure) const {
  if (is_identity()) return expected - exposure.offset;
  const bool is_plain = noise == 0 && !family_->is_gaussian() && family_->support() != Support::positive_counts;
  if (!is_exponential() && !is_plain) return std::nullopt;
  if (expected <= 0) return -infinity;
  if (expected >= family_->range(exposure.trials).upper) return infinity;
  return family_->predictor(expected, exposure.trials) - exposure.offset - noise / 2;
}

ResponseScale::Spread ResponseScale::spread(double mean, double variance, double noise, Exposure exposure) const {
  if (is_identity()) return {mean + exposure.offset, variance, variance + noise + error_variance()};
  const GaussHermite& rule = gauss_hermite<32>();
  if (noise == 0 && !is_exponential()) {
    RunningMoments expected;
    double around = 0;
    for (size_t k = 0; k < rule.nodes.size(); ++k) {
      const double mu = back(mean + std::sqrt(variance) * rule.nodes[k], exposure);
      expected.add(rule.weights[k], family_->expectation(mu, own_), 0);
      around += rule.weights[k] * family_->variance(mu, exposure.trials, own_);
    }
    return {expected.mean, expected.variance(), expected.variance() + around};
  }
  Spread result{};
  if (is_exponential()) {
    result.mean = expected(mean, variance + noise, exposure);
    result.of_expected = square(result.mean) * std::expm1(variance);
    result.of_observation = square(result.mean) * std::expm1(variance + noise);
  } else {
    result.mean = rule.expectation(mean, variance + noise, [&](double x) { return mean_at(x, exposure); });
    result.of_expected = gauss_hermite<16>().expectation(
        mean, variance, [&](double x) { return square(expected(x, noise, exposure) - result.mean); });
    result.of_observation =
        rule.expectation(mean, variance + noise, [&](double x) { return square(mean_at(x, exposure) - result.mean); });
  }
  if (!family_->is_gaussian())
    result.of_observation += rule.expectation(
        mean, variance + noise, [&](double x) { return family_->variance(back(x, exposure), exposure.trials, own_); });
  return result;
}

}  // namespace whittle
