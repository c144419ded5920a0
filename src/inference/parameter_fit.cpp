#include "inference/parameter_fit.hpp"

#include "inference/proposal.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

WeightedDraws WeightedDraws::thinned(size_t count) const {
  std::vector<size_t> kept;
  Vector ranges;
  for (size_t i = 0; i < draws.size(); ++i) {
    if (weights[i] > 0) kept.push_back(i);
    ranges.push_back(weights[i] > 0 ? draws[i].fields[0].range : 0);
  }
  if (kept.size() <= count) return {select(draws, kept), select(weights, kept)};
  auto [picked, shares] = resample(weights, ascending_order(ranges), count);
  return {select(draws, picked), std::move(shares)};
}

double Fit::value(const Parameters& parameters, Item item) const {
  const double plain = value_of(parameters, item);
  return item.is_direction() ? unwrap_direction(plain, value_of(estimate, item)) : plain;
}

Vector Fit::values(Item item) const {
  const double centre = value_of(estimate, item);
  Vector result;
  result.reserve(posterior.draws.size());
  for (const Parameters& draw : posterior.draws) {
    result.push_back(item.is_direction() ? unwrap_direction(value_of(draw, item), centre) : value_of(draw, item));
  }
  return result;
}

void SearchedFit::conclude(Status finding, std::string text) {
  status = std::max(status, finding);
  const Doubt doubt = finding == Status::at_bound         ? Doubt::at_bound
                      : finding == Status::not_identified ? Doubt::not_identified
                                                          : Doubt::not_converged;
  fit.warnings.push_back({doubt, std::move(text)});
}

}  // namespace whittle
