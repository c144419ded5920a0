#pragma once

#include <string>
#include <vector>

#include "config/yaml/inputs.hpp"

namespace whittle {

/// Polygons that may overlap, each as the vertices that Region::of takes. They are written as the coordinates of the
/// data are, and not yet on the map.
using Outlines = std::vector<Points>;

/// From a list of vertices, a list of such lists, or a file. In degrees, rings are joined up across the date line, and
/// `doubts` gets a warning if one may have been meant otherwise.
Outlines read_outlines(const Setting& polygon, Inputs& inputs, Warnings& doubts);

/// From a file in which the column `names` tells them apart.
std::map<std::string, Outlines> read_named_outlines(const Setting& file, const Setting& names, Inputs& inputs,
                                                    Warnings& doubts);

/// The rings of all of them together.
Points joined(const Outlines& outlines);

/// All of them together, on the map. On the sphere, they stay in degrees.
Points read_polygon(const Setting& polygon, Inputs& inputs);

}  // namespace whittle
