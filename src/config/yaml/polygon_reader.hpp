#pragma once

#include <string>
#include <vector>

#include "config/yaml/inputs.hpp"

namespace whittle {

/// Polygons that may overlap, each as the vertices that Region::of takes. They are written as the coordinates of the
/// data are, and not yet on the map.
using Outlines = std::vector<Points>;

/// From a list of vertices, a list of such lists, or a file.
Outlines read_outlines(const Setting& polygon, Inputs& inputs);

/// From a file in which the column `names` tells them apart.
std::map<std::string, Outlines> read_named_outlines(const Setting& file, const Setting& names, Inputs& inputs);

/// On the sphere, they stay in degrees.
Points outline_on_map(const Points& outline, const Setting& source, const Inputs& inputs);

/// The rings of all of them together.
Points joined(const Outlines& outlines);

/// All of them together, on the map.
inline Points read_polygon(const Setting& polygon, Inputs& inputs) {
  return outline_on_map(joined(read_outlines(polygon, inputs)), polygon, inputs);
}

}  // namespace whittle
