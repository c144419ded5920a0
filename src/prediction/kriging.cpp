#include "prediction/kriging.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "numerics/error.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {
namespace {

constexpr size_t rows_per_scoring_task = 512;

/// What a task returns for each draw and target.
enum Slot : size_t {
  total_mean,
  total_variance,
  field_mean,
  field_variance,
  // The rest only with a family or a transform.
  response_mean,
  expected_variance,
  observation_variance,
  all_slots
};

void write_block(const Gls& gls, const Kriged& kriged, const Matrix& target_columns, size_t slots, double* out) {
  // k' S^-1 Z less the targets' own columns: its residual is the whole prediction, and its trend is the error's.
  Matrix shortfall = kriged.columns;
  for (size_t c = 0; c < shortfall.columns(); ++c) {
    for (size_t t = 0; t < shortfall.rows(); ++t) shortfall(t, c) -= target_columns(kriged.first + t, c);
  }
  for (size_t t = 0; t < shortfall.rows(); ++t, out += slots) {
    const double simple = std::max(0.0, kriged.variance[t]);
    out[total_mean] = gls.residual(shortfall, t);
    out[total_variance] = simple + gls.trend_variance(shortfall, t);
    out[field_mean] = gls.residual(kriged.columns, t);
    out[field_variance] = simple + gls.trend_variance(kriged.columns, t);
  }
}

/// Their means and sds.
std::pair<Vector, Vector> finish(const std::vector<RunningMoments>& running) {
  std::pair<Vector, Vector> result;
  for (const RunningMoments& each : running) {
    if (!(each.weight > 0.5))
      fail<NumericalError>(
          "the covariance is singular at the fitted parameters: allow some noise, or lower the smoothness");
    result.first.push_back(each.mean);
    result.second.push_back(std::sqrt(each.variance()));
  }
  return result;
}

/// Sets the scores, the quantiles and the exceedances.
void answer_all(const Team& team, const ResponseScale& scale, const std::vector<Mixture>& mixtures,
                const Targets& targets, std::uint32_t source, Prediction& result) {
  const size_t count = mixtures.size();
  const auto work = [&](size_t task) {
    Vector rows;
    for (size_t i = task * rows_per_scoring_task; i < std::min(count, (task + 1) * rows_per_scoring_task); ++i) {
      const double observed = targets.observed.empty() ? not_a_number : targets.observed[i];
      const Answers answers = scale.answer(mixtures[i], targets.exposures[i],
                                           {observed, uniform_of_row(i), targets.levels, targets.thresholds});
      if (!targets.observed.empty()) append(rows, answers.scores);
      append(rows, answers.quantiles);
      append(rows, answers.exceedances);
    }
    return rows;
  };
  const Vector packed = team.gather({"scoring", ceil_divide(count, rows_per_scoring_task), source}, work);
  result.scores = ScoreTable(targets.observed.size());
  result.quantiles = Matrix(count, targets.levels.size());
  result.exceedance = Matrix(count, targets.thresholds.size());
  for (size_t i = 0, at = 0; i < count; ++i) {
    if (!targets.observed.empty())
      result.scores.set(i, std::span(packed).subspan(std::exchange(at, at + score_names.size())));
    for (Matrix* table : {&result.quantiles, &result.exceedance}) {
      for (size_t k = 0; k < table->columns(); ++k) (*table)(i, k) = packed[at++];
    }
  }
}

}  // namespace

