#include "inference/sampling/mixed_coordinates.hpp"

#include <algorithm>

#include "numerics/special.hpp"

namespace whittle {
namespace {

/// In theta.
constexpr double concentrated_sd = 0.6;
/// Posteriors trail off along the ridge towards long ranges, where the upper ends of intervals lie. So up to this share
/// of the draws is centred this many sds further along it, and stretched along it.
constexpr double trailing_share = 0.3;
constexpr double trailing_sds = 2.2;
constexpr double plateau_share = 0.2;
/// The narrower the posterior of a logarithm, the less it trails.
constexpr double fully_trailing_sd = 0.2;

}  // namespace

MixedCoordinates::MixedCoordinates(const Prior& prior, const Mode& mode)
    : prior_(prior), mode_(mode), has_noise_(prior.items().back()->is_noise()) {
  const size_t last = prior.size() - 1;
  for (size_t k = 0; has_noise_ && k < last; ++k)
    slopes_.push_back(mode.covariance(k, last) / mode.covariance(last, last));
  const std::vector<Item>& items = prior.items();
  for (size_t k = 0; k < items.size(); ++k) {
    const auto place_of = [&](const char* name) {
      const auto wanted = [&](Item item) { return item->name == name && item->field == items[k]->field; };
      return static_cast<size_t>(std::ranges::find_if(items, wanted) - items.begin());
    };
    const Ridge ridge{place_of(names::range), k, place_of(names::sd)};
    if (items[k]->name != names::smoothness || ridge.kappa > last) continue;
    for (size_t sd = ridge.sd; sd <= last; ++sd) {
      if (items[sd]->name == names::sd && items[sd]->field == items[k]->field) ridges_.push_back({ridge.kappa, k, sd});
    }
  }
}

void MixedCoordinates::bend(std::span<double> theta) const {
  const Vector& mode = mode_.theta;
  for (const auto& [kappa, smoothness, sd] : ridges_) {
    const double rise = std::exp(mode[smoothness]) * std::tanh(theta[smoothness] - mode[smoothness]);
    theta[sd] -= rise * (theta[kappa] - mode[kappa]);
  }
}

bool MixedCoordinates::suit(const Prior& prior, const std::vector<Mode>& modes) {
  for (size_t k = 0; k < prior.size(); ++k) {
    if (!prior.items()[k]->is_noise() && modes[0].covariance(k, k) > square(concentrated_sd)) return false;
  }
  return modes.size() == 1 && modes[0].peaked;
}

double MixedCoordinates::to_theta(std::span<double> point) const {
  if (!has_noise_) {
    bend(point);
    return prior_.log_density(point);
  }
  const double normal = point.back();
  const double scaled = exponential_from_normal(normal);
  point.back() = std::log(scaled / prior_.noise_rate());
  const double shift = std::expm1(2 * (point.back() - mode_.theta.back())) / 2;
  for (size_t k = 0; k < slopes_.size(); ++k) point[k] += slopes_[k] * shift;
  bend(point);
  return prior_.log_density(point) - (std::log(scaled) - scaled) - (square(normal) + log_two_pi) / 2;
}

Proposal MixedCoordinates::first_proposal() const {
  Vector centre = mode_.theta;
  Matrix spread = mode_.covariance;
  if (const size_t last = centre.size() - 1; has_noise_) {
    const double variance = spread(last, last);
    for (size_t j = 0; j < last; ++j) {
      for (size_t k = 0; k < last; ++k) spread(j, k) -= slopes_[j] * slopes_[k] * variance;
      spread(j, last) = spread(last, j) = 0;
    }
    // The noise's density falls more slowly below its mode than above it.
    const auto normal_at = [&](double sds) {
      return normal_from_exponential(prior_.noise_rate() * std::exp(mode_.theta[last] + sds * std::sqrt(variance)));
    };
    const double reach = normal_at(0) - normal_at(-1);
    centre[last] = normal_at(-std::min(0.6, 1.5 * std::sqrt(variance)));
    spread(last, last) = square(reach) * (1 + std::min(0.5, 4 * variance));
  }
  std::vector<Proposal::Component> components;
  const auto ranges = real(std::ranges::count(prior_.items(), Role::range, &Quantity::role));
  double rest = 1;
  for (size_t k = 0; k < centre.size(); ++k) {
    if (prior_.items()[k]->role != Role::range) continue;
    Vector longer = centre;
    Matrix stretched = spread;
    for (size_t j = 0; j < centre.size(); ++j) {
      longer[j] -= trailing_sds * spread(j, k) / std::sqrt(spread(k, k));
      for (size_t i = 0; i < centre.size(); ++i) stretched(i, j) += 2 * spread(i, k) * spread(j, k) / spread(k, k);
    }
    const double share = trailing_share / ranges * std::min(1.0, std::sqrt(spread(k, k)) / fully_trailing_sd);
    rest -= share;
    components.emplace_back(share, Proposal::Tails::student, std::move(longer), stretched);
  }
  if (const size_t last = centre.size() - 1; has_noise_) {
    // A noise that is poorly known may well be nothing: its density levels off there.
    const double share = plateau_share * std::min(1.0, mode_.covariance(last, last) / square(fully_trailing_sd));
    Vector quieter = centre;
    Matrix wider = spread;
    quieter[last] -= 0.8;
    wider(last, last) += square(0.6);
    rest -= share;
    components.emplace_back(share, Proposal::Tails::student, std::move(quieter), wider);
  }
  components.emplace_back(rest, Proposal::Tails::student, centre, spread);
  return Proposal(std::move(components));
}

}  // namespace whittle
