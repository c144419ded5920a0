#include "model/trend_design.hpp"

#include <algorithm>
#include <set>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {

std::vector<std::string> levels_present(const Covariate& factor) {
  std::vector<std::string> levels;
  if (factor.levels.empty()) return levels;
  for (const double code : std::set(factor.values.begin(), factor.values.end()))
    levels.push_back(factor.levels[static_cast<size_t>(code)]);
  return levels;
}

TrendDesign::TrendDesign(Trend trend, const std::vector<std::string>& covariates, const Data& fitted)
    : polynomial_(trend, bounding_box(fitted.sites.points), fitted.frame == Frame::sphere),
      axis_names_(fitted.coordinate_names) {
  if (axis_names_.size() == 2) axis_names_ = {"x", "y"};
  if (fitted.frame == Frame::sphere) axis_names_.emplace_back("z");
  bool has_intercept = trend != Trend::none;
  for (const std::string& name : covariates) {
    const Covariate& covariate = fitted.sites.covariates.at(name);
    if (covariate.levels.empty()) {
      terms_.push_back({name, std::nullopt});
      continue;
    }
    const std::vector<std::string>& levels = levels_[name] = levels_present(covariate);
    for (size_t k = has_intercept ? 1 : 0; k < levels.size(); ++k) terms_.push_back({name, levels[k]});
    has_intercept = true;
  }
}

Matrix TrendDesign::at(const Sites& sites) const {
  for (const auto& [name, known] : levels_) {
    for (const std::string& level : levels_present(sites.covariates.at(name))) {
      if (std::find(known.begin(), known.end(), level) == known.end()) {
        fail(
            "{} has the level '{}', which the fitted rows do not have (they have {}): merge it into another, or mark "
            "it NA",
            name, level, join(known));
      }
    }
  }
  Matrix columns(sites.points.rows(), terms_.size());
  for (size_t k = 0; k < terms_.size(); ++k) {
    const Covariate& covariate = sites.covariates.at(terms_[k].covariate);
    for (size_t i = 0; i < columns.rows(); ++i) {
      const double value = covariate.values[i];
      columns(i, k) = terms_[k].level
                          ? static_cast<double>(covariate.levels[static_cast<size_t>(value)] == terms_[k].level)
                          : value;
    }
  }
  return polynomial_.design(sites.points, columns);
}

std::vector<std::string> TrendDesign::term_names() const {
  std::vector<std::string> names = polynomial_.names(axis_names_);
  for (const Term& term : terms_) names.push_back(term.covariate + term.level.value_or(""));
  return names;
}

Sample TrendDesign::sample(const Data& data) const {
  return {data.sites, data.response, at(data.sites), term_names(), polynomial_.to_user(terms_.size())};
}

}  // namespace whittle
