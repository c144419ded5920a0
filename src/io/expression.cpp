#include "io/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <cctype>

#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

bool starts_name(char letter) {
  return std::isalpha(static_cast<unsigned char>(letter)) != 0 || letter == '_' ||
         static_cast<unsigned char>(letter) > 127;
}
bool continues_name(char letter) {
  return starts_name(letter) || std::isdigit(static_cast<unsigned char>(letter)) != 0 || letter == '.';
}

/// A formula with its columns renamed c0, c1, ..., since column names can hold anything.
struct Rewritten {
  std::string text;
  std::vector<std::string> columns;
  /// For each of those, any word that it is compared with. Its value is then 1 where it holds that word, and else 0.
  std::vector<std::optional<std::string>> words;

  /// Takes a comparison with a quoted word from the start of `rest`, if there is one, and returns its length.
  size_t add_column(const std::string& name, std::string_view rest = {}) {
    const size_t sign = std::min(rest.find_first_not_of(' '), rest.size());
    const bool compares = rest.substr(sign).starts_with("==") || rest.substr(sign).starts_with("!=");
    const size_t open = compares ? rest.find_first_not_of(' ', sign + 2) : std::string_view::npos;
    const size_t close = open < rest.size() && (rest[open] == '"' || rest[open] == '\'')
                             ? rest.find(rest[open], open + 1)
                             : std::string_view::npos;
    std::optional<std::string> word;
    if (close < rest.size()) word = rest.substr(open + 1, close - open - 1);
    size_t index = 0;
    while (index < columns.size() && (columns[index] != name || words[index] != word)) ++index;
    if (index == columns.size()) {
      columns.push_back(name);
      words.push_back(word);
    }
    text += word ? fmt::format(" (c{} {} 1) ", index, rest.substr(sign, 2)) : fmt::format(" c{} ", index);
    return word ? close + 1 : 0;
  }
};

/// The end of the argument that starts at `first`: its closing bracket, or a comma before another.
size_t end_of_argument(const std::string& formula, size_t first) {
  size_t depth = 0;
  bool quoted = false;
  for (size_t at = first; at < formula.size(); ++at) {
    quoted = quoted != (formula[at] == '`');
    if (quoted) continue;
    if (depth == 0 && (formula[at] == ')' || formula[at] == ',')) return at;
    if (formula[at] == '(') ++depth;
    if (formula[at] == ')') --depth;
  }
  return formula.size();
}

/// Of all the rows that have the argument, as a number in brackets.
std::string figure_of(const Table& table, const std::string& function, const std::string& argument) {
  const std::string key = fmt::format("{}({})", function, argument);
  if (!table.figures().contains(key)) {
    if (table.has_adopted_figures()) fail("{} is not known from the data: write the number in its place", key);
    Vector values = evaluate(table, argument);
    std::erase_if(values, [](double x) { return std::isnan(x); });
    if (values.size() < 2) fail("{} needs two rows of {} that have a value", key, table.name());
    table.figures()[key] = function == "min"   ? std::ranges::min(values)
                           : function == "max" ? std::ranges::max(values)
                           : function == "sd"  ? standard_deviation(values)
                                               : mean(values) * (function == "sum" ? real(values.size()) : 1);
  }
  return fmt::format("({})", table.figures().at(key));
}

/// With each function of a whole column replaced by its value.
std::string with_figures(const Table& table, const std::string& formula) {
  std::string result;
  for (size_t at = 0, end = 0; at < formula.size(); at = end) {
    end = formula[at] == '`' ? std::min(formula.find('`', at + 1), formula.size() - 1) + 1 : at + 1;
    while (continues_name(formula[at]) && end < formula.size() && continues_name(formula[end])) ++end;
    const std::string word = formula.substr(at, end - at);
    const size_t open = formula.find_first_not_of(" \t", end);
    if (!starts_name(word[0]) || open == std::string::npos || formula[open] != '(') {
      result += word;
      continue;
    }
    const size_t close = end_of_argument(formula, open + 1);
    const std::vector<std::string> of_columns = {"min", "max", "sum", "avg", "mean", "sd", "scale"};
    if (close == formula.size() || formula[close] == ',' || std::ranges::count(of_columns, word) == 0) {
      result += word;
      end = open;
      continue;
    }
    const std::string argument(trim(formula.substr(open + 1, close - open - 1)));
    result += word != "scale" ? figure_of(table, word, argument)
                              : fmt::format("((({}) - {}) / {})", with_figures(table, argument),
                                            figure_of(table, "mean", argument), figure_of(table, "sd", argument));
    end = close + 1;
  }
  return result;
}

