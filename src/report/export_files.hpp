#pragma once

#include <filesystem>
#include <functional>

#include "io/row_writer.hpp"
#include "results/result_file.hpp"

// What an export holds. Each refers to the result, which must outlive it.

namespace whittle {

/// A row for each observation, and a column for each variable.
struct TidyTable {
  std::string name;
  std::vector<std::string> header;
  std::function<void(RowWriter&)> fill;

  std::vector<Column> columns() const {
    ColumnWriter writer(header);
    fill(writer);
    return std::move(writer.columns);
  }
};
using TidyTables = std::vector<TidyTable>;

/// A user's column may have the name of an earlier one, and then gets an underscore.
TidyTable tidy_table(const std::string& name, std::vector<std::string> header, std::function<void(RowWriter&)> fill);

TidyTable warning_table(const Record& result);
TidyTables study_tables(const ResultFile& file, const Record& overview);
/// Of a single analysis.
TidyTables tables_of(const Record& result);
TidyTables tables_of(const ResultFile& file, const Record& overview);

struct ExportFile {
  std::string name;
  std::function<void(const std::filesystem::path&)> write;
};
using ExportFiles = std::vector<ExportFile>;

/// What was predicted or drawn on a grid, as GeoTIFF and with time or depth as NetCDF too; and restored images.
ExportFiles map_files(const Record& result);
/// What each band of those GeoTIFF files is, where they have one for each time or level.
std::optional<TidyTable> band_table(const Record& result);

/// The first line of the one below.
inline constexpr std::string_view latex_mark = "% Written by whittle export.";
/// A study's table of performance, as LaTeX.
ExportFile latex_file(const Record& overview);

/// A GeoPackage of those tables whose rows are points or areas, if the result has any in two or three coordinates.
ExportFiles layer_files(const Record& result, const TidyTables& tables);

}  // namespace whittle
