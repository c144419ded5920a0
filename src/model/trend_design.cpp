#include "model/trend_design.hpp"

#include <algorithm>
#include <set>

#include "model/rules.hpp"
#include "model/terms.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {

std::vector<std::string> trend_covariates(const Model& model) {
  std::vector<std::string> names = linear_covariates(model);
  for (const std::vector<std::string>& product : model.interactions) {
    std::ranges::copy_if(product, std::back_inserter(names),
                         [&](const std::string& name) { return std::ranges::count(names, name) == 0; });
  }
  return names;
}

TrendDesign::TrendDesign(const Model& model, const Data& fitted)
    : polynomial_(model.trend, bounding_box(fitted.sites.points), fitted.frame == Frame::sphere),
      axis_names_(fitted.coordinate_names) {
  if (axis_names_.size() == 2) axis_names_ = {"x", "y"};
  if (fitted.frame == Frame::sphere) axis_names_.emplace_back("z");
  for (const Term& term : model.terms) {
    if (model.trend >= Trend::linear && fitted.frame != Frame::sphere && !term.basis->takes_levels() &&
        std::ranges::count(fitted.coordinate_names, term.covariate) > 0 &&
        std::ranges::equal(fitted.sites.covariates.at(term.covariate).values,
                           fitted.sites.points.column(std::ranges::find(fitted.coordinate_names, term.covariate) -
                                                      fitted.coordinate_names.begin())))
      fail(
          "{} has a slope of its own, and so has the trend: set `trend: constant`, and list the other coordinates "
          "among `covariates`",
          describe(term));
  }
  std::vector<std::vector<std::string>> products;
  for (const std::string& name : linear_covariates(model)) products.push_back({name});
  append(products, model.interactions);
  std::ranges::stable_sort(products, {}, &std::vector<std::string>::size);
  std::vector<std::set<std::string>> earlier;
  if (model.trend != Trend::none) earlier.emplace_back();
  for (const std::vector<std::string>& product : products) {
    std::vector<Product> columns(1);
    for (const std::string& name : product) {
      const std::vector<std::string> levels = levels_present(fitted.sites.covariates.at(name));
      if (levels.size() > max_levels)
        fail("{} has more than {} levels: use it as a number, or as a group()", name, max_levels);
      std::set<std::string> margin(product.begin(), product.end());
      margin.erase(name);
      std::vector<Multiplier> own;
      if (levels.empty()) own.push_back({name, std::nullopt});
      for (size_t k = std::ranges::count(earlier, margin) > 0 ? 1 : 0; k < levels.size(); ++k)
        own.push_back({name, levels[k]});
      if (!levels.empty()) levels_[name] = levels;
      // A factor with all its levels spans what it multiplies.
      if (!levels.empty() && product.size() == 1) earlier.push_back(margin);
      std::vector<Product> longer;
      for (const Multiplier& multiplier : own) {
        for (const Product& column : columns) longer.emplace_back(column).push_back(multiplier);
      }
      columns = std::move(longer);
    }
    // R would leave one of these without an estimate.
    size_t cells = 1;
    for (const std::string& name : product) cells *= levels_.contains(name) ? levels_.at(name).size() : 0;
    if (product.size() > 1 && cells > 0 && columns.size() == cells &&
        std::ranges::count(earlier, std::set<std::string>()) > 0)
      columns.pop_back();
    append(columns_, columns);
    earlier.emplace_back(product.begin(), product.end());
  }
}

Matrix TrendDesign::at(const Sites& sites) const {
  for (const auto& [name, known] : levels_) require_known_levels(name, sites.covariates.at(name), known);
  Matrix values(sites.points.rows(), columns_.size(), 1);
  for (size_t k = 0; k < columns_.size(); ++k) {
    for (const auto& [name, level] : columns_[k]) {
      const Covariate& covariate = sites.covariates.at(name);
      std::ranges::transform(values.column(k), level ? indicator(covariate, *level) : covariate.values,
                             values.column(k).begin(), std::multiplies());
    }
  }
  return polynomial_.design(sites.points, values);
}

std::vector<std::string> TrendDesign::term_names() const {
  std::vector<std::string> names = polynomial_.names(axis_names_);
  for (const Product& column : columns_) {
    std::vector<std::string> parts;
    for (const auto& [name, level] : column) parts.push_back(name + level.value_or(""));
    names.push_back(join(parts, ":"));
  }
  return names;
}

size_t TrendDesign::column_of(const std::string& covariate) const {
  return polynomial_.size() + (std::ranges::find(columns_, Product{{covariate, std::nullopt}}) - columns_.begin());
}

Sample TrendDesign::sample(const Data& data) const {
  return {data.sites, data.response, at(data.sites), term_names(), polynomial_.to_user(columns_.size())};
}

}  // namespace whittle
