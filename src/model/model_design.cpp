#include "model/model_design.hpp"

#include <algorithm>

#include "model/response.hpp"
#include "numerics/error.hpp"

namespace whittle {

ModelDesign::ModelDesign(const Model& model, const ParameterLayout& layout, const Data& data)
    : model_(model), layout_(layout), data_(data) {
  for (const Model& own : each_response(model)) trends_.emplace_back(own, each_response(data)[trends_.size()]);
}

size_t ModelDesign::first_column(size_t response) const {
  size_t count = 0;
  for (const TrendDesign& earlier : std::span(trends_).first(response)) count += earlier.terms();
  return count;
}

size_t ModelDesign::first_term(size_t response) const {
  size_t count = 0;
  for (const Model& earlier : each_response(model_).first(response)) count += earlier.terms.size();
  return count;
}

std::vector<std::string> ModelDesign::term_names() const {
  std::vector<std::string> names;
  for (size_t r = 0; r < trends_.size(); ++r) {
    for (const std::string& name : trends_[r].term_names())
      names.push_back(is_joint(model_) ? model_.responses[r].label + ": " + name : name);
  }
  return names;
}

Matrix ModelDesign::among_all_columns(size_t response, Matrix design) const {
  if (!is_joint(model_)) return design;
  Matrix all(design.rows(), first_column(trends_.size()));
  std::ranges::copy(design.values(), all.data() + first_column(response) * design.rows());
  return all;
}

Sample ModelDesign::sample(double power) const {
  if (!is_joint(model_)) return sample_of(model_, trends_[0], data_, power);
  const Matrix none(0, first_column(trends_.size()));
  Sample all{fitted_sites(), {}, none, term_names(), none, data_.response, {}};
  all.censored = data_.censored;
  for (size_t r = 0; r < trends_.size(); ++r) {
    Sample own = sample_of(model_.responses[r], trends_[r], data_.responses[r]);
    append(all.response, own.response);
    all.design = stack(all.design, among_all_columns(r, std::move(own.design)));
    all.to_user = stack(all.to_user, among_all_columns(r, std::move(own.to_user)));
    append(all.forms, own.forms);
    append(all.exposures, own.exposures);
  }
  return all;
}

Sites ModelDesign::fitted_sites() const {
  if (!is_joint(model_)) return solver_sites(model_, data_.sites);
  Sites all;
  for (size_t r = 0; r < trends_.size(); ++r) {
    const Data& own = data_.responses[r];
    Sites sites = sites_of(r, own.sites, Parts::all(model_.responses[r]), own.units);
    all = r == 0 ? std::move(sites) : stack(all, sites);
  }
  all.known_sd = data_.sites.known_sd;
  return all;
}

Sites ModelDesign::sites_of(size_t response, Sites sites, const Parts& parts, const Vector& units) const {
  const Model& model = each_response(model_)[response];
  Sites own = solver_sites(model, each_response(data_)[response].sites, std::move(sites), parts);
  if (!is_joint(model_)) return own;
  own.covariates.clear();
  RowTerms terms{.responses = Vector(own.rows(), real(response))};
  if (std::ranges::count(layout_.joint().noise.responses, response) > 0) terms.units = units;
  if (!own.terms.weights.empty()) {
    terms.weights = Matrix(own.rows(), model_.fields.size(), 1);
    for (size_t f = 0; f < model_.fields.size(); ++f) {
      if (const Field* field = field_in(model, model_.fields[f].label))
        std::ranges::copy(own.terms.weights.column(field - model.fields.data()), terms.weights.column(f).begin());
    }
  }
  for (size_t r = 0; r < trends_.size(); ++r) {
    const Model& other = model_.responses[r];
    if (other.terms.empty()) continue;
    append(terms.bases,
           r == response ? own.terms.bases
                         : solver_sites(other, data_.responses[r].sites, {own.points}, Parts::none(other)).terms.bases);
  }
  own.terms = std::move(terms);
  return own;
}

Targets ModelDesign::targets(size_t response, Sites sites, bool with_trend, const Parts& parts,
                             const Vector& units) const {
  for (const auto& [name, covariate] : sites.covariates) {
    if (covariate.levels.empty() != each_response(data_)[response].sites.covariates.at(name).levels.empty())
      fail("{} must be {} here, as it is in the data", name, covariate.levels.empty() ? "a factor" : "a number");
  }
  Matrix design = with_trend ? trends_[response].at(sites) : Matrix(sites.rows(), trends_[response].terms());
  std::vector<Exposure> exposures =
      with_trend ? exposures_at(each_response(model_)[response].response, sites) : std::vector<Exposure>(sites.rows());
  return {sites_of(response, std::move(sites), parts, units),
          among_all_columns(response, std::move(design)),
          {},
          std::move(exposures),
          with_trend};
}

}  // namespace whittle
