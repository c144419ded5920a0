#include "config/formula.hpp"

#include <algorithm>
#include <set>

#include "geometry/factors.hpp"
#include "io/expression.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Codes = std::vector<std::optional<std::string>>;

/// Of a column, of an expression, or of several of those that colons join.
Codes codes_of(const Table& table, const std::string& text) {
  if (const std::optional<size_t> column = table.find(text)) return table.codes(*column);
  const std::vector<std::string> parts = split_outside_brackets(text, ':');
  Codes codes;
  if (parts.size() == 1) {
    const std::vector<std::string> columns = columns_in(table, text);
    if (columns.size() == 1 && text == "`" + columns[0] + "`") return codes_of(table, columns[0]);
    for (const double value : evaluate(table, text))
      codes.push_back(std::isnan(value) ? std::nullopt : std::optional(fmt::format("{}", value + 0.0)));
    return codes;
  }
  for (const std::string& part : parts) {
    const Codes own = codes_of(table, part);
    for (size_t row = 0; row < codes.size(); ++row)
      codes[row] = codes[row] && own[row] ? std::optional(*codes[row] + ":" + *own[row]) : std::nullopt;
    if (codes.empty()) codes = own;
  }
  return codes;
}

Covariate read_factor(const Table& table, const std::string& text) {
  // In the order that they came with, or else numbers in their own order, then words.
  std::map<std::string, double> given;
  if (const std::optional<size_t> column = table.find(text)) {
    for (const std::string& level : table.levels(*column)) given.emplace(level, real(given.size()));
  } else if (text.find_first_of("(:`<>=+-*/") == std::string::npos) {
    table.require(text);
  }
  const auto key = [&given](const std::string& label) {
    return std::pair(given.empty()           ? parse_number(shortest_spelling(label)).value_or(infinity)
                     : given.contains(label) ? given.at(label)
                                             : infinity,
                     label);
  };
  std::map<std::pair<double, std::string>, std::vector<size_t>> rows_of;
  const Codes codes = codes_of(table, text);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (const std::optional<std::string>& label = codes[row]) rows_of[key(*label)].push_back(row);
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

std::vector<std::string> split_outside_brackets(const std::string& text, char sign) {
  std::vector<std::string> parts(1);
  int depth = 0;
  bool quoted = false;
  for (const char letter : text) {
    quoted = quoted != (letter == '`' || letter == '"');
    if (!quoted) depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    const bool outside = !quoted && depth == 0;
    if (outside && letter == '?') return {text};
    if (outside && letter == sign) {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  for (std::string& part : parts) part = std::string(trim(part));
  return parts;
}

std::optional<std::string> argument_of(const std::string& function, const std::string& text) {
  if (!text.starts_with(function + "(") || !text.ends_with(')')) return std::nullopt;
  const std::string argument(trim(text.substr(function.size() + 1, text.size() - function.size() - 2)));
  int depth = 0;
  bool quoted = false;
  for (const char letter : argument) {
    quoted = quoted != (letter == '`');
    if (!quoted) depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (depth < 0) return std::nullopt;
  }
  const bool is_quoted = argument.size() > 2 && argument[0] == '`' && argument.find('`', 1) == argument.size() - 1;
  return is_quoted ? argument.substr(1, argument.size() - 2) : argument;
}

std::optional<std::string> factor_column(const Table& table, const std::string& formula) {
  if (table.find(formula) || !formula.starts_with("factor(") || !formula.ends_with(')')) return std::nullopt;
  // A column's own name may have any brackets.
  const std::string inside = formula.substr(7, formula.size() - 8);
  return table.find(inside) ? inside : argument_of("factor", formula);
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
      if (!formula.remedy.empty() && !can_read(table, formula))
        fail("{} has no column for it: add that, or {}", table.name(), formula.remedy);
      if (formula.reading == Reading::group) return read_groups(table, table.require(formula.text));
      std::optional<std::string> column = factor_column(table, formula.text);
      if (!column && formula.reading == Reading::factor) column = formula.text;
      if (const std::optional<size_t> plain = table.find(formula.text);
          !column && plain && table.holds_words(*plain) && table.label(0, *plain))
        fail("column '{0}' of {1} holds words: to give each its own coefficient, write factor({0})", formula.text,
             table.name());
      return column ? read_factor(table, *column) : Covariate{evaluate(table, formula.text)};
    });
  }
  return sites;
}

bool can_read(const Table& table, const Formula& formula) {
  if (const std::optional<std::string> column = factor_column(table, formula.text))
    return table.find(*column) || std::ranges::all_of(split_outside_brackets(*column, ':'),
                                                      [&](const std::string& part) { return can_read(table, {part}); });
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
    if (covariate.is_effort() || (covariate.reading == Reading::as_written && !covariate.text.starts_with("factor(")))
      formulas.push_back(covariate.text);
  }
  std::set<size_t> columns;
  for (const std::string& formula : formulas) {
    // It compares words, which are no numbers.
    if (!table.find(formula) && formula.find_first_of("\"'") != std::string::npos) continue;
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

std::map<std::string, size_t> level_counts(const FactorLevels& levels) {
  std::map<std::string, size_t> counts;
  for (const auto& [name, own] : levels) counts[name] = own.size();
  return counts;
}

}  // namespace whittle
