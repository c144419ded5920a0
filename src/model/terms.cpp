#include "model/terms.hpp"

#include <algorithm>

#include "field/surfaces.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

Vector weights_at(const Field& field, const Sites& sites) {
  if (field.by.empty()) return Vector(sites.rows(), 1);
  const Covariate& weights = sites.covariates.at(field.by);
  if (!weights.levels.empty())
    fail("a field's `by` must be a number, and {} is a factor: give each level a field, with a comparison as its `by`",
         field.by);
  return weights.values;
}

BasisRows rows_at(const Term& term, const Sites& fitted, const Sites& sites, bool counts) {
  const Covariate& known = fitted.covariates.at(term.covariate);
  const std::string label = describe(term);
  if (known.levels.empty() == term.basis->takes_levels())
    fail("{} needs {}", label,
         known.levels.empty() ? "a factor: give its covariate levels" : "a number, and not a factor");
  const BasisSource source{label, known, term.knots};
  if (counts) return term.basis->rows(source, sites.covariates.at(term.covariate));
  const BasisRows shape = term.basis->rows(source, {{known.values[0]}, known.levels});
  return {shape.columns, std::vector<std::uint32_t>(sites.rows()), Matrix(sites.rows(), shape.values.columns())};
}

bool is_named(const Term& term, const std::string& name) {
  return term.basis->takes_levels() && (name == describe(term) || name == label_of(term));
}

}  // namespace

std::vector<std::string> linear_covariates(const Model& model) {
  std::vector<std::string> names = model.covariates;
  for (const Term& term : model.terms) {
    if (!term.basis->takes_levels() && std::ranges::count(names, term.covariate) == 0) names.push_back(term.covariate);
  }
  return names;
}

bool has_field_maps(const Model& model) {
  return model.fields.size() > 1 || (model.fields.size() == 1 && !model.fields[0].by.empty());
}

Parts Parts::all(const Model& model) {
  return {std::vector(model.fields.size(), true), std::vector(model.terms.size(), true)};
}
Parts Parts::none(const Model& model) {
  return {std::vector(model.fields.size(), false), std::vector(model.terms.size(), false)};
}

bool can_leave_out(const Model& model, const std::string& name) {
  return std::ranges::any_of(model.parts, [&](const Model& part) { return can_leave_out(part, name); }) ||
         std::ranges::any_of(
             model.fields, [&](const Field& field) { return name == (field.label.empty() ? "field" : field.label); }) ||
         std::ranges::any_of(model.terms, [&](const Term& term) { return is_named(term, name); });
}

std::vector<std::string> own_parts(const Model& model, std::vector<std::string> names) {
  std::erase_if(names, [&model](const std::string& name) { return !can_leave_out(model, name); });
  return names;
}

Parts Parts::without(const Model& model, const std::vector<std::string>& names) {
  Parts parts = all(model);
  for (const std::string& name : names) {
    if (!can_leave_out(model, name))
      throw OptionError("without", "'" + name + "'",
                        "the model has no such field or group. A model's only field is `field`");
    for (size_t f = 0; f < model.fields.size(); ++f) {
      if (name == (model.fields[f].label.empty() ? "field" : model.fields[f].label)) parts.fields[f] = false;
    }
    for (size_t t = 0; t < model.terms.size(); ++t) {
      if (is_named(model.terms[t], name)) parts.terms[t] = false;
    }
  }
  return parts;
}

Sites solver_sites(const Model& model, const Sites& fitted, Sites sites, const Parts& parts) {
  sites.terms = {};
  if (std::ranges::count(parts.fields, false) > 0 ||
      std::ranges::count(model.fields, "", &Field::by) < std::ssize(model.fields)) {
    std::vector<Vector> weights;
    for (size_t f = 0; f < model.fields.size(); ++f)
      weights.push_back(parts.fields[f] ? weights_at(model.fields[f], sites) : Vector(sites.rows()));
    sites.terms.weights = Matrix::from_columns(weights);
  }
  for (size_t t = 0; t < model.terms.size(); ++t)
    sites.terms.bases.push_back(rows_at(model.terms[t], fitted, sites, parts.terms[t]));
  sites = with_surface_inputs(std::move(sites), model.varying, fitted);
  // Solvers copy their sites in small blocks, and each copy would take all the levels along.
  for (const Term& term : model.terms) {
    if (term.basis->takes_levels() && std::ranges::count(covariates_of(model.varying), term.covariate) == 0)
      sites.covariates.erase(term.covariate);
  }
  return sites;
}

Sites solver_sites(const Model& model, const Sites& fitted) {
  Sites sites = solver_sites(model, fitted, fitted, Parts::all(model));
  for (size_t f = 0; f < sites.terms.weights.columns(); ++f) {
    if (std::ranges::all_of(sites.terms.weights.column(f), [](double weight) { return weight == 0; }))
      fail("{} is 0 in every row, so the data say nothing of the field that it multiplies: remove that",
           model.fields[f].by);
  }
  return sites;
}

Sites effect_sites(const Model& model, const Sites& fitted, size_t term) {
  const Term& own = model.terms[term];
  Covariate grid = own.basis->grid({describe(own), fitted.covariates.at(own.covariate), own.knots});
  Sites sites = fitted.subset(std::vector<size_t>(grid.values.size(), 0));
  sites.covariates[own.covariate] = std::move(grid);
  return sites;
}

Warnings doubts_of_terms(const Model& model, const Sites& fitted, const Sites& places) {
  Warnings doubts;
  for (const Term& term : model.terms) {
    if (!places.covariates.contains(term.covariate)) continue;
    append(doubts, term.basis->doubts({describe(term), fitted.covariates.at(term.covariate), term.knots},
                                      places.covariates.at(term.covariate)));
  }
  for (const Model& part : model.parts) {
    for (const Warning& doubt : doubts_of_terms(part, fitted, places)) {
      if (std::ranges::count(doubts, doubt.text, &Warning::text) == 0) doubts.push_back(doubt);
    }
  }
  return doubts;
}

BasisSize basis_size(const Model& model, const std::map<std::string, size_t>& levels) {
  BasisSize size;
  std::vector<Term> terms = model.terms;
  for (const Model& own : model.responses) append(terms, own.terms);
  for (const Term& term : terms) {
    const size_t columns =
        term.basis->expected_columns(levels.contains(term.covariate) ? levels.at(term.covariate) : 0, term.knots);
    size = {size.columns + columns, std::max(size.largest, columns),
            size.width + (term.basis->takes_levels() ? 1 : columns)};
  }
  return size;
}

}  // namespace whittle
