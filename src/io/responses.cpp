#include "io/responses.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "field/censoring.hpp"
#include "io/expression.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// What a cell or a flag says of its row.
struct CensorMark {
  std::optional<CensoredSide> side = {};
  bool is_inclusive = false;
  std::string number = {};  ///< The rest of a cell, as it is written.
};

/// Whether it is among some words that spaces part, whatever its case, dots, dashes and spaces.
bool is_one_of(std::string_view text, const char* words) {
  std::string plain = lower_case(text);
  std::erase_if(plain, [](char letter) { return std::string_view(" ./_-").find(letter) != std::string_view::npos; });
  return std::ranges::count(split(words, ' '), plain) > 0;
}

bool says_undetected(std::string_view text) {
  return is_one_of(text, "nd bdl bld blq bql bloq blod bmdl lod loq nondetect notdetected undetected");
}

CensorMark mark_of(std::string_view cell) {
  using enum CensoredSide;
  struct Sign {
    std::string_view text;
    CensoredSide side;
    bool is_inclusive;
  };
  constexpr std::array<Sign, 7> signs = {{{"<=", below, true},
                                          {"≤", below, true},
                                          {"<", below, false},
                                          {"＜", below, false},
                                          {">=", above, true},
                                          {"≥", above, true},
                                          {">", above, false}}};
  for (const Sign& sign : signs) {
    if (!cell.starts_with(sign.text)) continue;
    const std::string_view rest = trim(cell.substr(sign.text.size()));
    const bool names_limit = is_one_of(rest, "lod loq lloq uloq dl mdl rl ld lq pql");
    return {sign.side, sign.is_inclusive, std::string(names_limit ? "" : rest)};
  }
  if (cell.size() > 1 && cell.ends_with('U') && parse_number(trim(cell.substr(0, cell.size() - 1))))
    return {below, false, std::string(trim(cell.substr(0, cell.size() - 1)))};
  if (std::isalpha(static_cast<unsigned char>(cell[0])) != 0 && says_undetected(cell)) return {below};
  return {std::nullopt, false, std::string(cell)};
}

std::vector<CensorMark> marks_in(const Table& table, size_t column) {
  std::vector<CensorMark> marks;
  for (const std::optional<std::string>& code : table.codes(column))
    marks.push_back(code ? mark_of(*code) : CensorMark());
  return marks;
}

/// As `detect_flag` is, whose true rows are the measured ones.
bool flags_detections(const std::string& name) {
  const std::string plain = lower_case(name);
  const size_t at = plain.find("detect");
  return at != std::string::npos &&
         std::ranges::none_of(split("non not un below under bel no_ lim", ' '),
                              [&](auto word) { return plain.find(word) != std::string::npos; });
}

std::vector<CensorMark> read_flags(const Table& table, const Censoring& censoring) {
  std::vector<CensorMark> flags(table.rows());
  if (censoring.flag.empty()) return flags;
  const std::optional<size_t> column = table.find(censoring.flag);
  std::vector<std::optional<std::string>> codes;
  if (column) codes = table.codes(*column);
  for (const double value : column ? Vector() : evaluate(table, censoring.flag))
    codes.push_back(std::isnan(value) ? std::nullopt : std::optional(fmt::format("{}", value)));
  for (size_t row = 0; row < flags.size(); ++row) {
    const std::string code = shortest_spelling(codes[row].value_or("0"));
    if (code == "0" || is_one_of(code, "false f no n = j d none detected")) continue;
    if (code == "1" || is_one_of(code, "true t yes y censored")) {
      if (column && flags_detections(censoring.flag))
        fail(
            "`{0}` seems to flag the rows that were detected, and `flag` is for the others: write, for instance, "
            "`flag: {0} != \"{1}\"`",
            censoring.flag, *codes[row]);
      flags[row].side = censoring.side;
    } else if (is_one_of(code, "u uj left below")) {
      flags[row].side = CensoredSide::below;
    } else if (is_one_of(code, "right above")) {
      flags[row].side = CensoredSide::above;
    } else if (flags[row] = mark_of(code); !flags[row].side || !flags[row].number.empty()) {
      fail(
          "{}: the flag is '{}', which is none of <, >, ND, U, 1 and true, nor of =, J, 0, false and an empty cell. "
          "Correct it, or give a comparison, such as `flag: {} == \"{}\"`",
          table.place(row), code, column ? censoring.flag : "COLUMN", code);
    }
  }
  return flags;
}

