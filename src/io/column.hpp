#pragma once

#include <string>
#include <vector>

#include "geometry/points.hpp"

namespace whittle {

/// A column that has a type of its own, unlike one of a text file.
struct Column {
  std::string name;
  Vector numbers = {};                   ///< NaN where one is missing.
  std::vector<std::string> texts = {};   ///< In place of the numbers. Empty where one is missing.
  std::vector<std::string> levels = {};  ///< The order of the texts as a factor, if they have one.

  size_t size() const { return numbers.size() + texts.size(); }
};

/// Where the rows of a layer lie. It has points, outlines or neither.
struct Geometry {
  std::string system = {};            ///< As in geometry/reference_system.hpp.
  Points points = {};                 ///< Two or three coordinates, NaN for a row that has none.
  std::vector<Points> outlines = {};  ///< For each row, closed rings as Region::of takes them.
};

struct Layer {
  std::vector<Column> columns = {};
  Geometry geometry = {};
};

}  // namespace whittle
