#include "model/trend_design.hpp"

#include <algorithm>
#include <set>

#include "io/expression.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t max_levels = 200;

/// The COLUMN of factor(COLUMN).
std::optional<std::string> factor_column(const Table& table, const std::string& formula) {
  if (table.find(formula) || !formula.starts_with("factor(") || !formula.ends_with(')')) return std::nullopt;
  std::string_view column = trim(std::string_view(formula).substr(7, formula.size() - 8));
  if (column.size() > 2 && column.starts_with('`') && column.ends_with('`'))
    column = column.substr(1, column.size() - 2);
  return std::string(column);
}

Covariate read_factor(const Table& table, size_t column) {
  // Numbers in their own order, then words.
  const auto key = [](const std::string& label) { return std::pair(parse_number(label).value_or(infinity), label); };
  std::map<std::pair<double, std::string>, std::vector<size_t>> rows_of;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (const std::optional<std::string> label = table.label(row, column)) rows_of[key(*label)].push_back(row);
    if (rows_of.size() > max_levels)
      fail("column '{}' has more than {} different values: use it as a number", table.columns()[column], max_levels);
  }
  Covariate factor{Vector(table.rows(), not_a_number), {}};
  for (const auto& [level, rows] : rows_of) {
    for (const size_t row : rows) factor.values[row] = real(factor.levels.size());
    factor.levels.push_back(level.second);
  }
  return factor;
}

std::vector<std::string> levels_present(const Covariate& factor) {
  std::vector<std::string> levels;
  if (factor.levels.empty()) return levels;
  for (const double code : std::set(factor.values.begin(), factor.values.end()))
    levels.push_back(factor.levels[static_cast<size_t>(code)]);
  return levels;
}

}  // namespace

Sites Sites::read(const Table& table, const std::vector<std::string>& coordinates,
                  const std::vector<Setting>& formulas) {
  Sites sites{Points(table.rows(), coordinates.size()), {}};
  for (size_t j = 0; j < coordinates.size(); ++j) {
    const Vector values = evaluate(table, coordinates[j]);
    std::copy(values.begin(), values.end(), sites.points.column(j).begin());
  }
  for (const Setting& setting : formulas) {
    const std::string formula = setting.text();
    if (sites.covariates.contains(formula)) continue;
    sites.covariates[formula] = setting.blame([&] {
      const std::optional<std::string> column = factor_column(table, formula);
      return column ? read_factor(table, table.require(*column)) : Covariate{evaluate(table, formula), {}};
    });
  }
  return sites;
}

bool Sites::is_complete(size_t row) const {
  for (size_t j = 0; j < points.columns(); ++j) {
    if (std::isnan(points(row, j))) return false;
  }
  return std::none_of(covariates.begin(), covariates.end(),
                      [row](const auto& entry) { return std::isnan(entry.second.values[row]); });
}

Sites Sites::subset(std::span<const size_t> rows) const {
  Sites result{points.select_rows(rows), {}};
  for (const auto& [formula, covariate] : covariates)
    result.covariates[formula] = {select(covariate.values, rows), covariate.levels};
  return result;
}

TrendDesign::TrendDesign(Trend trend, const std::vector<Setting>& formulas, const Sites& fitted)
    : polynomial_(trend, bounding_box(fitted.points)) {
  bool has_intercept = trend != Trend::none;
  for (const Setting& setting : formulas) {
    const std::string formula = setting.text();
    const Covariate& covariate = fitted.covariates.at(formula);
    if (covariate.levels.empty()) {
      terms_.push_back({formula, std::nullopt});
      continue;
    }
    const std::vector<std::string>& levels = levels_[formula] = levels_present(covariate);
    for (size_t k = has_intercept ? 1 : 0; k < levels.size(); ++k) terms_.push_back({formula, levels[k]});
    has_intercept = true;
  }
}

Matrix TrendDesign::at(const Sites& sites) const {
  for (const auto& [formula, known] : levels_) {
    for (const std::string& level : levels_present(sites.covariates.at(formula))) {
      if (std::find(known.begin(), known.end(), level) == known.end()) {
        fail(
            "{} has the level '{}', which the fitted rows do not have (they have {}): merge it into another, or mark "
            "it NA",
            formula, level, join(known));
      }
    }
  }
  Matrix columns(sites.points.rows(), terms_.size());
  for (size_t k = 0; k < terms_.size(); ++k) {
    const Covariate& covariate = sites.covariates.at(terms_[k].formula);
    for (size_t i = 0; i < columns.rows(); ++i) {
      const double value = covariate.values[i];
      columns(i, k) = terms_[k].level
                          ? static_cast<double>(covariate.levels[static_cast<size_t>(value)] == terms_[k].level)
                          : value;
    }
  }
  return polynomial_.design(sites.points, columns);
}

Sample TrendDesign::sample(const Sites& sites, Vector response, const std::vector<std::string>& coordinates) const {
  std::vector<std::string> names =
      polynomial_.names(coordinates.size() == 2 ? std::vector<std::string>{"x", "y"} : coordinates);
  for (const Term& term : terms_) names.push_back(term.formula + term.level.value_or(""));
  return {sites.points, std::move(response), at(sites), std::move(names), polynomial_.to_user(terms_.size())};
}

}  // namespace whittle
