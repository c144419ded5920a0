#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "field/censoring.hpp"
#include "numerics/special.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double nominal_coverage = 1 - 2 * interval_tail;
/// Held-out errors are correlated, so coverage strays further than a binomial share does.
constexpr double tolerated_shortfall = 0.1;
/// The chance that Gaussian errors give an extreme one, before an allowance for estimated parameters.
constexpr double false_alarms = 0.002;
constexpr double allowance = 1.15;
constexpr double masking_scale = 0.6;

/// Standardised, and NaN for a row that has no score.
Vector errors_of(const ValidationEvidence& evidence) {
  Vector errors = evidence.data.response;
  for (size_t i = 0; i < errors.size(); ++i)
    errors[i] = !evidence.is_gaussian
                    ? normal_score(evidence.scores.column(Score::pit)[i])
                    : (errors[i] - evidence.scores.column(Score::mean)[i]) / evidence.scores.column(Score::sd)[i];
  return errors;
}

Vector sizes_of(const Vector& errors) {
  Vector sizes;
  for (const double error : errors) {
    if (!std::isnan(error)) sizes.push_back(std::abs(error));
  }
  return sizes;
}

}  // namespace

Warnings check_coverage(const ValidationEvidence& evidence) {
  const Vector sizes = sizes_of(errors_of(evidence));
  if (sizes.empty()) return {};
  const double count = real(sizes.size());
  const double coverage = evidence.scores.average(Score::coverage).value;
  const double error = std::sqrt(nominal_coverage * (1 - nominal_coverage) / count);
  const bool narrow = coverage < nominal_coverage - std::max(tolerated_shortfall, 3.5 * error);
  const bool wide = count >= 50 && dot(sizes, sizes) < 0.25 * count;
  if (!narrow && !wide) return {};
  return {{Doubt::miscalibrated,
           fmt::format(
               "the 95% intervals hold {:.0f}% of the held-out rows, so the standard deviations are far too {}. Try {}",
               100 * coverage, narrow ? "small" : "large",
               !evidence.has_field ? "a field, or a family that varies more"
                                   : "`method: reml` and a matern covariance with `smoothness: estimate`, without a "
                                     "mesh, and free what is fixed")}};
}

Warnings check_extreme_errors(const ValidationEvidence& evidence) {
  const Vector errors = errors_of(evidence);
  const Vector sizes = sizes_of(errors);
  // Heavy tails are there for such rows.
  if (sizes.empty() || (evidence.family != nullptr && evidence.family->is_additive())) return {};
  // Where all errors are too large, the fault is the model's and no row's.
  // Several gross errors hide each other, by inflating the noise until all others look small.
  const double usual = quantile(sizes, 0.75) / normal_quantile(0.875);
  const double scale = usual < masking_scale && evidence.is_gaussian ? masking_scale : std::max(1.0, usual);
  const double limit = -allowance * scale * normal_quantile(false_alarms / 2 / real(sizes.size()));
  std::vector<size_t> rows;
  for (size_t i = 0; i < errors.size(); ++i) {
    if (std::abs(errors[i]) > limit) rows.push_back(i);
  }
  if (rows.empty()) return {};
  std::ranges::stable_sort(rows, {}, [&errors](size_t i) { return -std::abs(errors[i]); });
  const size_t worst = rows[0];
  const char* remedy =
      evidence.family == nullptr && !evidence.is_transformed
          ? "If the response is skewed, give the model a `transform` or a `family`. If it has gross errors, "
            "`family: student` keeps them from bending the map. "
          : "If the response is skewed, give the model a wider `family`. ";
  return {{Doubt::data,
           fmt::format("{}: the value is far from what the other rows predict. The first is {:g} for {:.4g}, or {:.0f} "
                       "standard deviations off. {}Otherwise check the row. {}",
                       name_rows(rows, evidence.name), evidence.data.response[worst],
                       evidence.scores.column(Score::mean)[worst], std::abs(errors[worst]), remedy, skipping_remedy)}};
}

Warnings check_scored_limits(const ValidationEvidence& evidence) {
  const Data& data = evidence.data;
  const Interval window = scoring_window(data.response, data.censored);
  std::vector<size_t> rows;
  size_t measured = 0;
  size_t inside = 0;
  for (size_t i = 0; i < data.censored.size(); ++i) {
    if (!is_known_within(data.censored[i], window)) rows.push_back(i);
    if (is_censored(data.censored[i])) continue;
    ++measured;
    inside += window.lower <= data.response[i] && data.response[i] <= window.upper ? 1 : 0;
  }
  if (4 * inside < measured)
    return {
        {Doubt::validation,
         fmt::format("the limits differ so much that only {} of {} measured rows lie within those that the rows "
                     "share, so the scores say little. Judge the models by their coverage, residuals and likelihoods",
                     inside, measured)}};
  if (rows.empty()) return {};
  return {{Doubt::validation,
           fmt::format("{}: the limit is so unlike the other rows' that the row is left out of most scores. It still "
                       "counts in the fit",
                       name_rows(rows, evidence.name))}};
}

}  // namespace whittle
