#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "whittle/data.hpp"

namespace whittle {

using ColumnSpans = std::vector<std::span<const double>>;

/// All that some sites hold: their coordinates, then any time, known errors, covariates and weights of fields.
ColumnSpans columns_of(const Sites& sites);

/// For each row, the first that equals it in all the columns, which may be itself. It takes linear time.
std::vector<std::uint32_t> first_alike(const ColumnSpans& columns);

/// The rows that are the first of their kind.
std::vector<size_t> distinct_rows(const Sites& sites);
inline Matrix distinct_points(const Matrix& points) { return points.select_rows(distinct_rows({points})); }
/// How many differ in their coordinates or their time.
inline size_t count_places(const Sites& sites) { return distinct_rows({sites.points, sites.time}).size(); }

}  // namespace whittle
