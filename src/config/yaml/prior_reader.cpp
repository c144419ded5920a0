#include "config/yaml/prior_reader.hpp"

namespace whittle {
namespace {

std::optional<Tail> read_tail(const Setting& tail, const std::string& side, std::optional<Tail> otherwise) {
  if (!tail.allow({side, "probability"})) return otherwise;
  const Setting probability = tail["probability"];
  if (probability && !(probability.number() > 0 && probability.number() < 1))
    probability.refuse("it must lie strictly between 0 and 1");
  return Tail{tail[side].positive(), probability ? probability.number() : 0.05};
}

}  // namespace

std::vector<std::string> field_prior_keys() { return {"family", "range", "ratio", "sd", "width", "bounded"}; }

FieldPriorOptions read_field_prior(const Setting& prior, FieldPriorOptions options) {
  if (prior["family"]) {
    options.family = prior["family"].choice<PriorFamily>({{"pc", PriorFamily::pc},
                                                          {"exponential-gaussian", PriorFamily::exponential_gaussian},
                                                          {"beta", PriorFamily::beta},
                                                          {"uniform", PriorFamily::uniform}});
  }
  options.range = read_tail(prior["range"], "below", options.range);
  options.ratio = read_tail(prior["ratio"], "above", options.ratio);
  options.sd = read_tail(prior["sd"], "above", options.sd);
  if (options.ratio && !(options.ratio->limit > 1 && options.ratio->limit <= 1e6))
    prior["ratio"]["above"].refuse("it must be above 1, and at most 1e6");
  if (prior["width"]) options.width = prior["width"].number(1, 1e6);
  options.bounded = prior["bounded"].flag_or(options.bounded);
  if (!options.bounded && options.family != PriorFamily::uniform)
    prior["bounded"].refuse("only the uniform prior can be unbounded");
  return options;
}

PriorOptions read_model_prior(const Setting& prior) {
  std::vector<std::string> keys = field_prior_keys();
  keys.insert(keys.end(), {"noise_sd", "coefficients"});
  prior.allow(keys);
  PriorOptions options{{}, read_tail(prior["noise_sd"], "above", std::nullopt), std::nullopt};
  const Setting coefficients = prior["coefficients"];
  if (coefficients && !coefficients.is("flat")) options.coefficient_sd = coefficients.allow({"sd"})["sd"].positive();
  return options;
}

}  // namespace whittle
