#include "model/effects.hpp"

#include "geometry/sites.hpp"
#include "prediction/kriging.hpp"

namespace whittle {
namespace {

/// A target for each coefficient of the term, from one in which no other part counts.
Targets coefficient_targets(const Targets& like, size_t term) {
  const size_t count = like.sites.terms.bases[term].columns;
  Targets targets{
      like.sites.subset(std::vector<size_t>(count, 0)), Matrix(count, like.design.columns()), {}, {}, false};
  BasisRows& unit = targets.sites.terms.bases[term];
  unit.values = Matrix(count, unit.values.columns());
  for (size_t j = 0; j < count; ++j) {
    unit.first[j] = static_cast<Index>(std::min(j, count - unit.values.columns()));
    unit.values(j, j - unit.first[j]) = 1;
  }
  return targets;
}

/// The mean and the sd at each of several lists of targets, from one prediction.
std::vector<FieldMap> predict_together(const Team& team, const Marginal& marginal, const WeightedDraws& draws,
                                       const std::vector<Targets>& lists) {
  Targets all{lists[0].sites, lists[0].design, {}, {}, false};
  for (const Targets& more : std::span(lists).subspan(1))
    all = {stack(all.sites, more.sites), stack(all.design, more.design), {}, {}, false};
  all.exposures.resize(all.sites.rows());
  const Prediction found = predict(team, marginal, draws, all, Wanted::moments);
  std::vector<FieldMap> maps;
  std::ptrdiff_t first = 0;
  for (const Targets& own : lists) {
    const std::ptrdiff_t last = first + static_cast<std::ptrdiff_t>(own.sites.rows());
    maps.push_back({{found.field_mean.begin() + first, found.field_mean.begin() + last},
                    {found.field_sd.begin() + first, found.field_sd.begin() + last}});
    first = last;
  }
  return maps;
}

}  // namespace

std::vector<TermEffect> term_effects(const Team& team, const Model& model, const Sites& fitted_rows,
                                     FittedModel& fitted, const WeightedDraws& draws, size_t response) {
  const ModelDesign& design = fitted.design();
  const size_t first = design.first_term(response);
  const size_t count = model.terms.size();
  std::vector<TermEffect> effects;
  std::vector<Targets> curves;
  std::vector<Targets> coefficients;
  for (size_t t = 0; t < count; ++t) {
    const Term& term = model.terms[t];
    Parts parts = Parts::none(model);
    parts.terms[t] = true;
    const Sites sites = effect_sites(model, fitted_rows, t);
    Targets& targets = curves.emplace_back(design.targets(response, sites, false, parts));
    const Covariate& grid = sites.covariates.at(term.covariate);
    if (grid.levels.empty()) {
      const double centre = mean(fitted_rows.covariates.at(term.covariate).values);
      const size_t slope = design.first_column(response) + design.trend(response).column_of(term.covariate);
      for (size_t k = 0; k < sites.rows(); ++k) targets.design(k, slope) = grid.values[k] - centre;
    }
    coefficients.push_back(coefficient_targets(targets, first + t));
    effects.push_back({term.basis->name(), label_of(term), grid, {}, {}, grid.levels.empty() ? 1.0 : 0.0});
  }
  const bool is_point = draws.draws.size() == 1 && draws.draws[0] == fitted.fit.estimate;
  if (is_point) append(curves, coefficients);
  std::vector<FieldMap> found = predict_together(team.named("the effects"), fitted.marginal(), draws, curves);
  if (!is_point)
    append(found, predict_together(team.named("their degrees of freedom"), fitted.marginal(),
                                   {{fitted.fit.estimate}, {1}}, coefficients));
  for (size_t t = 0; t < count; ++t) {
    effects[t].mean = std::move(found[t].mean);
    effects[t].sd = std::move(found[t].sd);
    // The sum of 1 - Var(b_j | data) / sd^2 over the term's coefficients.
    const Vector& sds = found[count + t].sd;
    if (const double variance = square(fitted.fit.estimate.term_sd(first + t)); variance > 0)
      effects[t].edf += std::max(0.0, real(sds.size()) - dot(sds, sds) / variance);
  }
  return effects;
}

std::map<std::string, FieldMap> field_maps(const Team& team, const Model& model, const Marginal& marginal,
                                           const WeightedDraws& draws, const Targets& targets) {
  std::map<std::string, FieldMap> maps;
  if (!has_field_maps(model)) return maps;
  Targets alone = targets.of_fields();
  for (size_t f = 0; f < model.fields.size(); ++f) {
    if (field_in(each_response(model)[response_at(targets.sites, 0)], model.fields[f].label) == nullptr) continue;
    alone.sites.terms.weights = Matrix(alone.sites.rows(), model.fields.size());
    std::ranges::fill(alone.sites.terms.weights.column(f), 1);
    const std::string label = model.fields[f].label.empty() ? "field" : model.fields[f].label;
    Prediction found = predict(team.named(label), marginal, draws, alone, Wanted::moments);
    maps[label] = {std::move(found.field_mean), std::move(found.field_sd)};
  }
  return maps;
}

}  // namespace whittle
