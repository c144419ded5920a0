#pragma once

#include "config/prediction_spec.hpp"
#include "config/yaml/cell_frame.hpp"

namespace whittle {

/// The polygons of a `predict` section, in the coordinates of its cells.
struct Polygons {
  std::vector<Region> mask;
  std::map<std::string, std::vector<Region>> areas;

  /// Those that a default grid must cover. Nothing outside a mask is predicted.
  std::vector<Region> to_cover() const;
};

/// It gives `spec` the outlines of the areas, and any doubt about them.
Polygons read_polygons(const Setting& predict, const CellFrame& frame, Inputs& inputs, PredictionSpec& spec);

/// The places of a grid whose centres lie outside the mask, counted among the complete ones.
std::vector<size_t> outside_mask(const Polygons& polygons, const CellFrame& frame, const PredictionSpec& spec);

/// Reads `areas` and `cell_size` for places that have been read. `tiling` is theirs, if they have one.
void read_areas(const Setting& predict, const Polygons& polygons, const CellFrame& frame, std::optional<Tiling> tiling,
                Inputs& inputs, PredictionSpec& spec);

}  // namespace whittle
