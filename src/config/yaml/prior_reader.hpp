#pragma once

#include "config/yaml/setting.hpp"
#include "whittle/model.hpp"

namespace whittle {

/// From `{SIDE: limit, probability: p}`, where `side` is "above" or "below".
std::optional<Tail> read_tail(const Setting& tail, const std::string& side, std::optional<Tail> otherwise = {});

std::vector<std::string> field_prior_keys();
/// What the mapping gives replaces what `options` has.
FieldPrior read_field_prior(const Setting& prior, FieldPrior options);
/// The priors of the noise and the coefficients.
void read_model_prior(const Setting& prior, Model& model);

}  // namespace whittle
