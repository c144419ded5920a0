#include "checks/flattering_folds.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "geometry/sampled_extent.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double flattering_ratio = 4;
constexpr size_t offered_folds = 5;
constexpr size_t most_sizes_tried = 10;

/// Over some of the points `from`: the median distance to the nearest row of `data` that `counts` for that point.
template <class Counts>
double median_distance(const Points& from, const Points& data, const Counts& counts) {
  const size_t asked = std::min(from.rows(), std::clamp<size_t>(20'000'000 / data.rows(), 30, 300));
  Vector nearest;
  for (const size_t point : Random({}, Purpose::folds).choose(asked, from.rows())) {
    double least = infinity;
    for (size_t row = 0; row < data.rows(); ++row) {
      double sum = 0;
      for (size_t j = 0; j < data.columns(); ++j) sum += square(from(point, j) - data(row, j));
      if (sum < least && counts(point, row)) least = sum;
    }
    nearest.push_back(std::sqrt(least));
  }
  return quantile(nearest, 0.5);
}

double held_out_distance(const Points& data, const std::optional<Folds>& folds) {
  return median_distance(
      data, data, [&folds](size_t a, size_t b) { return folds ? folds->of_row[a] != folds->of_row[b] : a != b; });
}

/// The side of the blocks whose held-out rows are most nearly that far from the others.
std::optional<double> matching_size(const Points& data, double distance) {
  std::optional<double> best;
  double least_gap = infinity;
  for (size_t k = 0; k < most_sizes_tried; ++k) {
    const double size = distance * std::pow(1.5, real(k));
    std::optional<Folds> folds;
    try {
      folds = Folds::blocks(data, offered_folds, size, Random({}, Purpose::folds));
    } catch (const InputError&) {
      break;
    }
    const double reached = held_out_distance(data, folds);
    if (const double gap = std::abs(std::log(reached / distance)); gap < least_gap) {
      least_gap = gap;
      best = size;
    }
    if (reached > distance) break;
  }
  return best;
}

}  // namespace

Warnings check_flattering_folds(const Sites& data, const std::optional<Folds>& folds, const Points& places) {
  const double held_out = held_out_distance(data.points, folds);
  // With time, other readings of a station are what a prediction there would have too.
  if (held_out == 0 && data.time.empty()) {
    return {
        {Doubt::validation,
         "most held-out rows are predicted from other rows at the same place, so the scores are not the error at a new "
         "place. For that, name the column of the stations as `validate.groups`, or use `validate.method: blocks`"}};
  }
  if (places.empty()) return {};
  const double wanted = median_distance(places, data.points, [](size_t, size_t) { return true; });
  if (!(wanted > flattering_ratio * held_out)) return {};
  const std::optional<double> size = matching_size(data.points, wanted);
  return {
      {Doubt::validation,
       fmt::format(
           "a held-out row typically lies {:.3g} from the nearest data, and a place to predict at {:.3g}, so the "
           "scores flatter the map. {}",
           held_out, wanted,
           size ? fmt::format("`validate: {{method: blocks, size: {:.3g}}}` comes nearest to those distances", *size)
                : "No folds of these data reach so far")}};
}

}  // namespace whittle
