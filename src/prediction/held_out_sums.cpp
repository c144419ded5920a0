#include "prediction/held_out_sums.hpp"

#include "field/censoring.hpp"
#include "numerics/statistics.hpp"
#include "prediction/areas.hpp"

namespace whittle {
namespace {

constexpr size_t least_rows_to_a_time = 3;

/// Of the sum of independent terms. NaN for fewer than two.
double error_of_sum(const Vector& terms) { return standard_deviation(terms) * std::sqrt(real(terms.size())); }

HeldOutSum sum_over(const std::vector<size_t>& rows, double time, const Data& data, std::span<const double> means,
                    std::span<const size_t> blocks, Interval window) {
  HeldOutSum sum{time, rows.size()};
  Vector errors;
  std::map<size_t, double> of_block;
  for (const size_t i : rows) {
    const double observed = std::fmin(std::fmax(data.response[i], window.lower), window.upper);
    sum.observed += observed;
    sum.predicted += means[i];
    errors.push_back(means[i] - observed);
    if (!blocks.empty()) of_block[blocks[i]] += errors.back();
  }
  Vector block_errors;
  for (const auto& [block, error] : of_block) block_errors.push_back(error);
  sum.standard_error = std::fmax(error_of_sum(errors), error_of_sum(block_errors));
  return sum;
}

}  // namespace

std::vector<HeldOutSum> held_out_sums(const Data& data, const ScoreTable& scores, std::span<const size_t> blocks) {
  const Interval window = scoring_window(data.response, data.censored);
  const bool has_times = has_few_times(data.sites.time);
  std::vector<size_t> scored;
  std::map<double, std::vector<size_t>> at_time;
  for (size_t i = 0; i < scores.rows(); ++i) {
    if (std::isnan(scores.column(Score::pit)[i])) continue;
    scored.push_back(i);
    if (has_times) at_time[data.sites.time[i]].push_back(i);
  }
  std::vector<HeldOutSum> sums = {sum_over(scored, not_a_number, data, scores.column(Score::mean), blocks, window)};
  if (scored.size() < least_rows_to_a_time * at_time.size()) return sums;
  for (const auto& [time, rows] : at_time)
    sums.push_back(sum_over(rows, time, data, scores.column(Score::mean), blocks, window));
  return sums;
}

HeldOutZeros held_out_zeros(const Data& data, const Vector& chances) {
  // A row below a limit may be a 0 too.
  if (std::isfinite(scoring_window(data.response, data.censored).lower)) return {};
  HeldOutZeros zeros{.predicted = {0, 0}};
  for (size_t i = 0; i < chances.size(); ++i) {
    if (std::isnan(chances[i])) continue;
    ++zeros.rows;
    zeros.observed += data.response[i] == 0 && !is_censored(limits_at(data.censored, i)) ? 1 : 0;
    zeros.predicted.value += chances[i];
    zeros.predicted.standard_error += chances[i] * (1 - chances[i]);
  }
  zeros.predicted.standard_error = std::sqrt(zeros.predicted.standard_error);
  return zeros.observed + zeros.predicted.value > 0 ? zeros : HeldOutZeros();
}

}  // namespace whittle