Rewritten rewrite(const Table& table, const std::string& written) {
  Rewritten result;
  if (table.find(written)) {
    result.add_column(written);
    return result;
  }
  const std::string formula = with_figures(table, written);
  for (size_t at = 0, end = 0; at < formula.size(); at = end) {
    end = at + 1;
    const char letter = formula[at];
    if (letter == '`') {
      end = formula.find('`', at + 1);
      if (end == std::string::npos) fail("'{}' has a ` that is never closed", formula);
      end += 1 + result.add_column(formula.substr(at + 1, end - at - 1), std::string_view(formula).substr(end + 1));
      continue;
    }
    while (continues_name(letter) && end < formula.size() && continues_name(formula[end])) ++end;
    const std::string word = formula.substr(at, end - at);
    const bool is_function = trim(std::string_view(formula).substr(end)).starts_with('(');
    if (starts_name(letter) && !is_function && (word != "pi" || table.find(word))) {
      end += result.add_column(word, std::string_view(formula).substr(end));
    } else if (letter == '=' && !result.text.ends_with('<') && !result.text.ends_with('>') &&
               !result.text.ends_with('!')) {
      if (formula[end++] != '=') fail("'{}' has a single '=': compare with '=='", formula);
      result.text += "==";
    } else {
      result.text += word;
    }
  }
  return result;
}

void require_column(const Table& table, const std::string& formula, const std::string& name) {
  if (table.find(name)) return;
  for (const std::string& column : table.columns()) {
    if (column.find(name) != std::string::npos && formula.find(column) != std::string::npos &&
        !std::ranges::all_of(column, continues_name))
      fail("{} has no column '{}': in an expression, write `{}` in backticks", table.name(), name, column);
  }
  table.require(name);
}

class Formula {
 public:
  Formula(const Table& table, const std::string& formula)
      : rewritten_(rewrite(table, formula)), arguments_(columns().size(), 1) {
    for (const std::string& column : columns()) require_column(table, formula, column);
    try {
      // It would fold the operands of && and || as whole numbers.
      parser_.EnableOptimizer(false);
      parser_.DefineConst("pi", pi);
      parser_.DefineFun("log", [](double x) { return std::log(x); });
      parser_.DefineFun("log1p", [](double x) { return std::log1p(x); });
      parser_.DefineFun("floor", [](double x) { return std::floor(x); });
      for (size_t k = 0; k < arguments_.size(); ++k) parser_.DefineVar(fmt::format("c{}", k), &arguments_[k]);
      parser_.SetExpr(rewritten_.text);
      parser_.Eval();
    } catch (const mu::Parser::exception_type& error) {
      const bool unknown = error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && starts_name(error.GetToken()[0]);
      fail(
          "'{}' is neither a column of {} nor an expression{}. Put a column's name in backticks if it has spaces or "
          "signs",
          formula, table.name(), unknown ? fmt::format(": there is no function '{}'", error.GetToken()) : "");
    }
    if (parser_.GetNumResults() != 1) fail("'{}' has a comma outside a function: write decimals with a point", formula);
  }

  const std::vector<std::string>& columns() const { return rewritten_.columns; }
  /// The values of one of those.
  Vector input(const Table& table, size_t k) const {
    const size_t column = table.require(columns()[k]);
    if (!rewritten_.words[k]) return table.numbers(column);
    Vector values;
    for (const std::optional<std::string>& code : table.codes(column))
      values.push_back(!code ? not_a_number : code == rewritten_.words[k] ? 1 : 0);
    if (!table.has_adopted_figures() && std::ranges::count(values, 1.0) == 0)
      fail("column '{}' of {} never holds '{}': check its spelling", columns()[k], table.name(), *rewritten_.words[k]);
    return values;
  }
  Vector& arguments() { return arguments_; }
  double value() const { return parser_.Eval(); }

 private:
  Rewritten rewritten_;
  Vector arguments_;
  mu::Parser parser_;
};

}  // namespace

std::vector<std::string> names_in(const Table& table, const std::string& formula) {
  return rewrite(table, formula).columns;
}

std::vector<std::string> columns_in(const Table& table, const std::string& formula) {
  return Formula(table, formula).columns();
}

Vector evaluate(const Table& table, const std::string& formula) {
  if (const std::optional<size_t> column = table.find(formula)) return table.numbers(*column);
  Formula parsed(table, formula);
  std::vector<Vector> inputs;
  for (size_t k = 0; k < parsed.columns().size(); ++k) inputs.push_back(parsed.input(table, k));
  Vector result(table.rows(), not_a_number);
  Vector& arguments = parsed.arguments();
  for (size_t row = 0; row < table.rows(); ++row) {
    for (size_t k = 0; k < inputs.size(); ++k) arguments[k] = inputs[k][row];
    if (std::any_of(arguments.begin(), arguments.end(), [](double x) { return std::isnan(x); })) continue;
    result[row] = parsed.value();
    if (std::isfinite(result[row])) continue;
    std::vector<std::string> given;
    for (size_t k = 0; k < inputs.size(); ++k)
      given.push_back(fmt::format("{} = {}", parsed.columns()[k], arguments[k]));
    fail(
        "{}: {} is not finite for {}. A log needs a positive value, a root no negative one, and a divisor must not be "
        "0: "
        "shift the values, or mark the row NA",
        table.place(row), formula, join(given));
  }
  return result;
}

}  // namespace whittle
