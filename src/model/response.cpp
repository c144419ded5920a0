#include "model/response.hpp"

#include <algorithm>

#include "model/starting_predictors.hpp"
#include "model/terms.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// No effort is e^60 units, or one part in that many.
constexpr double largest_offset = 60;
/// Where efforts are more alike, a response that does not follow them at all would favour their logarithm too.
constexpr double least_suspect_spread = 3;

std::string fault_of_limits(const Family& family, Outcome outcome) {
  const Interval range = family.range(outcome.trials);
  const auto [lower, upper] = outcome.limits;
  const bool is_closed = std::isfinite(lower + upper);
  if (is_closed && family.is_discrete() ? std::max(std::ceil(lower), range.lower) > std::min(upper, range.upper)
                                        : upper <= range.lower || lower >= range.upper)
    return "no value can be there. Correct the limit";
  if ((std::isinf(lower) && upper > range.upper) || (std::isinf(upper) && lower < range.lower))
    return "that is true of every value. Check the limit's units, or mark the row NA";
  return family.is_bounded() && family.support() != Support::shares ? family.fault({0, outcome.trials}) : "";
}

std::string describe_outcome(Outcome outcome) {
  const auto [lower, upper] = outcome.limits;
  if (!is_censored(outcome.limits)) return fmt::format("{:g}", outcome.value);
  return std::isinf(lower)   ? fmt::format("below {:g}", upper)
         : std::isinf(upper) ? fmt::format("above {:g}", lower)
                             : fmt::format("from {:g} to {:g}", lower, upper);
}

}  // namespace

void require_valid(const Response& response, Method method, bool known_errors) {
  const bool transformed = response.transform != ResponseTransform::none;
  const bool bounded = response.family && response.family->support() == Support::successes;
  if (response.family && transformed)
    throw OptionError("transform", name_of(response.transform),
                      response.family->is_additive()
                          ? "its means would be infinite. Transform the response itself, as in `response: log(zinc)`"
                          : "a family has its own link: choose one of the two");
  if (!response.offset.empty() && transformed && response.transform != ResponseTransform::log)
    throw OptionError("offset", response.offset,
                      "on this transform's scale it would have no meaning: use `transform: log`, or a `family`");
  if (!response.trials.empty() && !bounded) throw OptionError("trials", response.trials, "it needs `family: binomial`");
  if (method == Method::variogram && (response.family || estimates_power(response)))
    throw OptionError("method", "variogram", "it fits no family and no power of a transform: use reml");
  if (response.has_noise && response.family && response.family->is_additive())
    throw OptionError("noise", "true", "this family's own error is its noise: leave it out");
  if (known_errors && (response.family || transformed))
    throw OptionError(transformed ? "transform" : "family", "",
                      "known errors need a Gaussian response in its own units: leave one out");
  if (response.family) return;
  for (const auto& [name, value] : response.fix) {
    if (name != names::power || response.transform != ResponseTransform::box_cox)
      throw OptionError("fix." + name, "", "it needs a family or a transform that has it");
    require_within("fix." + name, value, box_cox_powers);
  }
}

Warnings doubts_of_transform(const Response& response, const Vector& observed) {
  const auto zeros = std::ranges::count(observed, 0.0);
  if (response.transform != ResponseTransform::sqrt || zeros == 0) return {};
  return {{Doubt::comparison,
           fmt::format("{} responses are 0, which has no density under `transform: sqrt`. Compare this model by its "
                       "held-out scores and not by its likelihood, or use `family: tweedie`",
                       zeros)}};
}

Warnings doubts_of_censored_power(Interval power) {
  constexpr double widest = 0.7;
  if (power.upper - power.lower < widest) return {};
  return {{Doubt::not_identified,
           fmt::format("the power may be anything from {:.2f} to {:.2f}, and it decides what lies beyond the limits. "
                       "Means and totals take it as known: compare them under `transform: log`, or set `fix.power`",
                       power.lower, power.upper)}};
}

