#pragma once

#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

#include <memory>
#include <optional>

#include "io/input_file.hpp"

/// A function of GDAL. Its hundred libraries would slow the start of every rank, so it is loaded on first use.
#define WHITTLE_GDAL(function)                                                                           \
  ([] {                                                                                                  \
    static auto* const found = reinterpret_cast<decltype(&(function))>(whittle::gdal_symbol(#function)); \
    return found;                                                                                        \
  }())

namespace whittle {

/// Throws InputError if GDAL cannot be loaded.
void* gdal_symbol(const char* name);

using GdalDataset = std::unique_ptr<void, void (*)(void*)>;
using GdalSystem = std::unique_ptr<void, void (*)(void*)>;

/// One use of GDAL on one thread. While it lives, GDAL prints nothing and cannot reach the network. It has a folder in
/// memory, which is all that a driver sees of its input's surroundings. Python or R may be using the same GDAL, so no
/// setting outlasts it.
class GdalSession {
 public:
  GdalSession();
  GdalSession(const GdalSession&) = delete;
  GdalSession& operator=(const GdalSession&) = delete;
  ~GdalSession();

  void set(const char* option, const char* value);
  /// Of a file in its folder.
  std::string path(std::string_view name) const { return folder_ + "/" + std::string(name); }
  /// The bytes must outlive it.
  void put(const std::string& name, std::string_view bytes) const;
  /// Empty if there is no such file.
  std::string take(const std::string& name) const;

  /// By that one driver. `kind` is GDAL_OF_RASTER or GDAL_OF_VECTOR.
  GdalDataset open(const InputFile& file, const std::string& extension, const char* driver, unsigned kind);
  /// Owns what a driver has made, or throws if that is null.
  GdalDataset created(GDALDatasetH dataset) const;

  /// Throws InputError if GDAL has met an error, or warned of damage, since the file was opened.
  void require_intact() const;
  /// Closes what was being written, and throws if GDAL has met an error.
  void finish(GdalDataset dataset) const;

 private:
  static void CPL_STDCALL note(CPLErr level, CPLErrorNum number, const char* message);

  std::string folder_;
  std::vector<std::pair<const char*, std::optional<std::string>>> earlier_options_;
  std::string format_;
  std::string error_;
  std::string damage_;
};

/// Throws InputError if this GDAL has no such driver.
GDALDriverH gdal_driver(const char* name);

/// As in geometry/reference_system.hpp. Empty for null, or for a system that is tied to no place.
std::string text_of_system(OGRSpatialReferenceH system);
/// One that names nothing yet.
GdalSystem blank_system();
/// Null for an empty text.
GdalSystem system_from_text(const std::string& text);

}  // namespace whittle
