#pragma once

#include "io/column.hpp"
#include "io/input_file.hpp"
#include "io/table_format.hpp"

// Vector files and zip archives, through GDAL. All throw InputError for a damaged file, and in a build without GDAL.

namespace whittle {

enum class VectorFormat { geopackage, shapefile, geojson };

/// Of `stated`, `layer` is needed where the file has several, and `encoding` overrules what a shapefile says of its
/// own.
Layer read_layer(const InputFile& file, VectorFormat format, const TableFormat& stated);

/// The files of a zip archive, by their paths in it.
using Archive = std::map<std::string, std::string>;
Archive unzip(std::string_view bytes);

/// The layers are by name. The path must not exist.
void write_geopackage(const std::filesystem::path& path, const std::map<std::string, Layer>& layers);

}  // namespace whittle
