#include "io/table_layout.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "io/row_reader.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t rows_sampled = 1000;
constexpr size_t bytes_sampled = 4'000'000;
constexpr std::array separators = {Separator::tab, Separator::semicolon, Separator::comma, Separator::bar,
                                   Separator::spaces};

bool is_word(const std::string& cell) { return !is_missing_number(cell) && !Numeral(cell).is_number(); }

/// A title, the number of variables, a line that names each, then the rows.
std::optional<TableLayout> gslib_layout(std::string_view text) {
  RowReader reader(text, Separator::spaces, false);
  reader.skip_to(2);
  TextRow row;
  if (!reader.next(row) || row.line != 2) return std::nullopt;
  const double count = parse_number(row.cells[0]).value_or(0);
  if (count < 1 || count != std::floor(count)) return std::nullopt;
  TableLayout layout{Separator::spaces, {}};
  while (real(layout.columns.size()) < count) {
    if (!reader.next(row) || Numeral(row.cells[0]).is_number()) return std::nullopt;
    layout.columns.push_back(join(row.cells, " "));
  }
  if (!reader.next(row)) return std::nullopt;
  layout.first_data_line = row.line;
  if (row.cells.size() != layout.columns.size() || row.numbers() < row.cells.size()) {
    RowReader by_commas(text, Separator::comma, false);
    by_commas.skip_to(row.line);
    if (TextRow other; by_commas.next(other) && other.numbers() == layout.columns.size()) {
      layout.separator = Separator::comma;
      row = std::move(other);
    }
  }
  if (row.cells.size() != layout.columns.size() || row.numbers() == 0) return std::nullopt;
  return layout;
}

bool holds_units(const TextRow& row) {
  const std::vector<std::string> units = split("m km cm mm ft deg degree degrees ppm ppb % - \u00B0 \u00B0c", ' ');
  const size_t count = std::count_if(row.cells.begin(), row.cells.end(), [&units](const std::string& cell) {
    return cell.starts_with('(') || cell.starts_with('[') || cell.find('/') < 4 ||
           std::find(units.begin(), units.end(), lower_case(cell)) != units.end();
  });
  return 2 * count >= row.filled();
}

/// The first rows of a text, as one separator splits them.
class Trial {
 public:
  Trial(std::string_view text, Separator separator, const TableFormat& format) : separator_(separator) {
    RowReader reader(text, separator, format.comments);
    reader.skip_to(format.header_line.value_or(1));
    for (TextRow row; rows_.size() < rows_sampled && reader.next(row);) rows_.push_back(row);
    measure();
    if (!format.header_line) {
      find_header();
    } else if (!rows_.empty()) {
      header_ = 0;
    }
  }

  /// Highest for the separator that gives a header over even rows of numbers.
  double merit() const {
    // Row names are the lesser explanation: a date with a space in it also gives each row one cell more.
    const double fit = !header_ ? 0 : rows_[*header_].cells.size() == width_ ? 2.5 : has_row_names() ? 1.5 : 0.5;
    return (width_ > 1 ? 4 : 0) + fit + numeric_share_;
  }
  bool has_numbers() const { return width_ > 0; }
  const std::vector<TextRow>& rows() const { return rows_; }

  std::optional<TableLayout> layout() const {
    if (!header_) return std::nullopt;
    TableLayout layout{separator_, rows_[*header_].cells, 0, units_line_};
    // NumPy users list the names with commas, over rows that have none.
    for (std::string& name : layout.columns) {
      if (separator_ == Separator::spaces && rows_[*header_].is_comment && name.ends_with(',')) name.pop_back();
    }
    const std::string names = join(layout.columns);
    layout.first_data_line =
        units_line_.value_or(rows_[*header_].line + std::count(names.begin(), names.end(), '\n')) + 1;
    if (has_row_names()) layout.columns.insert(layout.columns.begin(), "");
    return layout;
  }

