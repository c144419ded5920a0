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

  /// The samples of a window as the file has them, with NaN where it has none. Alpha is left to the caller.
  Raster read(size_t index, Pixel corner, Extent size) const;

 private:
  void blank_absent_blocks(size_t index, Pixel corner, Raster& window) const;

  GdalSession session_;
  bool is_tiff_;
  GdalDataset dataset_;
};

}  // namespace whittle
