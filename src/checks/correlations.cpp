#include <fmt/format.h>

#include <numeric>

#include "checks/checks.hpp"
#include "field/radial_covariance.hpp"
#include "geometry/kd_tree.hpp"

namespace whittle {
namespace {

/// Beyond this distance in ranges, a field's values have a correlation of under 0.15.
constexpr double most_ranges_apart = 1;
/// Such an interval holds weak and strong correlations alike.
constexpr double widest_interval = 1;
constexpr size_t most_probes = 2000;

/// The distance in ranges between the nearest sites of two responses, as far as some probes show it.
double ranges_apart(const Parameters& at, size_t field, const Sites& one, const Sites& other) {
  const Metric& metric = at.covariance(field).radial()->metric();
  const bool is_smaller = one.rows() < other.rows();
  const Matrix probes = metric.whiten(at.field(field), 1, is_smaller ? one : other).transposed();
  KdTree tree(metric.whiten(at.field(field), 1, is_smaller ? other : one));
  std::vector<Index> order(tree.size());
  std::iota(order.begin(), order.end(), 0);
  tree.rank(order);
  double least = infinity;
  for (size_t k = 0; k < probes.columns(); k += ceil_divide(probes.columns(), most_probes))
    least = std::min(least, tree.nearest({probes.column(k), 1, tree.size()}, order));
  return std::sqrt(least);
}

}  // namespace

Warnings check_correlations(const FitEvidence& evidence) {
  const CovarianceModel& model = evidence.model;
  const ParameterFit& fit = evidence.fit;
  Warnings warnings;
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
       fmt::format("{}{}. {}", unsettled[0],
                   unsettled.size() > 1 ? fmt::format(", and {} more are as unsettled", unsettled.size() - 1) : "",
                   evidence.posterior ? "The maps allow for that, but draw no conclusion from its estimate"
                                      : "The maps take its estimate as known: use `method: bayes`")});
  return warnings;
}

}  // namespace whittle
