#include "io/table.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "io/encoding.hpp"
#include "io/row_reader.hpp"
#include "io/summary_rows.hpp"
#include "io/table_layout.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

std::string loosely(std::string_view name) {
  std::string result = lower_case(name);
  std::erase_if(result, [](char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; });
  return result;
}

/// Enough to recognise it by, ending between two UTF-8 characters.
std::string_view start_of(std::string_view text) {
  size_t end = 60;
  while (end < text.size() && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80U) ++end;
  return text.substr(0, end);
}

bool is_usual_no_data(double value) {
  constexpr std::array codes = {-99.0,   -99.9,   -99.99,   -999.0,   -999.9,   -999.25,  -999.99,
                                -9999.0, -9999.9, -9999.99, -32767.0, -32768.0, -99999.0, -999999.0,
                                999.0,   999.9,   9999.0,   9999.9,   99999.0,  999999.0, 32767.0};
  return std::abs(value) >= 1e20 || std::find(codes.begin(), codes.end(), value) != codes.end();
}

std::optional<double> usual_code_in(const Vector& values) {
  Interval others{infinity, -infinity};
  for (const double value : values) {
    if (!is_usual_no_data(value)) others = {std::fmin(others.lower, value), std::fmax(others.upper, value)};
  }
  if (others.lower > others.upper) return std::nullopt;
  const double margin = (others.upper - others.lower) / 2;
  for (const double value : values) {
    const bool only_negative = value < 0 && others.lower >= 0;
    if (only_negative || value < others.lower - margin || value > others.upper + margin) return value;
  }
  return std::nullopt;
}

/// The least or the greatest value, if it repeats and lies further from the others than they span.
std::optional<double> repeated_extreme_in(const Vector& values) {
  constexpr size_t least_others = 12;
  Interval all;
  for (const double value : values) all = {std::fmin(all.lower, value), std::fmax(all.upper, value)};
  for (const double code : {all.lower, all.upper}) {
    Interval others;
    std::set<double> distinct;
    for (const double value : values) {
      if (value == code || std::isnan(value)) continue;
      others = {std::fmin(others.lower, value), std::fmax(others.upper, value)};
      if (distinct.size() < least_others) distinct.insert(value);
    }
    const double gap = std::max(others.lower - code, code - others.upper);
    if (distinct.size() == least_others && gap > others.upper - others.lower && std::ranges::count(values, code) >= 3)
      return code;
  }
  return std::nullopt;
}

}  // namespace

struct Table::Evidence {
  std::optional<size_t> point;
  std::optional<size_t> comma;
  std::optional<size_t> ambiguous_point;  ///< Such as 1.234.
  std::optional<size_t> ambiguous_comma;
  bool grouped = false;  ///< Some cell has both marks, as 1,234.5 has.
};

Table::Table(std::string name, std::string_view bytes, TableFormat format)
    : name_(std::move(name)), format_(std::move(format)) {
  const std::string text = decode_text(bytes, name_, format_.encoding);
  const TableLayout layout = find_layout(text, name_, format_);
  separator_ = layout.separator;
  columns_ = layout.columns;
  if (layout.units_line)
    doubts_.push_back(fmt::format("{}, line {} was taken for units and skipped", name_, *layout.units_line));
  read_rows(text, layout);
  rows_ = lines_.size();
  text_columns_ = columns_.size();
  drop_rows(find_totals());
  if (lines_.empty()) fail("{} has no data: it needs a header line, then a row for each point", name_);
}

Table::Table(std::string name, std::vector<std::string> columns, const Matrix& values)
    : name_(std::move(name)), columns_(std::move(columns)), rows_(values.rows()), row_word_("point") {
  for (size_t k = 0; k < values.columns(); ++k)
    typed_[k].numbers.assign(values.column(k).begin(), values.column(k).end());
}