 private:
  void measure() {
    std::map<size_t, std::vector<const TextRow*>> rows_of_width;
    for (const TextRow& row : rows_) {
      if (!row.is_comment && row.numbers() > 0) rows_of_width[row.cells.size()].push_back(&row);
    }
    size_t total = 0;
    size_t most = 0;
    for (const auto& [width, rows] : rows_of_width) {
      total += rows.size();
      if (rows.size() < most) continue;
      most = rows.size();
      width_ = width;
    }
    size_t all_numbers = 0;
    size_t all_words = 0;
    for (size_t column = 0; column < width_; ++column) {
      size_t numbers = 0;
      size_t words = 0;
      for (const TextRow* row : rows_of_width[width_]) {
        numbers += Numeral(row->cells[column]).is_number() ? 1 : 0;
        words += is_word(row->cells[column]) ? 1 : 0;
      }
      if (numbers > words) numeric_columns_.push_back(column);
      all_numbers += numbers;
      all_words += words;
    }
    if (total > 0) numeric_share_ = real(most) / real(total) * real(all_numbers) / real(all_numbers + all_words);
  }

  /// Has words over most columns of numbers, or over the first two, as in "x, y, 2019, 2020, 2021".
  bool is_like_header(const TextRow& row) const {
    std::vector<bool> words;
    for (const size_t column : numeric_columns_) {
      if (column < row.cells.size() && !row.cells[column].empty()) words.push_back(is_word(row.cells[column]));
    }
    const size_t count = std::count(words.begin(), words.end(), true);
    return 2 * words.size() >= numeric_columns_.size() &&
           (2 * count > words.size() || (count >= 2 && words[0] && words[1]));
  }

  /// The last row like a header before the numbers start, preferring one of the right width that is no comment.
  void find_header() {
    const auto rank = [this](const TextRow& row) {
      const bool fits = row.cells.size() == width_ || row.cells.size() + 1 == width_;
      return (fits ? 4 : 0) + (row.filled() > 1 ? 2 : 0) + (row.is_comment ? 0 : 1);
    };
    for (size_t k = 0; k < rows_.size(); ++k) {
      const TextRow& row = rows_[k];
      if (header_ && rows_[*header_].line + 1 == row.line && rows_[*header_].filled() >= row.filled() &&
          row.filled() > 0 && (is_like_header(row) || (row.numbers() == 0 && !row.is_comment)) && holds_units(row)) {
        units_line_ = row.line;
      } else if (!is_like_header(row)) {
        const bool is_data = !row.is_comment && row.cells.size() >= width_ && 2 * row.numbers() > row.filled();
        if (is_data) return;
      } else if (!header_ || rank(row) >= rank(rows_[*header_])) {
        header_ = k;
        units_line_.reset();
      }
    }
  }

  /// R's write.table leaves the row names out of the header. An unquoted decimal comma also adds a cell to each row,
  /// so the names must look like R's: quoted, or counting from 1.
  bool has_row_names() const {
    if (rows_[*header_].cells.size() + 1 != width_) return false;
    // Or every row ends with a separator.
    const auto ends_filled = [this](const TextRow& row) {
      return row.cells.size() == width_ && !row.cells.back().empty();
    };
    if (std::none_of(rows_.begin(), rows_.end(), ends_filled)) return false;
    for (size_t k = *header_ + 1; k < rows_.size(); ++k) {
      const bool counts = separator_ != Separator::comma && rows_[k].cells[0] == std::to_string(k - *header_);
      if (!rows_[k].starts_quoted && !counts) return false;
    }
    return true;
  }

  Separator separator_;
  std::vector<TextRow> rows_;
  size_t width_ = 0;  ///< Of most rows that hold a number.
  double numeric_share_ = 0;
  std::vector<size_t> numeric_columns_;
  std::optional<size_t> header_;
  std::optional<size_t> units_line_;
};

}  // namespace

TableLayout find_layout(std::string_view text, const std::string& name, const TableFormat& format) {
  if (!format.header_line) {
    if (std::optional<TableLayout> layout = gslib_layout(text)) return std::move(*layout);
  }
  std::optional<Trial> best;
  for (const Separator separator : separators) {
    if (format.separator && separator != format.separator) continue;
    Trial trial(text.substr(0, bytes_sampled), separator, format);
    if (!best || trial.merit() > best->merit()) best = std::move(trial);
  }
  if (std::optional<TableLayout> layout = best->layout()) return std::move(*layout);
  for (const TextRow& row : best->rows()) {
    if (row.unclosed_quote && !row.is_comment) fail("{}, line {}: a quote is never closed", name, row.line);
  }
  if (!best->has_numbers()) fail("{} has no data: it needs a header line, then a row of numbers for each point", name);
  fail("{} starts with numbers: it needs a header line that names the columns. If it has one, {}", name,
       format_hint(name, "header_line: N"));
}

}  // namespace whittle