Table with_column(Table table, size_t column, Vector values) {
  table.set_column({table.columns()[column], std::move(values)});
  return table;
}

Vector values_or_nan(const Table& table, const std::string& formula) {
  return formula.empty() ? Vector(table.rows(), not_a_number) : evaluate(table, formula);
}

Interval beyond(double limit, CensoredSide side, bool is_inclusive) {
  const double margin = is_inclusive ? inclusive_margin * std::max(std::abs(limit), 1e-30) : 0;
  return side == CensoredSide::below ? Interval{-infinity, limit + margin} : Interval{limit - margin, infinity};
}

/// The column itself, in its own units.
Responses read_cells(const Table& table, size_t column, const Censoring& censoring) {
  const std::vector<CensorMark> marks = marks_in(table, column);
  Table plain = table;
  const bool is_marked = has_censored_cells(table, column);
  if (is_marked) {
    Column numbers{table.columns()[column]};
    for (const CensorMark& mark : marks) numbers.texts.push_back(mark.number);
    plain.set_column(std::move(numbers));
  }
  Responses found{plain.numbers(column), std::vector<Interval>(table.rows())};
  const std::vector<CensorMark> flags =
      read_flags(censoring.flag.find_first_of("\"'") == std::string::npos ? plain : table, censoring);
  const Vector limits = values_or_nan(plain, censoring.limit);
  const Vector lowers = values_or_nan(plain, censoring.lower);
  const Vector uppers = values_or_nan(plain, censoring.upper);
  size_t at_limit = 0;
  for (size_t row = 0; row < table.rows(); ++row) {
    const double value = found.values[row];
    const CensorMark& mark = marks[row].side ? marks[row] : flags[row];
    const bool passes = censoring.side == CensoredSide::below ? value < limits[row] : value > limits[row];
    if (!std::isnan(lowers[row]) || !std::isnan(uppers[row])) {
      const Interval stated{std::fmax(lowers[row], -infinity), std::fmin(uppers[row], infinity)};
      if (stated.lower > stated.upper || value < stated.lower || value > stated.upper)
        fail(
            "{}: its limits are {:g} and {:g}. The lower must come first, and any value must lie between them. Leave "
            "both empty in a row that was measured",
            table.place(row), stated.lower, stated.upper);
      found.censored[row] = stated;
    } else if (mark.side) {
      const bool takes_column =
          mark.side == censoring.side && !std::isnan(limits[row]) && (!marks[row].side || std::isnan(value));
      if (!takes_column && std::isnan(value))
        fail(
            "{}: the response is censored ('{}'), and has no limit. Write it as in \"<0.5\", or give a number or a "
            "column as `data.censored.limit`",
            table.place(row), table.label(row, column).value_or(""));
      found.censored[row] = beyond(takes_column ? limits[row] : value, *mark.side, mark.is_inclusive);
    } else if (censoring.flag.empty() && !is_marked) {
      if (passes) found.censored[row] = beyond(limits[row], censoring.side, false);
      at_limit += value == limits[row] ? 1 : 0;
    }
  }
  if (at_limit > 2 && std::ranges::none_of(found.censored, is_censored))
    found.doubts.push_back(fmt::format(
        "{} rows of {} equal their limit, and count as measured. If they are censored, set `data.censored.flag` to "
        "`{} == {}`",
        at_limit, table.name(), table.columns()[column], censoring.limit));
  return found;
}

/// The formula at three values that each censored row could have, from its limit outwards or across its interval.
std::array<Vector, 3> probe(const Table& table, size_t column, const std::string& formula, const Responses& cells) {
  std::array<Vector, 3> values = {cells.values, cells.values, cells.values};
  for (size_t row = 0; row < table.rows(); ++row) {
    if (!is_censored(cells.censored[row])) continue;
    const auto [lower, upper] = cells.censored[row];
    const bool is_above = std::isinf(upper);
    const double limit = is_above ? lower : upper;
    const double outwards = (is_above ? 1 : -1) * (limit == 0 ? 1 : std::abs(limit));
    values[0][row] = limit;
    values[1][row] = std::isfinite(upper - lower) ? upper - 1e-6 * (upper - lower) : limit + 1e-6 * outwards;
    values[2][row] = std::isfinite(upper - lower) ? lower : limit + (is_above ? 9 : 0.999) * outwards;
  }
  for (Vector& each : values) {
    const Table changed = with_column(table, column, std::move(each));
    each = evaluate(changed, formula);
    table.figures() = changed.figures();
  }
  return values;
}

