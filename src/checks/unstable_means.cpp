#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"

namespace whittle {
namespace {

/// Some corner of most maps is very uncertain. That counts once it holds this share of the map's sum.
constexpr double tolerated_share_of_sum = 0.1;

constexpr std::string_view cause =
    "Under a log link or a transform, a wide uncertainty puts most of a mean into values that are too rare to judge.";

/// How many means are unstable, if together they matter or one of them is the highest. Otherwise 0.
size_t unstable_that_matter(std::span<const double> means, std::span<const double> unstable) {
  struct Tally {
    size_t count = 0;
    double sum = 0;
    double highest = 0;
  };
  std::array<Tally, 2> tallies;
  for (size_t k = 0; k < unstable.size(); ++k) {
    const bool is_unstable = unstable[k] == 1;
    if (std::isnan(means[k]) && !is_unstable) continue;
    Tally& own = tallies[is_unstable ? 1 : 0];
    own = {own.count + 1, own.sum + means[k], std::max(own.highest, means[k])};
  }
  const auto& [sound, others] = tallies;
  const bool is_minor = others.sum <= tolerated_share_of_sum * (sound.sum + others.sum) && std::isfinite(others.sum);
  return is_minor && others.highest <= sound.highest ? 0 : others.count;
}

}  // namespace

Warnings check_unstable_means(const Prediction& prediction) {
  Warnings warnings;
  if (const size_t count = unstable_that_matter(prediction.mean, prediction.unstable))
    warnings.push_back(
        {Doubt::unstable_mean,
         fmt::format("a far tail decides the mean and the sd at {} places, which `unstable` marks. {} Map "
                     "the `median` and `quantiles` instead, which are sound",
                     count, cause)});
  const AreaMean* worst = nullptr;
  for (const AreaMean& area : prediction.areas) {
    if (area.unstable && (worst == nullptr || area.mean / area.median > worst->mean / worst->median)) worst = &area;
  }
  if (worst == nullptr) return warnings;
  warnings.push_back(
      {Doubt::unstable_mean,
       fmt::format(
           "a far tail decides the mean and the sd of {} of {} totals. That of '{}' has the mean {:.4g}, but the "
           "median {:.4g} and the interval {:.4g} to {:.4g}. {} Report the `median` and the interval instead, "
           "which are sound",
           std::ranges::count(prediction.areas, true, &AreaMean::unstable), prediction.areas.size(), worst->name,
           worst->size * worst->mean, worst->size * worst->median, worst->size * worst->interval.lower,
           worst->size * worst->interval.upper, cause)});
  return warnings;
}

Warnings check_unstable_scores(const ValidationEvidence& evidence) {
  const size_t count = unstable_that_matter(evidence.scores.column(Score::mean), evidence.unstable);
  if (count == 0) return {};
  return {{Doubt::unstable_mean,
           fmt::format("a far tail decides the held-out mean of {} rows, and so the rmse, mae, dss and sum. {} Compare "
                       "models by crps and coverage, which are sound",
                       count, cause)}};
}

}  // namespace whittle
