#include "model/effects.hpp"

#include "prediction/kriging.hpp"

namespace whittle {
namespace {

/// The sum of 1 - Var(b_j | data) / sd^2 over the term's coefficients, at the estimate.
double effective_coefficients(const Team& team, FittedModel& fitted, Targets targets, size_t term) {
  const double prior_variance = square(fitted.fit.estimate.term_sd(term));
  if (prior_variance == 0) return 0;
  const size_t count = targets.sites.terms.bases[term].columns;
  targets = {targets.sites.subset(std::vector<size_t>(count, 0)),
             Matrix(count, targets.design.columns()),
             {},
             std::vector<Exposure>(count),
             false};
  BasisRows& unit = targets.sites.terms.bases[term];
  unit.values = Matrix(count, unit.values.columns());
  for (size_t j = 0; j < count; ++j) {
    unit.first[j] = static_cast<Index>(std::min(j, count - unit.values.columns()));
    unit.values(j, j - unit.first[j]) = 1;
  }
  const Vector sds = predict(team, fitted.marginal(), {{fitted.fit.estimate}, {1}}, targets, Wanted::moments).field_sd;
  return std::max(0.0, real(count) - dot(sds, sds) / prior_variance);
}

}  // namespace

std::vector<TermEffect> term_effects(const Team& team, const Model& model, const Sites& fitted_rows,
                                     FittedModel& fitted, const WeightedDraws& draws) {
  std::vector<TermEffect> effects;
  for (size_t t = 0; t < model.terms.size(); ++t) {
    const Term& term = model.terms[t];
    Parts parts = Parts::none(model);
    parts.terms[t] = true;
    const Sites sites = effect_sites(model, fitted_rows, t);
    Targets targets = fitted.targets(sites, {}, false, parts);
    const Covariate& grid = sites.covariates.at(term.covariate);
    if (grid.levels.empty()) {
      const double centre = mean(fitted_rows.covariates.at(term.covariate).values);
      const size_t slope = fitted.design().column_of(term.covariate);
      for (size_t k = 0; k < sites.rows(); ++k) targets.design(k, slope) = grid.values[k] - centre;
    }
    const Team named = team.named(describe(term));
    Prediction found = predict(named, fitted.marginal(), draws, targets, Wanted::moments);
    effects.push_back({term.basis->name(), label_of(term), grid, std::move(found.field_mean), std::move(found.field_sd),
                       (grid.levels.empty() ? 1 : 0) + effective_coefficients(named, fitted, std::move(targets), t)});
  }
  return effects;
}

std::map<std::string, FieldMap> field_maps(const Team& team, const Model& model, const Marginal& marginal,
                                           const WeightedDraws& draws, const Targets& targets) {
  std::map<std::string, FieldMap> maps;
  if (model.fields.size() == 1 && model.fields[0].by.empty()) return maps;
  Targets alone = targets.of_fields();
  for (size_t f = 0; f < model.fields.size(); ++f) {
    alone.sites.terms.weights = Matrix(alone.sites.rows(), model.fields.size());
    std::ranges::fill(alone.sites.terms.weights.column(f), 1);
    const std::string label = model.fields[f].label.empty() ? "field" : model.fields[f].label;
    Prediction found = predict(team.named(label), marginal, draws, alone, Wanted::moments);
    maps[label] = {std::move(found.field_mean), std::move(found.field_sd)};
  }
  return maps;
}

}  // namespace whittle
