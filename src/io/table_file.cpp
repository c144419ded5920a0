#include "io/table_file.hpp"

#include <algorithm>

#include "io/vector_file.hpp"
#include "io/workbook/sheet.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using namespace std::string_view_literals;

bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

std::optional<VectorFormat> vector_format_of(std::string_view bytes) {
  if (bytes.starts_with("SQLite format 3\0"sv)) return VectorFormat::geopackage;
  if (bytes.starts_with("\0\0\x27\x0A"sv)) return VectorFormat::shapefile;
  const size_t first = bytes.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  if (first != std::string_view::npos && bytes[first] == '{' && bytes.find("\"type\"") != std::string_view::npos)
    return VectorFormat::geojson;
  return std::nullopt;
}

Table read_unpacked(const InputFile& file, const TableFormat& format) {
  if (const std::optional<VectorFormat> kind = vector_format_of(file.bytes))
    return {file.name, naming(file.name, [&] { return read_layer(file, *kind, format); }), format};
  if (!format.layer.empty()) fail("{} is plain text, which has no layers or sheets: leave that key out", file.name);
  return {file.name, file.bytes, format};
}

/// The sheet that is named, or else the first visible one with a table. One that is named as notes comes last.
Table read_workbook(const InputFile& file, std::vector<Sheet> sheets, TableFormat format) {
  format.separator = Separator::comma;
  format.encoding = "UTF-8";
  std::erase_if(sheets, [](const Sheet& sheet) { return sheet.empty(); });
  if (sheets.empty()) fail("{}: it has no rows", file.name);
  std::vector<std::string> names;
  for (const Sheet& sheet : sheets) {
    if (names.emplace_back(sheet.name) == format.layer) return {file.name, sheet.csv(), format};
  }
  if (!format.layer.empty())
    fail("{}: it has no sheet '{}': {}", file.name, format.layer, suggest(format.layer, names));
  std::ranges::stable_sort(sheets, {}, [](const Sheet& sheet) {
    return std::pair(sheet.is_hidden, has_word(sheet.name, "readme notes metadata info about legend codebook"));
  });
  const auto is_table = [](const Sheet& sheet) { return !sheet.is_hidden && sheet.has_table(); };
  std::ranges::stable_partition(sheets, is_table);
  names.clear();
  for (const Sheet& sheet : sheets) {
    if (is_table(sheet)) names.push_back(sheet.name);
  }
  Table table(file.name, sheets[0].csv(), format);
  if (names.size() > 1)
    table.add_doubt(fmt::format("{} has the sheets {}, and the first was read. To say which, {}", file.name,
                                join(names), format_hint(file.name, "sheet: " + names[0])));
  return table;
}

/// One table, or shapefiles, of which `layer` names one.
Table read_archive(const InputFile& file, const Archive& members, TableFormat format) {
  std::vector<std::string> choices;
  for (const auto& [name, bytes] : members) {
    if (lower_case(name).ends_with(".shp")) choices.push_back(name);
  }
  if (choices.empty()) {
    for (const auto& [name, bytes] : members) choices.push_back(name);
  }
  const auto stem_of = [](const std::string& name) { return std::filesystem::path(name).replace_extension(); };
  const auto named = std::ranges::find_if(choices, [&](const std::string& name) {
    return name == format.layer || stem_of(name).filename() == format.layer;
  });
  if (named == choices.end() && choices.size() != 1)
    fail("{} holds {} tables ({}). To say which, {}", file.name, choices.size(), join(choices),
         format_hint(file.name, "layer: NAME"));
  const std::string chosen = named == choices.end() ? choices[0] : *named;
  if (named != choices.end()) format.layer.clear();
  InputFile member{file.name, members.at(chosen)};
  for (const auto& [name, bytes] : members) {
    if (name != chosen && stem_of(name) == stem_of(chosen))
      member.companions[lower_case(std::filesystem::path(name).extension().string())] = bytes;
  }
  return read_unpacked(member, format);
}

}  // namespace

Table read_table(const InputFile& file, const TableFormat& format) {
  if (file.bytes.starts_with("\x1F\x8B"))
    return read_unpacked({file.name, naming(file.name, [&file] { return gunzip(file.bytes); })}, format);
  if (!is_zip(file.bytes)) return read_unpacked(file, format);
  const Archive members = naming(file.name, [&file] { return unzip(file.bytes); });
  const bool is_xlsx = members.contains("xl/workbook.xml");
  if (!is_xlsx && !members.contains("content.xml")) return read_archive(file, members, format);
  return read_workbook(file, naming(file.name, [&] { return (is_xlsx ? read_xlsx : read_ods)(members); }), format);
}

}  // namespace whittle
