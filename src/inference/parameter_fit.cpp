#include "inference/parameter_fit.hpp"

#include "inference/sampling/proposal.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

WeightedDraws WeightedDraws::thinned(size_t count) const {
  std::vector<size_t> kept;
  Vector ranges;
  const ParameterLayout& layout = draws[0].layout();
  const Item range = layout.fields().empty() ? layout.held().back() : layout.item(names::range);
  for (size_t i = 0; i < draws.size(); ++i) {
    if (weights[i] > 0) kept.push_back(i);
    ranges.push_back(weights[i] > 0 ? draws[i][range] : 0);
  }
  if (kept.size() <= count) return {select(draws, kept), select(weights, kept)};
  auto [picked, shares] = resample(weights, ascending_order(ranges), count);
  return {select(draws, picked), std::move(shares)};
}

double ParameterFit::value(const Parameters& parameters, Item item) const {
  double plain = parameters[item];
  if (!item->reverses_with.empty()) {
    const Item bearing = estimate.layout().item(item->reverses_with, item->field);
    if (std::abs(parameters[bearing] - estimate[bearing]) > 90) plain = -plain;
  }
  return item->is_direction() ? unwrap_direction(plain, estimate[item]) : plain;
}

Vector ParameterFit::values(Item item) const {
  Vector result;
  result.reserve(posterior.draws.size());
  const double centre = estimate[item];
  for (const Parameters& draw : posterior.draws) {
    result.push_back(!item->reverses_with.empty() ? value(draw, item)
                     : item->is_direction()       ? unwrap_direction(draw[item], centre)
                                                  : draw[item]);
  }
  return result;
}

double reported_value(const CovarianceModel& model, const Parameters& parameters, Item item) {
  return model.fixed_value(item).value_or(parameters[item]);
}

Interval reported_interval(const CovarianceModel& model, const ParameterFit& fit, Item item) {
  if (const std::optional<double> fixed = model.fixed_value(item)) return {*fixed, *fixed};
  return fit.intervals.contains(item) ? fit.intervals.at(item) : Interval{};
}

Vector reported_draws(const CovarianceModel& model, const ParameterFit& fit, Item item) {
  const std::optional<double> fixed = model.fixed_value(item);
  return fixed ? Vector(fit.posterior.draws.size(), *fixed) : fit.values(item);
}

void SearchedFit::conclude(Status finding, std::string text) {
  status = std::max(status, finding);
  const Doubt doubt = finding == Status::at_bound         ? Doubt::at_bound
                      : finding == Status::not_identified ? Doubt::not_identified
                                                          : Doubt::not_converged;
  fit.warnings.push_back({doubt, std::move(text)});
}

}  // namespace whittle