Warnings doubts_of_offset(const Response& response, const Data& data) {
  if (response.offset.empty() || is_in_predictor_units(response)) return {};
  const Vector& offsets = data.sites.covariates.at(response.offset).values;
  const auto [least, most] = std::ranges::minmax(offsets);
  const std::string remedy =
      fmt::format("An offset is on the scale of the link: did you mean log({})?", response.offset);
  if (std::max(most, -least) > largest_offset)
    throw OptionError("offset", response.offset,
                      fmt::format("it reaches {:g}, and so multiplies the mean by e to that power. {}",
                                  most > -least ? most : least, remedy));
  if (least <= 0 || family_of(response, {})->link() != Link::log || response.offset.find("log") != std::string::npos)
    return {};
  // Each way shares out the sum of the responses among the rows. The gain is that of a multinomial log likelihood.
  const double shift = log_sum_exp(offsets) - std::log(mean(offsets) * real(offsets.size()));
  Vector gains;
  for (size_t i = 0; i < offsets.size(); ++i)
    gains.push_back(data.response[i] * (std::log(offsets[i]) - offsets[i] + shift));
  const Estimate gain = mean_with_error(gains);
  if (most - least < least_suspect_spread || !(gain.value > 3 * gain.standard_error)) return {};
  return {{Doubt::data, fmt::format("the offset {} runs from {:g} to {:g}, and the responses follow it far better than "
                                    "its exponential, which is what multiplies their mean. {}",
                                    response.offset, least, most, remedy)}};
}

std::vector<Exposure> exposures_at(const Response& response, const Sites& sites) {
  std::vector<Exposure> exposures(sites.rows());
  for (const auto& [name, member] :
       {std::pair(response.offset, &Exposure::offset), std::pair(response.trials, &Exposure::trials)}) {
    const auto found = sites.covariates.find(name);
    if (name.empty() || found == sites.covariates.end()) continue;
    if (!found->second.levels.empty()) fail("{} is a factor, and an offset or trials must be numbers", name);
    for (size_t i = 0; i < exposures.size(); ++i) exposures[i].*member = found->second.values[i];
  }
  return exposures;
}

void require_possible(const Response& response, const Vector& fitted, const Observations& rows, const RowName& name) {
  if (is_in_predictor_units(response)) return;
  const ResponseFamily family = family_of(response, fitted);
  const std::vector<Exposure> exposures = exposures_at(response, rows.sites);
  for (size_t i = 0; i < exposures.size(); ++i) {
    // A place with no response still needs its trials.
    const bool known = !rows.values.empty() && !std::isnan(rows.values[i]);
    const Outcome outcome{known ? rows.values[i] : 1, exposures[i].trials,
                          known ? limits_at(rows.censored, i) : Interval()};
    const std::string fault = is_censored(outcome.limits) ? fault_of_limits(*family, outcome) : family->fault(outcome);
    if (fault.empty()) continue;
    fail("{}: the response is {}, and under {} {}", name(i), known ? describe_outcome(outcome) : "to be predicted",
         response.family ? "the family " + response.family->name()
                         : "the transform " + std::string(name_of(response.transform)),
         fault);
  }
}

ResponseFamily family_of(const Response& response, const Vector& fitted, std::optional<Transformation> transformation) {
  if (!response.family) return gaussian_family(transformation.value_or(Transformation{response.transform}));
  const ResponseFamily suited = response.family->for_responses(fitted);
  return suited ? suited : response.family;
}

Sample sample_of(const Model& model, const TrendDesign& design, const Data& data, double power) {
  const Response& response = model.response;
  Sample sample = design.sample(data);
  sample.sites = solver_sites(model, data.sites);
  sample.observed = data.response;
  sample.exposures = exposures_at(response, data.sites);
  sample.censored = data.censored;
  const Vector values = measured(data.response, data.censored);
  const Transformation transformation = transformation_of(response, values, power);
  sample.forms = {{family_of(response, values, transformation), transformation}};
  sample.response = starting_predictors(sample);
  return sample;
}

Transformation transformation_of(const Response& response, const Vector& observed, double power) {
  return Transformation::of(response.transform, observed,
                            response.fix.contains(names::power) ? response.fix.at(names::power) : power);
}

void require_additive_offset(const Response& response, const Sites& sites, const PredictionOptions& options) {
  if (response.offset.empty() || (response.family && !response.family->is_additive()) ||
      response.transform == ResponseTransform::log || !options.trend || options.unit_effort ||
      sites.covariates.contains(response.offset))
    return;
  fail(
      "the places lack the offset {}, which is a part of the response. Add it, or set `predict.effort: unit` for the "
      "response less the offset",
      response.offset);
}

}  // namespace whittle
