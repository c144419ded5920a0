#pragma once

#include <string>
#include <vector>

#include "config/yaml/inputs.hpp"

namespace whittle {

/// The vertices of some rings, as Region::of takes them.
struct NamedPolygon {
  std::string name;
  Points vertices;
};

/// From a list of vertices, a list of such lists, or a file. They are put on the map, but on the sphere stay in
/// degrees.
Points read_polygon(const Setting& polygon, Inputs& inputs);

/// From a file in which the column `names` tells the polygons apart.
std::vector<NamedPolygon> read_polygons(const Setting& file, const Setting& names, Inputs& inputs);

}  // namespace whittle
