#include "prediction/held_out_sums.hpp"

#include "numerics/statistics.hpp"
#include "prediction/areas.hpp"

namespace whittle {
namespace {

constexpr size_t least_rows_to_a_time = 3;

/// Of the sum of independent terms. NaN for fewer than two.
double error_of_sum(const Vector& terms) { return standard_deviation(terms) * std::sqrt(real(terms.size())); }

HeldOutSum sum_over(const std::vector<size_t>& rows, double time, const Data& data, std::span<const double> means,
                    std::span<const size_t> blocks) {
  HeldOutSum sum{time, rows.size()};
  Vector errors;
  std::map<size_t, double> of_block;
  for (const size_t i : rows) {
    sum.observed += data.response[i];
    sum.predicted += means[i];
    errors.push_back(means[i] - data.response[i]);
    if (!blocks.empty()) of_block[blocks[i]] += errors.back();
  }
  Vector block_errors;
  for (const auto& [block, error] : of_block) block_errors.push_back(error);
  sum.standard_error = std::fmax(error_of_sum(errors), error_of_sum(block_errors));
  return sum;
}

}  // namespace

std::vector<HeldOutSum> held_out_sums(const Data& data, const ScoreTable& scores, std::span<const size_t> blocks) {
  const bool has_times = has_few_times(data.sites.time);
  std::vector<size_t> scored;
  std::map<double, std::vector<size_t>> at_time;
  for (size_t i = 0; i < scores.rows(); ++i) {
    if (std::isnan(scores.column(Score::pit)[i])) continue;
    scored.push_back(i);
    if (has_times) at_time[data.sites.time[i]].push_back(i);
  }
  std::vector<HeldOutSum> sums = {sum_over(scored, not_a_number, data, scores.column(Score::mean), blocks)};
  if (scored.size() < least_rows_to_a_time * at_time.size()) return sums;
  for (const auto& [time, rows] : at_time)
    sums.push_back(sum_over(rows, time, data, scores.column(Score::mean), blocks));
  return sums;
}

}  // namespace whittle
