#pragma once

#include <string>
#include <vector>

#include "geometry/points.hpp"
#include "whittle/column.hpp"

namespace whittle {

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

inline size_t row_count(const Columns& table) { return table.empty() ? 0 : table[0].size(); }
Columns select_rows(const Columns& table, std::span<const size_t> rows);
/// Adds it, in the place of any with its name.
void set_column(Columns& table, Column column);
Columns without_columns(Columns table, const std::vector<std::string>& names);

}  // namespace whittle
