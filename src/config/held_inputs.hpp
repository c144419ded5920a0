#pragma once

#include <map>
#include <string>

#include "imaging/raster.hpp"
#include "io/column.hpp"

namespace whittle {

/// Inputs that a host language has in memory. A config names one wherever it could name a file.
struct HeldInputs {
  std::map<std::string, Layer> tables;
  std::map<std::string, Image> images;
};

}  // namespace whittle