Table::Table(std::string name, Layer layer, TableFormat format)
    : name_(std::move(name)), format_(std::move(format)), geometry_(std::move(layer.geometry)) {
  rows_ = std::max(
      {geometry_.points.rows(), geometry_.outlines.size(), layer.columns.empty() ? 0 : layer.columns[0].size()});
  if (rows_ == 0) fail("{} has no rows", name_);
  if (!geometry_.outlines.empty()) geometry_.outlines.resize(rows_);
  if (!geometry_.points.empty() && geometry_.points.rows() != rows_)
    fail("{} needs a point for each of its rows", name_);
  for (Column& column : layer.columns) {
    if (column.size() != rows_)
      fail("{}: column '{}' has {} values, and there are {} rows", name_, column.name, column.size(), rows_);
    for (const std::string& code : format_.no_data)
      std::ranges::replace(column.numbers, parse_number(code).value_or(not_a_number), not_a_number);
    columns_.push_back(column.name);
    typed_[typed_.size()] = std::move(column);
  }
  // A host counts on a result for each of its rows, so these stay, with nothing in them.
  if (!geometry_.points.empty() || !geometry_.outlines.empty()) return;
  for (const size_t row : find_totals()) {
    for (auto& [index, column] : typed_)
      column.texts.empty() ? void(column.numbers[row] = not_a_number) : column.texts[row].clear();
  }
}

std::vector<size_t> Table::find_totals() {
  if (format_.keeps_totals) return {};
  std::vector<size_t> found = summary_rows(rows_, [this](size_t row) {
    for (size_t column = 0; column < columns_.size(); ++column) {
      if (typed_numbers(column) == nullptr && !cell(row, column).empty()) return cell(row, column);
    }
    return std::string_view();
  });
  if (!found.empty())
    doubts_.push_back(fmt::format("{} was taken for a total and skipped{}. If such rows are data, {}", place(found[0]),
                                  found.size() > 1 ? fmt::format(", and so were {} more", found.size() - 1) : "",
                                  format_hint(name_, "totals: keep")));
  return found;
}

void Table::drop_rows(const std::vector<size_t>& rows) {
  if (rows.empty()) return;
  std::string cells;
  std::vector<size_t> ends;
  std::vector<size_t> lines;
  for (size_t row = 0; row < rows_; ++row) {
    if (std::ranges::binary_search(rows, row)) continue;
    lines.push_back(lines_[row]);
    for (size_t column = 0; column < text_columns_; ++column) ends.push_back(cells.append(cell(row, column)).size());
  }
  cells_ = std::move(cells);
  cell_ends_ = std::move(ends);
  lines_ = std::move(lines);
  rows_ = lines_.size();
}

void Table::set_column(Column column) {
  const size_t place = std::ranges::find(columns_, column.name) - columns_.begin();
  if (place == columns_.size()) columns_.push_back(column.name);
  typed_[place] = std::move(column);
}

const Vector* Table::typed_numbers(size_t column) const {
  const auto found = typed_.find(column);
  return found != typed_.end() && found->second.texts.empty() ? &found->second.numbers : nullptr;
}

void Table::read_rows(std::string_view text, const TableLayout& layout) {
  size_t named = columns_.size();
  while (named > 1 && columns_[named - 1].empty()) --named;
  RowReader reader(text, separator_, format_.comments);
  reader.skip_to(layout.first_data_line);
  std::vector<size_t> commented;
  std::vector<size_t> notes;
  for (TextRow row; reader.next(row);) {
    std::vector<std::string>& cells = row.cells;
    if (row.is_comment) {
      if (cells.size() >= named && 2 * row.numbers() >= named) commented.push_back(row.line);
      continue;
    }
    if (row.unclosed_quote) fail("{}, line {}: a quote is never closed", name_, row.line);
    const bool is_short = cells.size() < named;
    const bool is_prose = separator_ == Separator::spaces && cells.size() != named && 2 * row.numbers() < cells.size();
    if (is_prose || (is_short && names_summary(cells[0])) ||
        (named > 1 && (is_short || (!cells[0].empty() && row.filled() == 1)) && row.numbers() == 0)) {
      notes.push_back(row.line);
      continue;
    }
    while (cells.size() > columns_.size() && cells.back().empty()) cells.pop_back();
    if (is_short || cells.size() > columns_.size()) {
      fail("{}, line {}: {} cells under a header of {}: every row needs one for each column. {}", name_, row.line,
           cells.size(), named,
           is_short ? "Write NA for a missing value"
                    : "Put quotes around a cell that holds the separator, such as a number with a decimal comma");
    }
    cells.resize(columns_.size());
    lines_.push_back(row.line);
    for (const std::string& each : cells) cell_ends_.push_back(cells_.append(each).size());
  }
  if (!commented.empty()) {
    doubts_.push_back(fmt::format("{}: {} rows start with # and were skipped (the first at line {}). To use them, {}",
                                  name_, commented.size(), commented[0], format_hint(name_, "comments: false")));
  }
  if (!notes.empty()) {
    doubts_.push_back(
        fmt::format("{}: {} lines of text were skipped (the first at line {})", name_, notes.size(), notes[0]));
  }
}

