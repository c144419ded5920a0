#include "prediction/new_observation.hpp"

#include <algorithm>

#include "prediction/tabulation.hpp"

namespace whittle {
namespace {

/// Errors that are rarer than this change no score.
constexpr double least_log_weight = -16;
/// A row that is surely beyond a limit has no sd within the window, and the Dawid-Sebastiani score takes its logarithm.
constexpr double least_sd_share = 1e-2;

std::vector<Normal> with_errors(const ResponseScale& scale, std::vector<Normal> parts) {
  if (!scale.family().is_additive() || scale.family().is_gaussian()) return parts;
  Mixture sum;
  for (const NormalError& error : scale.family().errors(scale.own(), 0)) {
    if (error.log_weight < least_log_weight) continue;
    for (const Normal& part : parts)
      sum.add(part.weight * std::exp(error.log_weight), part.mean, square(part.sd) + error.variance);
  }
  return sum.parts();
}

/// It is tabulated, unless it is a mixture of normals on some scale.
class NewObservation {
 public:
  NewObservation(const ResponseScale& scale, const std::vector<Normal>& latent, Exposure exposure, double presence)
      : scale_(scale), parts_(with_errors(scale, latent)), exposure_(exposure), is_hurdle_(presence < 1) {
    if (presence < 1) {
      cells_ = tabulate(scale, parts_, exposure).with_zeros(presence);
    } else if (!scale.family().is_additive()) {
      cells_ = tabulate(scale, parts_, exposure);
    }
  }

  double quantile(double level) const {
    return cells_ ? cells_->quantile(level) : scale_.back(mixture_quantile(parts_, level), exposure_);
  }
  double cdf(double value) const {
    return cells_ ? cells_->cdf(value) : mixture_cdf(parts_, scale_.family().predictor(value, 1) - exposure_.offset);
  }
  double below(double value) const {
    return cells_ ? cells_->below(value) : value > 0 || scale_.is_identity() ? cdf(value) : 0;
  }
  double crps(double value) const {
    if (scale_.is_identity()) return mixture_crps(parts_, value - exposure_.offset);
    return cells_ ? cells_->crps(value) : cells().crps(value);
  }
  Cells cells() const { return cells_ ? *cells_ : tabulate(scale_, parts_, exposure_); }

  /// The probabilities below what is known of a response, and up to its end.
  Interval levels_of(double value, Interval limits) const {
    if (!is_censored(limits)) return {below(value), cdf(value)};
    if (std::isinf(limits.lower) || (is_hurdle_ && limits.lower <= 0 && std::isfinite(limits.upper))) {
      const double upper = std::isinf(limits.lower) ? below(limits.upper) : cdf(limits.upper);
      // A hurdle takes it as a trace, unless it can only be 0.
      return {is_hurdle_ && cdf(0) < upper ? cdf(0) : 0, upper};
    }
    return std::isinf(limits.upper) ? Interval{cdf(limits.lower), 1} : Interval{below(limits.lower), cdf(limits.upper)};
  }

