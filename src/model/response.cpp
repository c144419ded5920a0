#include "model/response.hpp"

#include <algorithm>

#include "inference/latent/pseudo_observations.hpp"
#include "linalg/dense.hpp"
#include "model/terms.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// A separated row moves by about 1 in each step, for ever.
constexpr size_t steps_to_separate = 22;
constexpr double drift = 0.3;
/// No effort is e^60 units, or one part in that many.
constexpr double largest_offset = 60;
/// Where efforts are more alike, a response that does not follow them at all would favour their logarithm too.
constexpr double least_suspect_spread = 3;

/// The link of a mean near each response, less the offset. For the Gaussian it is that of the response itself.
Vector starting_predictors(const Sample& sample) {
  const Family& family = *sample.family;
  const double least = family.is_discrete()                            ? 0.5
                       : family.support() == Support::positive_or_zero ? 0.1 * mean(sample.observed)
                                                                       : 0;
  Vector values;
  for (size_t i = 0; i < sample.observed.size(); ++i)
    values.push_back(family.predictor(sample.observed[i] + least, sample.exposures[i].trials + 1) -
                     sample.exposures[i].offset);
  return values;
}

[[noreturn]] void refuse_separation(const Sample& sample, const Vector& change, const std::vector<size_t>& rows,
                                    const RowName& name) {
  if (rows.size() == sample.rows() && standard_deviation(sample.observed) == 0)
    fail("the response is {:g} in every row, so there is nothing to map", sample.observed[0]);
  size_t term = 0;
  double largest = 0;
  for (size_t k = 0; k < change.size(); ++k) {
    const double effect = std::abs(change[k]) * standard_deviation(sample.design.column(k));
    if (effect > largest) std::tie(term, largest) = std::pair(k, effect);
  }
  fail(
      "the term '{}' separates the outcomes: it predicts {} rows with certainty ({}), so its coefficient has no finite "
      "estimate. Remove it or merge its levels, or use `method: bayes` with `prior: {{coefficients: {{sd: 10}}}}`",
      sample.terms[term], rows.size(), name_rows(rows, name));
}

}  // namespace

void require_valid(const Response& response, Method method, bool known_errors) {
  const bool transformed = response.transform != ResponseTransform::none;
  const bool bounded = response.family && response.family->support() == Support::successes;
  if (response.family && transformed)
    throw OptionError("transform", name_of(response.transform), "a family has its own link: choose one of the two");
  if (!response.offset.empty() && transformed && response.transform != ResponseTransform::log)
    throw OptionError("offset", response.offset,
                      "on this transform's scale it would have no meaning: use `transform: log`, or a `family`");
  if (!response.trials.empty() && !bounded) throw OptionError("trials", response.trials, "it needs `family: binomial`");
  if (method == Method::variogram && (response.family || estimates_power(response)))
    throw OptionError("method", "variogram", "it fits no family and no power of a transform: use reml");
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

Warnings doubts_of_offset(const Response& response, const Data& data) {
  if (response.offset.empty() || is_gaussian(response)) return {};
  const Vector& offsets = data.sites.covariates.at(response.offset).values;
  const auto [least, most] = std::ranges::minmax(offsets);
  const std::string remedy =
      fmt::format("An offset is on the scale of the link: did you mean log({})?", response.offset);
  if (std::max(most, -least) > largest_offset)
    throw OptionError("offset", response.offset,
                      fmt::format("it reaches {:g}, and so multiplies the mean by e to that power. {}",
                                  most > -least ? most : least, remedy));
  if (least <= 0 || !family_of(response, {response.transform})->has_log_link() ||
      response.offset.find("log") != std::string::npos)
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

void require_possible(const Response& response, const Sites& sites, const Vector& observed, const RowName& name) {
  if (is_gaussian(response)) return;
  const ResponseFamily family = family_of(response, {response.transform});
  const std::vector<Exposure> exposures = exposures_at(response, sites);
  for (size_t i = 0; i < exposures.size(); ++i) {
    // A place with no response still needs its trials.
    const bool known = !observed.empty() && !std::isnan(observed[i]);
    const double value = known ? observed[i] : 1;
    const std::string fault = family->fault({value, exposures[i].trials});
    if (fault.empty()) continue;
    fail("{}: the response is {}, and under {} {}", name(i), known ? fmt::format("{:g}", value) : "to be predicted",
         response.family ? "the family " + response.family->name()
                         : "the transform " + std::string(name_of(response.transform)),
         fault);
  }
}

Sample sample_of(const Model& model, const TrendDesign& design, const Data& data, double power) {
  const Response& response = model.response;
  Sample sample = design.sample(data);
  sample.sites = solver_sites(model, data.sites);
  sample.observed = data.response;
  sample.exposures = exposures_at(response, data.sites);
  sample.transformation = transformation_of(response, data.response, power);
  sample.family = family_of(response, sample.transformation);
  sample.response = starting_predictors(sample);
  return sample;
}

Transformation transformation_of(const Response& response, const Vector& observed, double power) {
  return Transformation::of(response.transform, observed,
                            response.fix.contains(names::power) ? response.fix.at(names::power) : power);
}

/// By iteratively reweighted least squares, with no field.
void require_no_separation(const Sample& sample, const Regression& regression, const RowName& name) {
  if (regression.terms() == 0) return;
  Vector own;
  for (const Guess& guess : sample.guesses()) own.push_back(guess.start);
  Vector predictor = sample.response;
  for (size_t i = 0; i < sample.rows(); ++i) predictor[i] += sample.exposures[i].offset;
  std::vector<size_t> moving;
  Vector coefficients(regression.terms());
  Vector change = coefficients;
  for (size_t step = 0; step < steps_to_separate; ++step) {
    const PseudoObservations rows = expand(sample, predictor, own);
    Matrix weighted = regression.columns();
    std::ranges::copy(rows.values, weighted.column(regression.terms()).begin());
    for (size_t k = 0; k < weighted.values().size(); ++k)
      weighted.values()[k] *= std::sqrt(rows.weights[k % sample.rows()]);
    const std::optional<Gls> gls = regression.gls({0, cross(weighted, weighted)});
    if (!gls) break;
    moving.clear();
    bool is_one_way = true;
    for (size_t i = 0; i < sample.rows(); ++i) {
      const double fitted = regression.residual()[i] - gls->residual(regression.columns(), i);
      const double move = fitted + sample.exposures[i].offset - predictor[i];
      predictor[i] += std::clamp(move, -longest_latent_step, longest_latent_step);
      if (std::abs(move) < drift) continue;
      moving.push_back(i);
      const double end = move < 0                                         ? 0
                         : sample.family->support() == Support::successes ? sample.exposures[i].trials
                                                                          : infinity;
      is_one_way = is_one_way && sample.observed[i] == end;
    }
    if (moving.empty()) return;
    if (!is_one_way) moving.clear();
    const Vector now = regression.user_coefficients(*gls).mean;
    for (size_t k = 0; k < now.size(); ++k) change[k] = now[k] - std::exchange(coefficients[k], now[k]);
  }
  if (!moving.empty()) refuse_separation(sample, change, moving, name);
}

void require_additive_offset(const Response& response, const Sites& sites, const PredictionOptions& options) {
  if (response.offset.empty() || response.family || response.transform == ResponseTransform::log || !options.trend ||
      options.unit_effort || sites.covariates.contains(response.offset))
    return;
  fail(
      "the places lack the offset {}, which is a part of the response. Add it, or set `predict.effort: unit` for the "
      "response less the offset",
      response.offset);
}

}  // namespace whittle
