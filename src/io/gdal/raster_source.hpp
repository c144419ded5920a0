#pragma once

#include "io/gdal/session.hpp"
#include "io/image.hpp"

namespace whittle {

/// A raster file, open for reading. Its bytes must outlive it. Bands count from 0.
class RasterSource {
 public:
  explicit RasterSource(const InputFile& file);

  GDALDatasetH handle() const { return dataset_.get(); }
  GDALRasterBandH band(size_t index) const;
  size_t bands() const;
  Extent extent() const;
  bool is_tiff() const { return is_tiff_; }
  Placement placement() const;

  /// Of a band of unsigned integers that stand for 0 to 1. Nothing for samples that keep their values.
  std::optional<int> bits(size_t index) const;
  /// The band that is marked as alpha, if any.
  std::optional<size_t> marked_alpha() const;
  /// Whether that band is mostly clear or opaque. Many writers of TIFF mark any fourth band as alpha.
  bool looks_like_alpha(size_t index) const;

  /// The samples of a window as the file has them, with NaN where it has none, or where the band `alpha` is mostly
  /// clear.
  Raster read(size_t index, Pixel corner, Extent size, std::optional<size_t> alpha) const;

 private:
  double opaque(size_t alpha) const;
  void blank_absent_blocks(size_t index, Pixel corner, Raster& window) const;

  GdalSession session_;
  bool is_tiff_;
  std::string_view system_beside_;  ///< The text of a .prj file.
  GdalDataset dataset_;
};

}  // namespace whittle
