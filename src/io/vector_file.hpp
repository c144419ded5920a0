#pragma once

#include "io/column.hpp"
#include "io/input_file.hpp"

// Vector files and workbooks, through GDAL. All throw InputError for a damaged file, and in a build without GDAL.

namespace whittle {

enum class VectorFormat { geopackage, shapefile, geojson, xlsx, ods };

/// `name` is needed where the file has several layers.
Layer read_layer(const InputFile& file, VectorFormat format, const std::string& name);

struct Sheet {
  std::string csv;                 ///< A line for each row of the sheet.
  std::vector<std::string> names;  ///< Of all sheets that hold something.
};

/// The files of a zip archive, by their paths in it.
using Archive = std::map<std::string, std::string>;
Archive unzip(std::string_view bytes);

/// The first, unless one is named. `members` are the file unzipped.
Sheet read_sheet(const InputFile& file, const Archive& members, VectorFormat format, const std::string& name);

/// The layers are by name. The path must not exist.
void write_geopackage(const std::filesystem::path& path, const std::map<std::string, Layer>& layers);

}  // namespace whittle
