#pragma once

#include "imaging/raster.hpp"
#include "report/plot_frame.hpp"

// Maps, at equal scale on both axes. Their size in bytes is bounded, however many points they show.
namespace whittle {

enum class Palette {
  sequential,  ///< Viridis.
  diverging,   ///< Blue through pale to red.
  greys
};

struct ColourScale {
  Palette palette = Palette::sequential;
  Axis axis;

  /// From the least to the greatest value.
  static ColourScale over(std::string label, std::span<const double> values);
  /// Centred on 0, out to the size that 99% of the values stay within.
  static ColourScale around_zero(std::string label, std::span<const double> values);
};

struct MapLabels {
  std::string x;
  std::string y;
};

/// Uses the first two coordinates. Where points are too many to tell apart, each pixel shows their mean.
/// The rows of `ringed` get a ring.
Html point_map(const MapLabels& labels, const Points& points, std::span<const double> values,
               const ColourScale& colours, std::span<const size_t> ringed = {});
/// One band through the colour scale, or three as red, green and blue over its range. Cells are centred on the grid.
Html raster_map(const MapLabels& labels, const Grid& grid, const Image& bands, const ColourScale& colours);
/// `triangles` has a row of three nodes for each.
Html mesh_map(const MapLabels& labels, const Points& nodes, const Matrix& triangles, const Points& data);

}  // namespace whittle