void pass_through(const Table& table, size_t column, const std::string& formula, Responses& cells) {
  // An interval from 0 is what lies below its upper end, where the formula takes a logarithm.
  for (Interval& limits : cells.censored) {
    if (limits.lower == 0 && limits.upper > 0 && std::isfinite(limits.upper) &&
        formula.find("log") != std::string::npos)
      limits.lower = -infinity;
  }
  const auto [at_limit, near, far] = probe(table, column, formula, cells);
  for (size_t row = 0; row < table.rows(); ++row) {
    Interval& limits = cells.censored[row];
    cells.values[row] = near[row];
    if (!is_censored(limits) || std::isnan(near[row]) || near[row] == far[row]) {
      limits = {};
      continue;
    }
    if (!((at_limit[row] - near[row]) * (near[row] - far[row]) > 0))
      fail(
          "{}: column '{}' is censored, and {} neither rises nor falls with it there. Use the column itself, or mark "
          "the row NA",
          table.place(row), table.columns()[column], formula);
    const double end = std::isfinite(limits.upper - limits.lower) ? far[row] : (far[row] - near[row]) * infinity;
    limits = {std::min(at_limit[row], end), std::max(at_limit[row], end)};
  }
}

void require_no_censored_figure(const Table& table, const std::string& formula) {
  for (size_t column = 0; column < table.columns().size() && !table.find(formula); ++column) {
    for (const char* figure : {"scale", "mean", "avg", "sd", "sum", "min", "max"}) {
      const std::string call = fmt::format("{}({})", figure, table.columns()[column]);
      if (formula.find(call) != std::string::npos && has_censored_cells(table, column))
        fail("{} is unknown, since the column is censored: write a number in its place", call);
    }
  }
}

void require_one_censored(const Table& table, size_t column, const std::vector<size_t>& columns) {
  const std::string& name = table.columns()[column];
  for (const size_t other : columns) {
    if (other != column && has_censored_cells(table, other))
      fail(
          "it reads two censored columns, '{}' and '{}'. Work out the least and the most that it can be in each row, "
          "and give those as `data.censored.lower` and `upper`",
          name, table.columns()[other]);
  }
}

}  // namespace

Censoring Censoring::readable_in(const Table& table) const {
  Censoring own = *this;
  for (std::string* formula : {&own.limit, &own.flag, &own.lower, &own.upper}) {
    const auto is_there = [&table](const std::string& name) { return table.find(name).has_value(); };
    if (!formula->empty() && !std::ranges::all_of(names_in(table, *formula), is_there)) formula->clear();
  }
  // Without its flag, a limit would censor by itself.
  if (own.flag != flag) own.limit.clear();
  return own;
}

bool has_censored_cells(const Table& table, size_t column) {
  try {
    table.numbers(column);
    return false;
  } catch (const InputError&) {
    return std::ranges::any_of(marks_in(table, column), [](const CensorMark& mark) { return mark.side.has_value(); });
  }
}

Responses read_responses(const Table& table, const std::string& formula, const Censoring& censoring) {
  std::vector<size_t> columns;
  require_no_censored_figure(table, formula);
  for (const std::string& name : columns_in(table, formula)) columns.push_back(table.require(name));
  // A comparison with a word, such as lead == "ND", reads the cells as they are.
  const bool compares_words = !table.find(formula) && formula.find_first_of("\"'") != std::string::npos;
  const auto marked = std::ranges::find_if(columns, [&](size_t k) { return has_censored_cells(table, k); });
  if (columns.empty() || (censoring.empty() && (marked == columns.end() || compares_words)))
    return {evaluate(table, formula)};
  const size_t column = marked != columns.end() ? *marked : columns[0];
  if (marked != columns.end()) require_one_censored(table, column, columns);
  Responses found = read_cells(table, column, censoring);
  Vector measured = found.values;
  for (size_t row = 0; row < table.rows(); ++row) {
    Interval& limits = found.censored[row];
    if (is_censored(limits)) measured[row] = not_a_number;
    if (limits.lower == limits.upper) found.values[row] = measured[row] = std::exchange(limits, {}).lower;
  }
  found.measured = with_column(table, column, std::move(measured));
  if (!table.find(formula)) pass_through(table, column, formula, found);
  for (size_t row = 0; row < table.rows(); ++row) {
    if (is_censored(found.censored[row])) found.values[row] = stand_in(found.censored[row]);
  }
  if (std::ranges::none_of(found.censored, is_censored)) found.censored.clear();
  return found;
}

}  // namespace whittle
