// OpenDocument spreadsheets, as LibreOffice writes them.
#include <array>
#include <set>

#include "io/dates.hpp"
#include "io/workbook/sheet.hpp"
#include "io/workbook/xml.hpp"

namespace whittle {
namespace {

class Ods {
 public:
  void start(std::string_view element, const XmlAttributes& own) {
    if (element == "annotation") ++notes_;
    if (notes_ > 0) return;
    if (element == "style") style_ = own["name"];
    if (element == "table-properties" && own["display"] == "false") hidden_styles_.insert(style_);
    if (element == "table") {
      sheets.emplace_back(std::string(own["name"]), hidden_styles_.contains(std::string(own["style-name"])));
      row_ = 0;
    }
    if (element == "table-row") std::tie(rows_, column_) = std::pair(own.count_or("number-rows-repeated", 1), 0);
    if (is_cell(element)) start_cell(own);
    if (element == "p") ++paragraphs_;
    if (cell_.content == Sheet::Content::words && !cell_.text.empty() && (element == "p" || element == "s"))
      cell_.text += ' ';
  }

  void end(std::string_view element) {
    if (element == "annotation") --notes_;
    if (notes_ > 0 || element == "annotation") return;
    if (element == "p") --paragraphs_;
    if (sheets.empty()) return;
    if (is_cell(element)) {
      for (size_t k = 0; k < rows_ * cell_.columns && !cell_.text.empty(); ++k)
        sheets.back().put(row_ + k / cell_.columns, column_ + k % cell_.columns, cell_.text, cell_.content);
      column_ += cell_.columns;
    }
    if (element == "table-row") row_ += rows_;
    if (element != "table") return;
    for (const auto& [row, column, last] : std::exchange(merges_, {})) sheets.back().merge_down(row, column, last);
  }

  void add(std::string_view text) {
    if (notes_ == 0 && paragraphs_ > 0 && cell_.content == Sheet::Content::words) cell_.text += text;
  }

  std::vector<Sheet> sheets;

 private:
  struct Cell {
    std::string text = {};
    Sheet::Content content = Sheet::Content::words;
    size_t columns = 1;
  };

  static bool is_cell(std::string_view element) { return element == "table-cell" || element == "covered-table-cell"; }

  /// A value stands in place of the text that shows it.
  void start_cell(const XmlAttributes& own) {
    cell_ = {std::string(own["value"]), Sheet::Content::words, own.count_or("number-columns-repeated", 1)};
    if (const std::optional<WrittenDate> date = WrittenDate::parse(own["date-value"]))
      cell_.text = date_cell(date->days(DateOrder::year_month_day).value_or(1e9));
    if (!own["boolean-value"].empty()) cell_.text = own["boolean-value"] == "true" ? "1" : "0";
    // A formula that failed has the value 0.
    if (own["value-type"] == "string") cell_.text.clear();
    if (!cell_.text.empty()) cell_.content = Sheet::Content::figures;
    if (const size_t rows = own.count_or("number-rows-spanned", 1); rows > 1)
      merges_.push_back({row_, column_, row_ + rows - 1});
  }

  std::set<std::string> hidden_styles_;
  std::string style_;
  size_t row_ = 0;
  size_t rows_ = 1;  ///< How often this row repeats.
  size_t column_ = 0;
  Cell cell_;
  std::vector<std::array<size_t, 3>> merges_;
  // How many are open.
  size_t notes_ = 0;
  size_t paragraphs_ = 0;
};

}  // namespace

std::vector<Sheet> read_ods(const Archive& members) {
  Ods ods;
  parse_xml(members.at("content.xml"),
            {std::bind_front(&Ods::start, &ods), std::bind_front(&Ods::end, &ods), std::bind_front(&Ods::add, &ods)});
  return std::move(ods.sheets);
}

}  // namespace whittle
