#pragma once

#include <numeric>

#include "geometry/points.hpp"
#include "whittle/data.hpp"

namespace whittle {

/// Sites first .. first + count - 1.
Sites site_block(const Sites& sites, size_t first, size_t count);
/// The sites of `top`, then those of `bottom`, with the covariates that both have.
Sites stack(const Sites& top, const Sites& bottom);
/// The rows for which Sites::is_complete holds, and `response`, if it has any values, is not NaN.
std::vector<size_t> complete_rows(const Sites& sites, std::span<const double> response = {});
Data subset(const Data& data, std::span<const size_t> chosen);

}  // namespace whittle
