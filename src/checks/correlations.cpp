#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "checks/checks.hpp"
#include "field/radial_covariance.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/repeats.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// Beyond this distance in ranges, a field's values have a correlation of under 0.15.
constexpr double most_ranges_apart = 1;
/// Such an interval holds weak and strong correlations alike.
constexpr double widest_interval = 1;
constexpr size_t most_probes = 2000;

/// Of the distance between a response's own places. By chance, under one in a thousand others lie so near to one.
constexpr double share_of_spacing = 0.02;
constexpr double most_nearly_paired = 0.1;
/// Of its noise's sd.
constexpr double least_leading_loading = 0.1;

/// For some of `from`, the distance to the nearest of `to`, or with a `place` of 2 to the second nearest.
Vector distances_to(const Points& from, const Points& to, size_t place = 1) {
  const Matrix probes = from.transposed();
  KdTree tree(to);
  std::vector<Index> order(tree.size());
  std::iota(order.begin(), order.end(), 0);
  tree.rank(order);
  Vector distances;
  for (size_t k = 0; k < probes.columns(); k += ceil_divide(probes.columns(), most_probes))
    distances.push_back(std::sqrt(tree.nearest({probes.column(k), place, tree.size()}, order)));
  return distances;
}

/// The distance in ranges between the nearest sites of two responses, as far as some probes show it.
double ranges_apart(const Parameters& at, size_t field, const Sites& one, const Sites& other) {
  const Metric& metric = at.covariance(field).radial()->metric();
  const bool is_smaller = one.rows() < other.rows();
  return std::ranges::min(distances_to(metric.whiten(at.field(field), 1, is_smaller ? one : other),
                                       metric.whiten(at.field(field), 1, is_smaller ? other : one)));
}

/// The same samples, whose coordinates were rounded or converted in one of two tables.
Warnings check_pairing(const Data& one, const Data& other) {
  const Points places = distinct_points(other.sites.points);
  const double near = share_of_spacing * quantile(distances_to(places, places, 2), 0.5);
  Vector gaps = distances_to(distinct_points(one.sites.points), places);
  const double probes = real(gaps.size());
  std::erase_if(gaps, [near](double gap) { return !(gap > 0 && gap < near); });
  if (real(gaps.size()) < std::max(3.0, most_nearly_paired * probes)) return {};
  return {
      {Doubt::data,
       fmt::format("{:.0f}% of the places of {} are within {:.2g} of one of {}, but not exactly at it. Their noises "
                   "then count as independent, and what those share passes for the fields' correlation. If they "
                   "are the same samples, write their coordinates alike",
                   100 * real(gaps.size()) / probes, one.response_name, std::ranges::max(gaps), other.response_name)}};
}

/// Under a low rank a correlation can be 1 or -1 with no interval, so the loadings must say whether it is settled.
Warnings check_loadings(const FitEvidence& evidence, size_t field) {
  const CovarianceModel& model = evidence.model;
  const Sharing& sharing = model.layout().joint().fields[field];
  Warnings warnings;
  for (size_t j = 0; j < sharing.responses.size() && !sharing.is_full(); ++j) {
    const size_t response = sharing.responses[j];
    const double least = j < sharing.rank ? least_leading_loading * evidence.fit.estimate.noise_sd(response) : 0;
    const auto shows_a_tie = [&](Item item) {
      if (item->role != Role::sd || !item->is_held() || item->field != field || item->response != response)
        return false;
      const Interval ends = reported_interval(model, evidence.fit, item);
      // A leading loading is kept positive. Two standard errors from 0, the ends of its interval are this far apart.
      const bool may_be_0 = ends.lower * ends.upper < 0 || (item->is_positive() && ends.upper > 7 * ends.lower);
      return !model.is_free(item) || (!may_be_0 && std::abs(evidence.fit.estimate[item]) > least);
    };
    if (std::ranges::any_of(model.layout().held(), shows_a_tie)) continue;
    warnings.push_back({Doubt::correlation,
                        fmt::format("{} hardly follows the shared field, so not even the signs of its correlations are "
                                    "settled. {}",
                                    model.layout().joint().labels[response],
                                    j < sharing.rank ? "List it after the others, whose loadings depend on it"
                                                     : "Draw no conclusion from them")});
  }
  return warnings;
}

}  // namespace

Warnings check_correlations(const FitEvidence& evidence) {
  const CovarianceModel& model = evidence.model;
  const ParameterFit& fit = evidence.fit;
  Warnings warnings;
  const std::vector<Data>& responses = evidence.data.responses;
  for (size_t a = 0; a < responses.size(); ++a) {
    for (size_t b = a + 1; b < responses.size(); ++b) {
      const bool is_smaller = responses[a].sites.rows() <= responses[b].sites.rows();
      if (fit.estimate.noise_sd(a) > 0 || fit.estimate.noise_sd(b) > 0)
        append(warnings, check_pairing(responses[is_smaller ? a : b], responses[is_smaller ? b : a]));
    }
  }
  for (size_t f = 0; f < model.layout().joint().fields.size(); ++f) append(warnings, check_loadings(evidence, f));
  std::vector<std::string> unsettled;
  for (const Item item : model.items()) {
    if (evidence.solver == nullptr || item->role != Role::correlation || !item->is_derived() || !model.is_free(item))
      continue;
    const Data& one = evidence.data.responses[item->response.value_or(0)];
    const Data& other = evidence.data.responses[item->partner.value_or(0)];
    const Interval interval = reported_interval(model, fit, item);
    if (const double gap = ranges_apart(fit.estimate, item->field, one.sites, other.sites); gap > most_ranges_apart) {
      warnings.push_back(
          {Doubt::correlation,
           fmt::format(
               "{} and {} are never near each other: their nearest places are {:.2g} ranges apart. So the data say "
               "next to nothing of the {}. Check that their coordinates are in the same units, or fit them apart",
               one.response_name, other.response_name, gap, model.describe(item))});
    } else if (interval.upper - interval.lower > widest_interval) {
      unsettled.push_back(fmt::format("the {} may be anything from {:.2f} to {:.2f}", model.describe(item),
                                      interval.lower, interval.upper));
    }
  }
  if (unsettled.empty()) return warnings;
  warnings.push_back(
      {Doubt::correlation,
       fmt::format(
           "{}{}. {}", unsettled[0],
           unsettled.size() > 1 ? fmt::format(", and {} correlations in all are that unsettled", unsettled.size()) : "",
           evidence.posterior ? "The maps allow for that, but draw no conclusion from its estimate"
                              : "The maps take its estimate as known: use `method: bayes`. Near 1 or -1, "
                                "`profile: true` gives a truer interval")});
  return warnings;
}

}  // namespace whittle
