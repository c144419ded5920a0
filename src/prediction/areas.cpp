#include "prediction/areas.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "numerics/statistics.hpp"
#include "prediction/conditional.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {
namespace {

/// An sd is then known to about 2%, and with half as many to 3%.
constexpr size_t joint_draws = 1024;
constexpr size_t most_places_for_all_draws = 20'000;
constexpr size_t most_draws_per_task = 64;
constexpr size_t most_values_per_task = 8'000'000;
/// With more, times are not steps at which an area is mapped.
constexpr size_t most_times = 1000;

AreaPart part_of(const std::string& name, double time, std::vector<size_t> targets, const Vector& sizes) {
  AreaPart part{{name, time, targets.size()}, std::move(targets), {}};
  part.shares = sizes.empty() ? Vector(part.targets.size(), 1) : select(sizes, part.targets);
  for (const double size : part.shares) part.summary.size += size;
  for (double& share : part.shares) share /= part.summary.size;
  return part;
}

}  // namespace

double AreaPart::average(std::span<const double> values) const {
  double sum = targets.empty() ? not_a_number : 0;
  for (size_t k = 0; k < targets.size(); ++k) sum += shares[k] * values[targets[k]];
  return sum;
}

std::vector<AreaPart> area_parts(const PredictionOptions& options, const std::vector<size_t>& rows,
                                 const Vector& times) {
  const Vector sizes = options.sizes.empty() ? Vector() : select(options.sizes, rows);
  std::vector<AreaPart> parts;
  for (const auto& [name, sites] : options.areas) {
    std::vector<size_t> targets;
    for (const size_t site : sites) {
      const auto found = std::ranges::lower_bound(rows, site);
      if (found != rows.end() && *found == site) targets.push_back(found - rows.begin());
    }
    parts.push_back(part_of(name, not_a_number, std::move(targets), sizes));
  }
  if (times.empty() || distinct_times(times).size() > most_times) return parts;
  for (size_t k = 0; k < options.areas.size(); ++k) {
    std::map<double, std::vector<size_t>> by_time;
    for (const size_t target : parts[k].targets) by_time[times[target]].push_back(target);
    for (auto& [time, own] : by_time) parts.push_back(part_of(parts[k].summary.name, time, std::move(own), sizes));
  }
  return parts;
}

std::vector<AreaMean> summarise_areas(const Team& team, Backend& simulator, const Problem& problem,
                                      const WeightedDraws& posterior, const Targets& targets, const Vector& means,
                                      const std::vector<AreaPart>& parts, const Seed& seed) {
  const ResponseScale scale(problem.sample(), posterior);
  const size_t each =
      ceil_divide(joint_draws / (targets.sites.rows() > most_places_for_all_draws ? 2 : 1), posterior.draws.size());
  const size_t affordable = most_values_per_task / (targets.sites.rows() + problem.sample().rows());
  const size_t tasks_each = ceil_divide(each, std::clamp<size_t>(affordable, 4, most_draws_per_task));
  const size_t per_task = ceil_divide(each, tasks_each);
  const auto work = [&](size_t task) {
    const Parameters& at = posterior.draws[task / tasks_each];
    std::vector<Random> streams;
    for (size_t s = 0; s < per_task; ++s) streams.emplace_back(seed, Purpose::areas, task * per_task + s);
    Matrix values = draw_expected(simulator, problem, at, scale, targets, streams);
    Vector averages;
    for (size_t s = 0; s < per_task; ++s) {
      for (const AreaPart& part : parts) averages.push_back(part.average(values.column(s)));
    }
    return averages;
  };
  const Vector all = team.gather(
      {"averaging over the areas", tasks_each * posterior.draws.size(), fingerprint(posterior.draws)}, work);

  Vector weights;
  for (const double weight : posterior.weights)
    weights.insert(weights.end(), tasks_each * per_task, weight / real(tasks_each * per_task));
  std::vector<AreaMean> summaries;
  for (size_t k = 0; k < parts.size(); ++k) {
    AreaMean& summary = summaries.emplace_back(parts[k].summary);
    if (parts[k].targets.empty()) continue;
    Vector draws;
    RunningMoments moments;
    for (size_t d = 0; d < weights.size(); ++d)
      moments.add(weights[d], draws.emplace_back(all[d * parts.size() + k]), 0);
    const WeightedDistribution distribution(draws, weights);
    summary.mean = parts[k].average(means);
    summary.sd = std::sqrt(moments.variance());
    summary.interval = {distribution.quantile(interval_tail), distribution.quantile(1 - interval_tail)};
  }
  return summaries;
}

}  // namespace whittle
