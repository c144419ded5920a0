#include "io/table.hpp"

#include <algorithm>

#include "io/text.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

bool is_missing(std::string_view cell) { return cell.empty() || cell == "NA" || cell == "NaN" || cell == "nan"; }

}  // namespace

Table::Table(std::string name, std::string_view text) : name_(std::move(name)) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  std::vector<std::string> row;
  for (size_t at = 0, line = 1; at < text.size(); ++line) {
    const size_t first_line = line;
    row.assign(1, "");
    bool quoted = false;
    for (; at < text.size() && (quoted || text[at] != '\n'); ++at) {
      const char letter = text[at];
      line += letter == '\n' ? 1 : 0;
      if (letter == '"' && quoted && text.substr(at + 1).starts_with('"')) {
        row.back() += text[at++];
      } else if (letter == '"' && (quoted || trim(row.back()).empty())) {
        quoted = !quoted;
      } else if (letter == ',' && !quoted) {
        row.emplace_back();
      } else {
        row.back() += letter;
      }
    }
    ++at;
    if (quoted) fail("{}, line {}: a quote is never closed", name_, first_line);
    if (row.size() == 1 && trim(row[0]).empty()) continue;
    if (columns_.empty()) {
      for (const std::string& each : row) columns_.emplace_back(trim(each));
      continue;
    }
    if (row.size() != columns_.size()) {
      fail("{}, line {}: {} cells under a header of {}: every row needs one for each column", name_, first_line,
           row.size(), columns_.size());
    }
    lines_.push_back(first_line);
    for (const std::string& each : row) cell_ends_.push_back(cells_.append(trim(each)).size());
  }
  if (lines_.empty()) fail("{} has no data: it needs a header line, then a row for each point", name_);
}

Table::Table(std::string name, std::vector<std::string> columns, Matrix values)
    : name_(std::move(name)), columns_(std::move(columns)), values_(std::move(values)) {}

std::optional<size_t> Table::find(std::string_view column) const {
  const auto found = std::find(columns_.begin(), columns_.end(), column);
  if (found == columns_.end()) return std::nullopt;
  if (std::find(found + 1, columns_.end(), column) != columns_.end())
    fail("{} has two columns named '{}': rename one", name_, column);
  return found - columns_.begin();
}

size_t Table::require(std::string_view column) const {
  const std::optional<size_t> found = find(column);
  if (!found) fail("{} has no column '{}': {}", name_, column, suggest(column, columns_));
  return *found;
}

std::string_view Table::cell(size_t row, size_t column) const {
  const size_t index = row * columns_.size() + column;
  const size_t start = index == 0 ? 0 : cell_ends_[index - 1];
  return std::string_view(cells_).substr(start, cell_ends_[index] - start);
}

Vector Table::numbers(size_t column) const {
  if (lines_.empty()) return {values_.column(column).begin(), values_.column(column).end()};
  Vector result(rows(), not_a_number);
  for (size_t row = 0; row < rows(); ++row) {
    const std::string_view text = cell(row, column);
    if (is_missing(text)) continue;
    const std::optional<double> value = parse_number(text);
    if (!value) {
      fail("{}: '{}' in column '{}' is not a number: correct it, or write NA for a missing value", place(row),
           text.substr(0, 60), columns_[column]);
    }
    result[row] = *value;
  }
  return result;
}

std::optional<std::string> Table::label(size_t row, size_t column) const {
  if (lines_.empty()) return fmt::format("{}", values_(row, column));
  const std::string_view text = cell(row, column);
  if (is_missing(text)) return std::nullopt;
  // 1 and 1.0 are one level.
  const std::optional<double> value = parse_number(text);
  return value ? fmt::format("{}", *value) : std::string(text);
}

std::string Table::place(size_t row) const {
  return lines_.empty() ? fmt::format("{}, point {}", name_, row + 1) : fmt::format("{}, line {}", name_, lines_[row]);
}

}  // namespace whittle