 private:
  const ResponseScale& scale_;
  std::vector<Normal> parts_;
  Exposure exposure_;
  bool is_hurdle_;
  std::optional<Cells> cells_;
};

/// The response, held within the window, is known of every row, so its scores are proper (Allen, Ginsbourger and
/// Ziegel, 2023). `whole` has all but the CRPS of the response itself.
RowScores scores_within_window(const NewObservation& forecast, const Forecast& whole, Interval levels,
                               const Observed& observed) {
  const auto [window, limits] = std::pair(observed.window, observed.limits);
  RowScores scores = unscored();
  if (is_known_within(limits, window)) {
    const auto held = [&observed](double y) { return std::clamp(y, observed.window.lower, observed.window.upper); };
    const Cells cells = forecast.cells().held_within(window);
    const RunningMoments moments = cells.moments();
    scores = scores_of({moments.mean,
                        std::max(std::sqrt(moments.variance()), least_sd_share * whole.sd),
                        {held(whole.interval.lower), held(whole.interval.upper)},
                        whole.pit,
                        cells.crps(held(observed.value))},
                       held(observed.value));
  }
  scores[static_cast<size_t>(Score::pit)] = whole.pit;
  double& coverage = scores[static_cast<size_t>(Score::coverage)];
  coverage = whole.interval.lower <= observed.value && observed.value <= whole.interval.upper ? 1 : 0;
  if (!is_censored(limits)) return scores;
  const double inside = std::min(levels.upper, 1 - interval_tail) - std::max(levels.lower, interval_tail);
  coverage = inside > 0 ? inside / (levels.upper - levels.lower) : 0;
  return scores;
}

}  // namespace

double uniform_of_row(size_t row) { return Random({}, Purpose::scores, row).uniform(); }

Answers answer(const ResponseScale& scale, const Mixture& latent, Exposure exposure, const Questions& questions) {
  const std::vector<Normal> parts = latent.parts();
  Observed observed = questions.observed;
  Answers answers{unscored(), Vector(questions.levels.size(), not_a_number),
                  Vector(questions.thresholds.size(), not_a_number)};
  if (parts.empty() || std::isnan(questions.presence) ||
      (std::isnan(observed.value) && questions.levels.empty() && questions.thresholds.empty()))
    return answers;
  const NewObservation forecast(scale, parts, exposure, questions.presence);
  std::ranges::transform(questions.levels, answers.quantiles.begin(), [&](double p) { return forecast.quantile(p); });
  std::ranges::transform(questions.thresholds, answers.exceedances.begin(),
                         [&](double y) { return 1 - forecast.cdf(y); });
  if (std::isnan(observed.value)) return answers;
  const bool has_window = !std::isnan(observed.window.lower);
  if (scale.is_identity() && scale.family().is_gaussian() && !has_window && exposure.offset == 0) {
    answers.scores = latent.score(observed.value);
    return answers;
  }

  if (scale.family().support() == Support::proportions && !is_censored(observed.limits))
    observed.value = std::round(observed.value * exposure.trials) / exposure.trials;
  RunningMoments moments;
  for (const Normal& part : parts) {
    const ResponseScale::Spread own = scale.spread(part.mean, 0, square(part.sd), exposure);
    moments.add(part.weight, own.mean, own.of_observation);
  }
  answers.is_unstable = scale.is_unstable(parts, moments.mean, exposure);
  const double presence = questions.presence;
  const Interval levels = forecast.levels_of(observed.value, observed.limits);
  const Forecast whole{presence * moments.mean,
                       std::sqrt(presence * (moments.variance() + (1 - presence) * square(moments.mean))),
                       {forecast.quantile(interval_tail), forecast.quantile(1 - interval_tail)},
                       std::lerp(levels.lower, levels.upper, observed.uniform),
                       has_window ? not_a_number : forecast.crps(observed.value)};
  answers.scores =
      has_window ? scores_within_window(forecast, whole, levels, observed) : scores_of(whole, observed.value);
  // A tail hardly moves a mean that is held at a limit far above it, and not at all one that is held below it.
  if (has_window && (2 * whole.mean < observed.window.lower || std::isfinite(observed.window.upper)))
    answers.is_unstable = false;
  if (!scale.is_identity()) answers.zero_chance = forecast.cdf(0);
  return answers;
}

RowScores normal_scores(double mean, double sd, const Observed& observed) {
  const auto held = [&observed](double y) {
    return std::fmin(std::fmax(y, observed.window.lower), observed.window.upper);
  };
  if (std::isnan(observed.window.lower) || std::isnan(observed.value + mean))
    return normal_scores(mean, sd, observed.value);
  if (!(sd > 0)) return normal_scores(held(mean), sd, held(observed.value));
  Mixture normal;
  normal.add(1, mean, square(sd));
  return answer(ResponseScale(), normal, {}, {observed}).scores;
}

}  // namespace whittle
