#include "prediction/place_mixer.hpp"

#include "numerics/checksum.hpp"
#include "numerics/error.hpp"
#include "prediction/new_observation.hpp"

namespace whittle {
namespace {

constexpr size_t places_per_answering_task = 512;

}  // namespace

Moments moments_of(const std::vector<RunningMoments>& running) {
  Moments result;
  for (const RunningMoments& each : running) {
    if (!(each.weight > 0.5))
      fail<NumericalError>("the covariance is singular at the fitted parameters: {}", singular_remedy);
    result.mean.push_back(each.mean);
    result.sd.push_back(std::sqrt(each.variance()));
  }
  return result;
}

PlaceMixer::PlaceMixer(const ResponseScale& scale, const Targets& targets, Wanted wanted, size_t draws)
    : scale_(scale),
      targets_(targets),
      wanted_(targets.has_trend ? wanted : Wanted::moments),
      asks_tails_(!targets.levels.empty() || !targets.thresholds.empty()),
      total_(targets.sites.rows()),
      field_(total_.size()),
      observation_(scale.is_identity() ? 0 : total_.size()),
      noise_(total_.size()) {
  if (wanted_ == Wanted::moments) return;
  if (asks_tails_ || draws > 1 || !scale.is_identity() || !targets.truth.empty()) expected_.resize(total_.size());
  observed_.resize(asks_tails_ ? total_.size() : targets.observed.size());
}

void PlaceMixer::add(size_t target, double weight, std::span<const double> values, double noise) {
  noise_[target] += weight * noise;
  if (!std::isfinite(values[total_mean] + values[total_variance])) return;
  if (scale_.is_identity()) {
    total_[target].add(weight, values[total_mean] + targets_.exposures[target].offset, values[total_variance]);
  } else {
    total_[target].add(weight, values[response_mean], values[expected_variance]);
    observation_[target].add(weight, values[response_mean], values[observation_variance]);
  }
  field_[target].add(weight, values[field_mean], values[field_variance]);
  const std::span<const double> means = values.size() > all_slots ? values.subspan(all_slots) : values.first(1);
  const bool is_scored = !observed_.empty() && (asks_tails_ || !std::isnan(targets_.observed[target]));
  for (const double mean : means) {
    const double share = weight / real(means.size());
    if (!expected_.empty())
      expected_[target].add(share, mean + ExpectedResponse::shift(scale_, noise), values[total_variance]);
    if (is_scored) observed_[target].add(share, mean, values[total_variance] + noise);
  }
}

/// In the order that answer_all() reads.
void PlaceMixer::pack_answers(size_t target, const Prediction& moments, const PlaceMixer* presence,
                              Vector& packed) const {
  const Exposure exposure = targets_.exposures[target];
  const ScoringFrame& frame = targets_.frame;
  const double chance = presence != nullptr ? presence->total_[target].mean : frame.presence_at(target);
  if (!observed_.empty()) {
    const Observed observed{targets_.observed.empty() ? not_a_number : targets_.observed[target],
                            limits_at(targets_.censored, target), frame.window, uniform_of_row(frame.place_of(target))};
    const Answers answers =
        answer(scale_, observed_[target], exposure, {observed, targets_.levels, targets_.thresholds, chance});
    if (!targets_.observed.empty()) append(packed, answers.scores);
    append(packed, answers.quantiles);
    append(packed, answers.exceedances);
  }
  if (expected_.empty()) return;
  const ExpectedResponse own = expected_at(target);
  const bool is_unstable =
      !(chance * total_[target].mean <= scale_.negligible(exposure)) && own.is_unstable(total_[target].mean);
  const auto pack = [&](const auto& expected) {
    for (const double level : targets_.levels) packed.push_back(expected.quantile(level));
    for (const double threshold : targets_.thresholds) packed.push_back(expected.exceedance(threshold));
    packed.insert(packed.end(), {expected.quantile(0.5), is_unstable ? 1.0 : 0.0});
    if (!targets_.truth.empty())
      append(packed,
             expected.score(targets_.truth[target], moments.mean[target], moments.sd[target], scale_.trials(exposure)));
  };
  if (presence == nullptr) return pack(own);
  pack(ExpectedProduct(presence->expected_at(target), own));
}

void PlaceMixer::answer_all(const Team& team, std::uint32_t source, const PlaceMixer* presence,
                            Prediction& result) const {
  const size_t count = total_.size();
  result.median = result.mean;
  result.unstable.assign(count, 0);
  if (expected_.empty() && observed_.empty()) return;
  result.scores = ScoreTable(targets_.observed.size());
  result.accuracy = ScoreTable(targets_.truth.size());
  result.expected_quantiles = result.quantiles = Matrix(count, targets_.levels.size());
  result.expected_exceedance = result.exceedance = Matrix(count, targets_.thresholds.size());
  const auto work = [&](size_t task) {
    Vector packed;
    for (size_t t = task * places_per_answering_task; t < std::min(count, (task + 1) * places_per_answering_task); ++t)
      pack_answers(t, result, presence, packed);
    return packed;
  };
  const auto collect = [&](size_t task, std::span<const double> packed) {
    for (size_t t = task * places_per_answering_task, at = 0; at < packed.size(); ++t) {
      if (!targets_.observed.empty()) result.scores.set(t, packed.subspan(std::exchange(at, at + score_names.size())));
      for (Matrix* table :
           {&result.quantiles, &result.exceedance, &result.expected_quantiles, &result.expected_exceedance}) {
        for (size_t k = 0; k < table->columns(); ++k) (*table)(t, k) = packed[at++];
      }
      if (expected_.empty()) continue;
      result.median[t] = packed[at++];
      result.unstable[t] = packed[at++];
      if (!targets_.truth.empty()) result.accuracy.set(t, packed.subspan(std::exchange(at, at + score_names.size())));
    }
  };
  const std::uint32_t with_truth = checksum(bytes_of<double>(targets_.truth), source);
  team.run({"scoring", ceil_divide(count, places_per_answering_task), with_truth}, work, collect);
}

Prediction PlaceMixer::finish(const Team& team, std::uint32_t source, const PlaceMixer* presence) const {
  Moments total = moments_of(total_);
  Moments field = moments_of(field_);
  Prediction result;
  result.mean = std::move(total.mean);
  result.sd = std::move(total.sd);
  result.field_mean = std::move(field.mean);
  result.field_sd = std::move(field.sd);
  result.sd_observation = moments_of(observation_).sd;
  for (size_t t = 0; t < noise_.size() && scale_.is_identity(); ++t)
    result.sd_observation.push_back(std::sqrt(square(result.sd[t]) + noise_[t] + scale_.error_variance()));
  const Moments chances = presence != nullptr ? moments_of(presence->total_) : Moments();
  for (size_t t = 0; t < chances.mean.size(); ++t) {
    const double chance = chances.mean[t];
    const double amount = result.mean[t];
    result.mean[t] = chance * amount;
    result.sd[t] = std::hypot(chance * result.sd[t], chances.sd[t] * std::hypot(amount, result.sd[t]));
    result.sd_observation[t] = std::sqrt(chance * (square(result.sd_observation[t]) + (1 - chance) * square(amount)));
  }
  if (wanted_ == Wanted::distributions) answer_all(team, source, presence, result);
  return result;
}

}  // namespace whittle