Prediction predict(const Team& team, const Problem& problem, const WeightedDraws& posterior, const Targets& targets) {
  const size_t count = targets.sites.rows();
  const Draws draws = posterior.draws;
  problem.share_sums(team, draws);
  const ResponseScale scale(problem.sample(), posterior);
  const size_t slots = scale.is_identity() ? response_mean : all_slots;
  // With a family, each draw has a Gaussian problem of its own.
  const std::unique_ptr<Kriger> shared =
      problem.laplace() == nullptr ? problem.solver().kriger(targets.sites) : nullptr;
  const auto own_kriger = [&](size_t d) {
    return shared ? nullptr : problem.solver_at(draws[d]).kriger(targets.sites);
  };
  const Matrix target_columns = problem.regression().columns_at(targets.design);
  const size_t section =
      shared ? shared->targets_per_task(draws.size()) : own_kriger(0)->targets_per_task(draws.size());
  const size_t sections = ceil_divide(count, section);
  const size_t chunk = std::min<size_t>(problem.draws_per_task(), 8);
  struct Span {
    size_t first;
    size_t size;
  };
  const auto draws_of = [&](size_t task) {
    return Span{task / sections * chunk, std::min(chunk, draws.size() - task / sections * chunk)};
  };
  const auto targets_of = [&](size_t task) {
    return Span{task % sections * section, std::min(section, count - task % sections * section)};
  };

  const auto noise_at = [&](size_t d, Span span) {
    return noise_variances(draws[d], site_block(targets.sites, span.first, span.size));
  };
  const auto work = [&](size_t task) {
    const Span mine = targets_of(task);
    Vector values(draws_of(task).size * mine.size * slots, not_a_number);
    const std::unique_ptr<Kriger> own = own_kriger(draws_of(task).first);
    (own ? own : shared)
        ->krige(draws.subspan(draws_of(task).first, draws_of(task).size), mine.first, mine.size,
                [&](size_t d, const Sums& sums, const Kriged& kriged) {
                  const std::optional<Gls> gls = problem.regression().gls(sums);
                  if (gls)
                    write_block(*gls, kriged, target_columns, slots,
                                &values[(d * mine.size + kriged.first - mine.first) * slots]);
                });
    Vector noise;
    for (size_t k = 0; k < values.size() / slots && slots == all_slots; ++k) {
      if (k % mine.size == 0) noise = noise_at(draws_of(task).first + k / mine.size, mine);
      double* value = &values[k * slots];
      const ResponseScale::Spread spread = scale.spread(value[total_mean], value[total_variance], noise[k % mine.size],
                                                        targets.exposures[mine.first + k % mine.size]);
      std::ranges::copy(std::array{spread.mean, spread.of_expected, spread.of_observation}, value + response_mean);
    }
    return values;
  };
  std::vector<RunningMoments> total(count);
  std::vector<RunningMoments> field(count);
  Vector mean_noise(count);
  std::vector<RunningMoments> observation(slots == all_slots ? count : 0);
  const bool asks_all = !targets.levels.empty() || !targets.thresholds.empty();
  std::vector<Mixture> mixtures(asks_all ? count : targets.observed.size());
  team.run({"predicting", ceil_divide(draws.size(), chunk) * sections, fingerprint(draws)}, work,
           [&](size_t task, std::span<const double> values) {
             const Span mine = targets_of(task);
             Vector noise;
             for (size_t k = 0; k < values.size() / slots; ++k) {
               const double* value = &values[k * slots];
               const size_t d = draws_of(task).first + k / mine.size;
               const size_t t = mine.first + k % mine.size;
               if (t == mine.first) noise = noise_at(d, mine);
               mean_noise[t] += posterior.weights[d] * noise[t - mine.first];
               if (!std::isfinite(value[total_mean] + value[total_variance])) continue;
               if (slots == all_slots) {
                 total[t].add(posterior.weights[d], value[response_mean], value[expected_variance]);
                 observation[t].add(posterior.weights[d], value[response_mean], value[observation_variance]);
               } else {
                 total[t].add(posterior.weights[d], value[total_mean], value[total_variance]);
               }
               field[t].add(posterior.weights[d], value[field_mean], value[field_variance]);
               if (!asks_all && (mixtures.empty() || std::isnan(targets.observed[t]))) continue;
               mixtures[t].add(posterior.weights[d], value[total_mean], value[total_variance] + noise[t - mine.first]);
             }
           });

  Prediction result;
  std::tie(result.mean, result.sd) = finish(total);
  std::tie(result.field_mean, result.field_sd) = finish(field);
  answer_all(team, scale, mixtures, targets, fingerprint(draws), result);
  if (slots == all_slots) {
    result.sd_observation = finish(observation).second;
    return result;
  }
  for (size_t t = 0; t < count; ++t) result.sd_observation.push_back(std::sqrt(square(result.sd[t]) + mean_noise[t]));
  return result;
}

Moments estimate_coefficients(const Team& team, const Problem& problem, const WeightedDraws& posterior) {
  const size_t terms = problem.regression().terms();
  if (terms == 0) return {};
  problem.share_sums(team, posterior.draws);
  const std::vector<Draws> tasks = problem.tasks(posterior.draws);
  const Vector values =
      team.gather({"estimating the trend", tasks.size(), fingerprint(posterior.draws)}, [&](size_t task) {
        Vector packed(2 * terms * tasks[task].size(), not_a_number);
        problem.solver_at(tasks[task][0]).sums(tasks[task], [&](size_t d, const Sums& sums) {
          const std::optional<Gls> gls = problem.regression().gls(sums);
          if (!gls) return;
          const Moments moments = problem.regression().user_coefficients(*gls);
          std::copy(moments.sd.begin(), moments.sd.end(),
                    std::copy(moments.mean.begin(), moments.mean.end(), &packed[2 * terms * d]));
        });
        return packed;
      });
  std::vector<RunningMoments> running(terms);
  for (size_t d = 0; d < posterior.draws.size(); ++d) {
    const double* value = &values[2 * terms * d];
    for (size_t k = 0; k < terms && !std::isnan(value[0]); ++k)
      running[k].add(posterior.weights[d], value[k], square(value[terms + k]));
  }
  auto [means, sds] = finish(running);
  return {std::move(means), std::move(sds)};
}

}  // namespace whittle
