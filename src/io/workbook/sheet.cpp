#include "io/workbook/sheet.hpp"

#include <algorithm>

#include "io/dates.hpp"
#include "io/files.hpp"
#include "io/numeral.hpp"
#include "numerics/error.hpp"

namespace whittle {

void Sheet::put(size_t row, size_t column, std::string text, Content content) {
  constexpr size_t most_rows = size_t{1} << 24U;
  constexpr size_t most_columns = size_t{1} << 14U;
  if (text.empty()) return;
  if (row >= most_rows || column >= most_columns) fail("it is damaged: a cell lies outside its sheet. Export it again");
  Row& own = rows_[row];
  const size_t added = column + 1 - std::min(column + 1, own.cells.size());
  require_unpacked_size(bytes_ += text.size() + (added + 1) * sizeof(std::string));
  own.cells.resize(own.cells.size() + added);
  own.cells[column] = std::move(text);
  own.has_figures = own.has_figures || content == Content::figures;
  width_ = std::max(width_, column + 1);
}

void Sheet::merge_down(size_t row, size_t column, size_t last_row) {
  auto at = rows_.find(row);
  if (at == rows_.end() || !at->second.has_figures || column >= at->second.cells.size()) return;
  const std::string text = at->second.cells[column];
  while (++at != rows_.end() && at->first <= last_row) put(at->first, column, text, Content::words);
}

bool Sheet::has_table() const {
  size_t found = 0;
  for (auto row = rows_.begin(); row != rows_.end() && found < 2; ++row) {
    if (std::ranges::count_if(row->second.cells, [](const std::string& cell) { return Numeral(cell).is_number(); }) > 1)
      ++found;
  }
  return found == 2;
}

std::string Sheet::csv() const {
  std::string text;
  size_t line = 0;
  for (const auto& [number, row] : rows_) {
    text.append(number - std::exchange(line, number + 1), '\n');
    for (const std::string& stated : row.cells) {
      std::string cell;
      for (const char letter : stated)
        cell.append(letter == '"' ? 2 : 1, letter == '\n' || letter == '\r' ? ' ' : letter);
      text += (cell.find_first_of(",\"") == std::string::npos ? cell : '"' + cell + '"') + ',';
    }
    text.append(width_ - row.cells.size(), ',').back() = '\n';
    require_unpacked_size(text.size());
  }
  return text;
}

std::string date_cell(double days) {
  std::string text = format_date(days);
  std::ranges::replace(text, '-', '/');
  std::ranges::replace(text, 'T', ' ');
  std::erase(text, 'Z');
  return text;
}

}  // namespace whittle