std::optional<size_t> Table::find(std::string_view column) const {
  std::vector<size_t> exact;
  std::vector<size_t> loose;
  const std::string wanted = loosely(column);
  for (size_t k = 0; k < columns_.size(); ++k) {
    if (columns_[k] == column) exact.push_back(k);
    if (loosely(columns_[k]) == wanted) loose.push_back(k);
  }
  const std::vector<size_t>& found = exact.empty() ? loose : exact;
  if (found.size() > 1) fail("{} has two columns named '{}': rename one", name_, column);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

size_t Table::require(std::string_view column) const {
  const std::optional<size_t> found = find(column);
  if (!found) fail("{} has no column '{}': {}", name_, column, suggest(column, columns_));
  return *found;
}

std::string_view Table::cell(size_t row, size_t column) const {
  if (const auto found = typed_.find(column); found != typed_.end())
    return found->second.texts.empty() ? std::string_view() : trim(found->second.texts[row]);
  const size_t index = row * text_columns_ + column;
  const size_t start = index == 0 ? 0 : cell_ends_[index - 1];
  return std::string_view(cells_).substr(start, cell_ends_[index] - start);
}

bool Table::is_declared_missing(std::string_view text) const {
  return std::any_of(format_.no_data.begin(), format_.no_data.end(), [&](const std::string& code) {
    const std::optional<double> value = parse_number(code);
    if (!value) return text == code;
    const Numeral numeral(text);
    return format_.decimal ? numeral.with(*format_.decimal) == value
                           : numeral.with_point == value || numeral.with_comma == value;
  });
}

Table::Evidence Table::evidence_in(size_t column) const {
  Evidence found;
  for (size_t row = rows(); row-- > 0;) {
    const std::string_view text = cell(row, column);
    const bool has_point = text.find('.') != std::string_view::npos;
    const bool has_comma = text.find(',') != std::string_view::npos;
    if (!has_point && !has_comma) continue;
    const Numeral numeral(text);
    if (!numeral.is_number() || is_declared_missing(text)) continue;
    found.grouped |= has_point && has_comma;
    if (numeral.is_ambiguous()) {
      (has_point ? found.ambiguous_point : found.ambiguous_comma) = row;
    } else {
      (numeral.with_point ? found.point : found.comma) = row;
    }
  }
  return found;
}

DecimalMark Table::decimal_mark(size_t column) const {
  if (format_.decimal) return *format_.decimal;
  const Evidence own = evidence_in(column);
  if (own.point && own.comma) {
    fail("{}: column '{}' has '{}' here and '{}' at {}: use one decimal mark throughout", place(*own.comma),
         columns_[column], cell(*own.comma, column), cell(*own.point, column),
         place(*own.point).substr(name_.size() + 2));
  }
  bool point = own.point.has_value();
  bool comma = own.comma.has_value();
  if (!point && !comma && (own.ambiguous_point || own.ambiguous_comma)) {
    for (size_t other = 0; other < columns_.size(); ++other) {
      const Evidence theirs = evidence_in(other);
      point |= theirs.point.has_value();
      comma |= theirs.comma.has_value();
    }
    // Semicolons come from the countries where 1.234 is over a thousand.
    point |= !comma && separator_ != Separator::semicolon;
  }
  // A mark is taken to part thousands only where the column shows that it does.
  std::optional<size_t> unsettled;
  if (!own.grouped && (!point || comma)) unsettled = own.ambiguous_point;
  if (!own.grouped && (!comma || point) && !unsettled) unsettled = own.ambiguous_comma;
  if (unsettled) {
    const Numeral numeral(cell(*unsettled, column));
    fail("{}: '{}' in column '{}' is {} with a decimal point and {} with a decimal comma. To say which, {}, or comma",
         place(*unsettled), cell(*unsettled, column), columns_[column], *numeral.with_point, *numeral.with_comma,
         format_hint(name_, "decimal: point"));
  }
  return comma ? DecimalMark::comma : DecimalMark::point;
}

Vector Table::numbers(size_t column) const {
  if (const Vector* typed = typed_numbers(column)) {
    const auto endless = std::ranges::find_if(*typed, [](double value) { return std::isinf(value); });
    if (endless != typed->end())
      fail("{}: column '{}' is infinite: correct it, or mark it as missing", place(endless - typed->begin()),
           columns_[column]);
    return *typed;
  }
  const DecimalMark mark = decimal_mark(column);
  Vector result(rows(), not_a_number);
  for (size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (is_missing_number(text) || is_declared_missing(text)) continue;
    const Numeral numeral(text);
    if (numeral.is_number() && !numeral.with(mark)) {
      fail("{}: '{}' in column '{}' does not have the decimal mark that `decimal` declares", place(row), text,
           columns_[column]);
    }
    if (!numeral.is_number()) {
      const std::string_view shown = start_of(text);
      fail(
          "{}: '{}' in column '{}' is not a number: correct it, or write NA for a missing value. To drop all such "
          "rows, {}",
          place(row), shown, columns_[column], format_hint(name_, fmt::format("no_data: \"{}\"", shown)));
    }
    result[row] = *numeral.with(mark);
  }
  return result;
}

std::optional<std::string> Table::label(size_t row, size_t column) const {
  if (const Vector* typed = typed_numbers(column))
    return std::isnan((*typed)[row]) ? std::nullopt : std::optional(fmt::format("{}", (*typed)[row]));
  const std::string_view text = cell(row, column);
  if (is_missing_label(text) || is_declared_missing(text)) return std::nullopt;
  return shortest_spelling(text, format_.decimal);
}

std::vector<std::optional<std::string>> Table::codes(size_t column) const {
  std::vector<std::optional<std::string>> all(rows());
  bool are_capital_pairs = true;
  bool has_any = false;
  for (size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (typed_numbers(column) != nullptr) all[row] = label(row, column);
    if (is_missing_label(text) || is_declared_missing(text)) continue;
    all[row] = text;
    has_any = true;
    are_capital_pairs = are_capital_pairs && text.size() == 2 &&
                        std::ranges::all_of(text, [](char letter) { return letter >= 'A' && letter <= 'Z'; });
  }
  if (!has_any || !are_capital_pairs || is_declared_missing("NA")) return all;
  for (size_t row = 0; row < rows(); ++row) {
    if (cell(row, column) == "NA") all[row] = "NA";
  }
  return all;
}

Columns Table::as_columns() const {
  Columns all;
  for (size_t k = 0; k < columns_.size(); ++k) {
    if (columns_[k].empty()) continue;
    Column& column = all.emplace_back(typed_.contains(k) ? typed_.at(k) : Column{});
    column.name = columns_[k];
    if (column.size() > 0) continue;
    try {
      column.numbers = numbers(k);
    } catch (const InputError&) {
      for (const std::optional<std::string>& code : codes(k)) column.texts.push_back(code.value_or(""));
    }
  }
  return all;
}

bool Table::holds_words(size_t column) const {
  std::ptrdiff_t excess = 0;
  for (size_t row = 0; row < rows(); ++row) {
    if (const std::optional<std::string> text = label(row, column); text && !is_missing_number(*text))
      excess += Numeral(*text).is_number() ? -1 : 1;
  }
  return excess >= 0;
}

std::optional<size_t> Table::row_on_line(size_t line) const {
  if (lines_.empty()) return line <= rows_ ? std::optional(line - 1) : std::nullopt;
  const auto found = std::ranges::lower_bound(lines_, line);
  return found != lines_.end() && *found == line ? std::optional<size_t>(found - lines_.begin()) : std::nullopt;
}

std::optional<double> Table::likely_no_data(size_t column) const {
  const Vector values = numbers(column);
  const std::optional<double> usual = usual_code_in(values);
  // The product of a covariate and a level is 0 at all other levels.
  return usual || columns_[column].find(':') != std::string::npos ? usual : repeated_extreme_in(values);
}

std::string Table::place(size_t row) const {
  return lines_.empty() ? fmt::format("{}, {} {}", name_, row_word_, row + 1)
                        : fmt::format("{}, line {}", name_, lines_[row]);
}

}  // namespace whittle
