#pragma once

#include <optional>

#include "geometry/points.hpp"
#include "imaging/raster.hpp"
#include "io/record.hpp"

// Parts of a result that both reports and exports read.
namespace whittle {

/// No rows if the path is absent.
Points points_of(const Record& result, const std::string& path);
/// Of the columns of /data/coordinates and /prediction/coordinates.
std::vector<std::string> coordinate_names(const Record& result);
/// The grid that the places of prediction lie on, whether it was asked for or came from a file.
std::optional<GriddedPoints> prediction_grid(const Record& result);
/// With north at the top, and NaN in cells with no point.
Raster raster_of(const GriddedPoints& places, std::span<const double> values);

/// Where a model keeps parameters: its own group, and one for each nested field or image region.
struct ModelPart {
  std::string model;
  std::string label;  ///< Empty for the model's own group.
  std::string group;

  std::string title() const { return label.empty() ? model : model + ", " + label; }
};

std::vector<ModelPart> parts_of(const Record& result, const std::string& model);

}  // namespace whittle
