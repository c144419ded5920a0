#include "config/formula.hpp"

#include <algorithm>
#include <set>

#include "io/expression.hpp"
#include "model/rules.hpp"
#include "model/trend_design.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

Covariate read_factor(const Table& table, size_t column) {
  // In the order that they came with, or else numbers in their own order, then words.
  const auto key = [given = table.levels(column)](const std::string& label) {
    return std::pair(given.empty() ? parse_number(shortest_spelling(label)).value_or(infinity)
                                   : static_cast<double>(std::ranges::find(given, label) - given.begin()),
                     label);
  };
  std::map<std::pair<double, std::string>, std::vector<size_t>> rows_of;
  const std::vector<std::optional<std::string>> codes = table.codes(column);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (const std::optional<std::string>& label = codes[row]) rows_of[key(*label)].push_back(row);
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

Covariate read_groups(const Table& table, size_t column) {
  std::map<std::string, double> numbers;
  Covariate groups{Vector(table.rows(), not_a_number)};
  const std::vector<std::optional<std::string>> codes = table.codes(column);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (const std::optional<std::string>& label = codes[row])
      groups.values[row] = numbers.try_emplace(*label, real(numbers.size())).first->second;
  }
  return groups;
}

}  // namespace

std::optional<std::string> factor_column(const Table& table, const std::string& formula) {
  if (table.find(formula) || !formula.starts_with("factor(") || !formula.ends_with(')')) return std::nullopt;
  std::string_view column = trim(std::string_view(formula).substr(7, formula.size() - 8));
  if (column.size() > 2 && column.starts_with('`') && column.ends_with('`'))
    column = column.substr(1, column.size() - 2);
  return std::string(column);
}

Sites read_sites(const Table& table, const std::vector<std::string>& coordinates,
                 const std::vector<Formula>& covariates) {
  Sites sites{Points(table.rows(), coordinates.size())};
  for (size_t j = 0; j < coordinates.size(); ++j) {
    const Vector values = evaluate(table, coordinates[j]);
    std::copy(values.begin(), values.end(), sites.points.column(j).begin());
  }
  for (const Formula& formula : covariates) {
    if (sites.covariates.contains(formula.name())) continue;
    sites.covariates[formula.name()] = formula.source.blame([&] {
      if (formula.reading == Reading::group) return read_groups(table, table.require(formula.text));
      std::optional<std::string> column = factor_column(table, formula.text);
      if (!column && formula.reading == Reading::factor) column = formula.text;
      if (const std::optional<size_t> plain = table.find(formula.text);
          !column && plain && table.holds_words(*plain) && table.label(0, *plain))
        fail("column '{0}' of {1} holds words: to give each its own coefficient, write factor({0})", formula.text,
             table.name());
      return column ? read_factor(table, table.require(*column)) : Covariate{evaluate(table, formula.text)};
    });
  }
  return sites;
}

bool can_read(const Table& table, const Formula& formula) {
  if (const std::optional<std::string> column = factor_column(table, formula.text))
    return table.find(*column).has_value();
  try {
    columns_in(table, formula.text);
  } catch (const InputError&) {
    return false;
  }
  return true;
}

TableDoubts doubts_about(const Table& table, std::vector<std::string> formulas,
                         const std::vector<Formula>& covariates) {
  Warnings warnings;
  std::set<size_t> coded_rows;
  for (const std::string& text : table.doubts()) warnings.push_back({Doubt::data, text});
  for (const Formula& covariate : covariates) {
    if (covariate.is_effort() || covariate.reading == Reading::varying ||
        (covariate.reading == Reading::as_written && !covariate.text.starts_with("factor(")))
      formulas.push_back(covariate.text);
  }
  std::set<size_t> columns;
  for (const std::string& formula : formulas) {
    for (const std::string& name : columns_in(table, formula)) columns.insert(table.require(name));
  }
  for (const size_t column : columns) {
    const std::optional<double> code = table.likely_no_data(column);
    if (!code) continue;
    const Vector values = table.numbers(column);
    for (size_t row = 0; row < values.size(); ++row) {
      if (values[row] == *code) coded_rows.insert(row);
    }
    warnings.push_back({Doubt::data, fmt::format("column '{}' of {} holds {}, which was used as a number but looks "
                                                 "like a code for no data. If it is one, {}",
                                                 table.columns()[column], table.name(), *code,
                                                 format_hint(table.name(), fmt::format("no_data: {}", *code)))});
  }
  return {std::move(warnings), std::move(coded_rows)};
}

std::map<std::string, Covariate> ranges_of(const Sites& sites) {
  std::map<std::string, Covariate> ranges;
  for (const auto& [name, covariate] : sites.covariates) {
    if (covariate.levels.empty())
      ranges[name] = {{std::ranges::min(covariate.values), std::ranges::max(covariate.values)}};
  }
  return ranges;
}

FactorLevels levels_of(const Sites& sites) {
  FactorLevels levels;
  for (const auto& [name, covariate] : sites.covariates) {
    if (!covariate.levels.empty()) levels[name] = levels_present(covariate);
  }
  return levels;
}

}  // namespace whittle
