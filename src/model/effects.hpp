#pragma once

#include "model/fitted_model.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// Collective. The effect of each random term, mixed over the draws. It is kriging at sites where nothing else counts.
std::vector<TermEffect> term_effects(const Team& team, const Model& model, const Sites& fitted_rows,
                                     FittedModel& fitted, const WeightedDraws& draws, size_t response);

/// Collective. Each of several fields alone at the targets, without its `by`. Empty for a model whose only field is its
/// whole map.
std::map<std::string, FieldMap> field_maps(const Team& team, const Model& model, const Marginal& marginal,
                                           const WeightedDraws& draws, const Targets& targets);

}  // namespace whittle
