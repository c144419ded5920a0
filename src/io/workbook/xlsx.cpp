// Office Open XML (ECMA-376), as Excel writes it.
#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/workbook/sheet.hpp"
#include "io/workbook/xml.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// What a cell's format makes of its number.
struct NumberFormat {
  enum class Kind { number, date, clock };
  Kind kind = Kind::number;
  size_t digits = 0;  ///< To which zeros pad a code.
};

NumberFormat built_in_format(size_t id) {
  using enum NumberFormat::Kind;
  if ((id >= 18 && id <= 21) || id == 45 || id == 47) return {clock};
  return {(id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? date : number};
}

NumberFormat format_of_code(std::string_view code) {
  using enum NumberFormat::Kind;
  if (code.size() < 20 && code.find_first_not_of('0') == std::string_view::npos) return {number, code.size()};
  const std::string lower = lower_case(code);
  // These count a duration.
  if (lower.starts_with("[h") || lower.starts_with("[mm]") || lower.starts_with("[s]")) return {};
  std::string letters;
  for (size_t k = 0; k < lower.size() && lower[k] != ';'; ++k) {
    if (lower[k] == '"' || lower[k] == '[') {
      k = std::min(lower.find(lower[k] == '"' ? '"' : ']', k + 1), lower.size());
    } else if (std::string_view("\\_*").find(lower[k]) != std::string_view::npos) {
      ++k;
    } else {
      letters += lower[k];
    }
  }
  const auto has = [&letters](const char* any) { return letters.find_first_of(any) != std::string::npos; };
  return {has("0#?") && !has("hs") ? number : has("yd") ? date : has("hs") ? clock : has("m") ? date : number};
}

/// The row and the column of a reference such as B12.
std::pair<size_t, size_t> cell_at(std::string_view reference) {
  size_t column = 0;
  for (; !reference.empty() && reference[0] >= 'A' && reference[0] <= 'Z' && column < 100'000;
       reference.remove_prefix(1))
    column = 26 * column + static_cast<size_t>(reference[0] - 'A') + 1;
  const double row = parse_number(reference).value_or(0);
  if (column == 0 || !(row >= 1 && row < 1e9)) fail("it is damaged: a cell has no place. Export it again");
  return {static_cast<size_t>(row) - 1, column - 1};
}

class Xlsx {
 public:
  explicit Xlsx(const Archive& members) : members_(members) {}

  std::vector<Sheet> sheets() {
    std::map<std::string, std::string> targets;
    parse("xl/_rels/workbook.xml.rels", {[&](std::string_view element, const XmlAttributes& own) {
            if (element != "Relationship") return;
            const std::string path =
                (std::filesystem::path("/xl") / own["Target"]).lexically_normal().string().substr(1);
            targets[std::string(own["Id"])] = path;
            if (own["Type"].ends_with("/sharedStrings")) read_strings(path);
            if (own["Type"].ends_with("/styles")) read_formats(path);
          }});
    std::vector<std::pair<Sheet, std::string>> listed;
    parse("xl/workbook.xml", {[&](std::string_view element, const XmlAttributes& own) {
            if (element == "workbookPr" && (own["date1904"] == "1" || own["date1904"] == "true")) is_from_1904_ = true;
            if (element == "sheet")
              listed.emplace_back(Sheet(std::string(own["name"]), own["state"].ends_with("idden")),
                                  targets[std::string(own["id"])]);
          }});
    std::vector<Sheet> all;
    for (auto& [sheet, path] : listed) {
      read_cells(path, sheet);
      all.push_back(std::move(sheet));
    }
    return all;
  }

 private:
  void parse(const std::string& path, const XmlVisitor& visitor) const {
    const auto found = members_.find(path);
    if (found == members_.end()) fail("it is truncated or damaged (it lacks {}). Copy or export it again", path);
    parse_xml(found->second, visitor);
  }

  /// Gathers what the elements `t` and `v` hold, but for phonetic guides.
  struct Gatherer {
    void start(std::string_view element) {
      in_guide = in_guide || element == "rPh";
      is_open = !in_guide && (element == "t" || element == "v");
    }
    void end(std::string_view element) {
      in_guide = in_guide && element != "rPh";
      is_open = false;
    }
    void add(std::string_view more) { text += is_open ? more : ""; }

    std::string text;
    bool is_open = false;
    bool in_guide = false;
  };

  void read_strings(const std::string& path) {
    Gatherer gathered;
    parse(path, {[&](std::string_view element, const XmlAttributes&) { gathered.start(element); },
                 [&](std::string_view element) {
                   gathered.end(element);
                   if (element == "si") strings_.push_back(std::exchange(gathered.text, {}));
                 },
                 [&](std::string_view text) { gathered.add(text); }});
  }

  void read_formats(const std::string& path) {
    std::map<size_t, NumberFormat> custom;
    bool in_cells = false;
    parse(path, {[&](std::string_view element, const XmlAttributes& own) {
                   const size_t id = own.count_or("numFmtId", 0);
                   in_cells = in_cells || element == "cellXfs";
                   if (element == "numFmt") custom.emplace(id, format_of_code(own["formatCode"]));
                   if (element == "xf" && in_cells)
                     formats_.push_back(custom.contains(id) ? custom[id] : built_in_format(id));
                 },
                 [&](std::string_view element) { in_cells = in_cells && element != "cellXfs"; }});
  }

  std::string text_of_number(const std::string& stated, size_t style) const {
    const std::optional<double> value = parse_number(stated);
    if (!value) return stated;
    const NumberFormat format = style < formats_.size() ? formats_[style] : NumberFormat();
    if (format.kind == NumberFormat::Kind::number || *value < 0) {
      const bool is_whole = *value == std::floor(*value) && std::abs(*value) < 1e18;
      return is_whole ? fmt::format("{:0{}.0f}", *value, format.digits) : fmt::format("{}", *value);
    }
    // A time of day alone has no date.
    if (format.kind == NumberFormat::Kind::clock && *value < 1)
      return date_cell(*value + 1e-9).append(" 00:00:00").substr(11, 8);
    // Serial numbers from 1900 count a 29 February that never was.
    const std::string date = date_cell(*value - (is_from_1904_ ? 24107 : *value < 60 ? 25568 : 25569));
    return date.empty() ? stated : date;
  }

  void put_cell(std::string_view type, size_t style, const std::string& stated, std::pair<size_t, size_t> at,
                Sheet& sheet) const {
    const auto [row, column] = at;
    if (type.empty() || type == "n")
      return sheet.put(row, column, text_of_number(stated, style), Sheet::Content::figures);
    if (type != "s" || stated.empty())
      return sheet.put(row, column, stated, type == "d" ? Sheet::Content::figures : Sheet::Content::words);
    const double index = parse_number(stated).value_or(-1);
    if (!(index >= 0 && index < real(strings_.size())))
      fail("it is damaged: a cell has lost its text. Export it again");
    sheet.put(row, column, strings_[static_cast<size_t>(index)], Sheet::Content::words);
  }

  void read_cells(const std::string& path, Sheet& sheet) const {
    // Both may go unstated, and then follow the last.
    size_t rows = 0;
    size_t columns = 0;
    std::string type;
    size_t style = 0;
    bool is_formula = false;
    Gatherer gathered;
    const auto start = [&](std::string_view element, const XmlAttributes& own) {
      gathered.start(element);
      if (element == "row") std::tie(rows, columns) = std::pair(own.count_or("r", rows + 1), 0);
      if (element == "c") {
        columns = own["r"].empty() ? columns + 1 : cell_at(own["r"]).second + 1;
        type = own["t"];
        style = own.count_or("s", 0);
        gathered.text.clear();
      }
      is_formula = element == "f" || (is_formula && element != "c");
      if (const std::string_view range = element == "mergeCell" ? own["ref"] : ""; !range.empty()) {
        const auto [row, column] = cell_at(range.substr(0, range.find(':')));
        sheet.merge_down(row, column, cell_at(range.substr(range.find(':') + 1)).first);
      }
    };
    const auto end = [&](std::string_view element) {
      gathered.end(element);
      if (element != "c") return;
      // It is refused only if its column is read. A formula that gave an empty text has the type "str".
      if (is_formula && gathered.text.empty() && type != "str")
        return sheet.put(rows - 1, columns - 1, "a formula with no value: save it from a spreadsheet",
                         Sheet::Content::words);
      put_cell(type, style, gathered.text, {rows - 1, columns - 1}, sheet);
    };
    parse(path, {start, end, [&](std::string_view text) { gathered.add(text); }});
  }

  const Archive& members_;
  std::vector<std::string> strings_;
  std::vector<NumberFormat> formats_;  ///< By style.
  bool is_from_1904_ = false;
};

}  // namespace

std::vector<Sheet> read_xlsx(const Archive& members) { return Xlsx(members).sheets(); }

}  // namespace whittle
