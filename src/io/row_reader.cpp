#include "io/row_reader.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t nowhere = std::string_view::npos;

std::string_view take_until(std::string_view& text, size_t end) {
  const std::string_view taken = text.substr(0, end);
  text.remove_prefix(taken.size());
  return taken;
}

/// Also of the no-break spaces that come with text pasted from the web.
std::string_view trim_cell(std::string_view cell) {
  constexpr std::string_view no_break = "\u00A0";
  for (cell = trim(cell); cell.starts_with(no_break);) cell = trim(cell.substr(no_break.size()));
  while (cell.ends_with(no_break)) cell = trim(cell.substr(0, cell.size() - no_break.size()));
  return cell;
}

/// Moves the quoted part that starts the text into `cell`. False if it is never closed.
bool take_quoted(std::string_view& text, std::string& cell) {
  while (true) {
    text.remove_prefix(1);
    cell += take_until(text, text.find('"'));
    if (text.empty()) return false;
    text.remove_prefix(1);
    if (!text.starts_with('"')) return true;
    cell += '"';
  }
}

}  // namespace

size_t TextRow::filled() const {
  return std::count_if(cells.begin(), cells.end(), [](const std::string& cell) { return !cell.empty(); });
}

size_t TextRow::numbers() const {
  return std::count_if(cells.begin(), cells.end(), [](const std::string& cell) { return Numeral(cell).is_number(); });
}

void RowReader::skip_to(size_t line) {
  for (; line_ < line && !text_.empty(); ++line_) {
    take_until(text_, text_.find('\n'));
    take_until(text_, 1);
  }
}

void RowReader::split(std::string_view& text, TextRow& row) const {
  const bool spaces = separator_ == Separator::spaces;
  const auto ends_cell = [&](char letter) {
    return letter == '\n' || letter == static_cast<char>(separator_) || (spaces && letter == '\t');
  };
  std::string cell;
  for (bool more = true; more;) {
    take_until(text, text.find_first_not_of(separator_ == Separator::tab ? " " : " \t"));
    if (spaces && (text.empty() || text[0] == '\n')) break;
    cell.clear();
    if (text.starts_with('"')) {
      row.starts_quoted |= row.cells.empty();
      row.unclosed_quote = !take_quoted(text, cell);
    }
    cell += take_until(text, std::find_if(text.begin(), text.end(), ends_cell) - text.begin());
    row.cells.emplace_back(trim_cell(cell));
    more = !text.empty() && text[0] != '\n';
    if (more) text.remove_prefix(1);
  }
}

bool RowReader::next(TextRow& row) {
  while (!text_.empty()) {
    const std::string_view before = text_;
    const size_t first = text_.find_first_not_of(' ');
    row.line = line_;
    row.cells.clear();
    row.starts_quoted = row.unclosed_quote = false;
    row.is_comment = comments_ && first != nowhere && text_[first] == '#' && text_.substr(first, 4) != "#N/A";
    if (row.is_comment) {
      std::string_view rest = take_until(text_, text_.find('\n')).substr(first + 1);
      split(rest, row);
    } else {
      split(text_, row);
    }
    take_until(text_, 1);
    line_ += std::count(before.data(), text_.data(), '\n');
    if (row.filled() > 0 || row.unclosed_quote) return true;
  }
  return false;
}

}  // namespace whittle
