#pragma once

#include "config/yaml/setting.hpp"
#include "inference/prior.hpp"

namespace whittle {

std::vector<std::string> field_prior_keys();
/// What the mapping gives replaces what `options` has.
FieldPriorOptions read_field_prior(const Setting& prior, FieldPriorOptions options);
/// The priors of the noise and the coefficients, with no fields yet.
PriorOptions read_model_prior(const Setting& prior);

}  // namespace whittle
