#pragma once

#include <numeric>

#include "geometry/points.hpp"
#include "whittle/data.hpp"

namespace whittle {

/// In RowTerms::units, for a site whose noise is its own.
inline constexpr double no_unit = -1;

/// The index of a site's response.
inline size_t response_at(const Sites& sites, size_t row) {
  return sites.terms.responses.empty() ? 0 : static_cast<size_t>(sites.terms.responses[row]);
}

/// Those of joint data, whose own rows are theirs one after another, or else the data themselves.
inline std::span<const Data> each_response(const Data& data) {
  return data.responses.empty() ? std::span(&data, 1) : std::span(data.responses);
}
/// Where the rows of one of those start.
size_t first_row_of(const Data& data, size_t response);
/// Those of some rows that are that response's, counted from its first.
std::vector<size_t> rows_within(const Data& data, size_t response, std::span<const size_t> rows);

/// Sites first .. first + count - 1.
Sites site_block(const Sites& sites, size_t first, size_t count);
/// The sites of `top`, then those of `bottom`, with the covariates and the bases that both have and no known errors.
Sites stack(const Sites& top, const Sites& bottom);
/// The rows for which Sites::is_complete holds, and `response`, if it has any values, is not NaN.
std::vector<size_t> complete_rows(const Sites& sites, std::span<const double> response = {});
/// For joint data the rows must ascend.
Data subset(const Data& data, std::span<const size_t> chosen);

/// The same responses, at sites that are written otherwise.
Data with_sites(const Data& data, Sites sites);
/// Other rows, in the frame and under the names of `data`.
Data with_rows(const Data& data, Sites sites, Vector response);

/// The sites' points. If they have times, those are a last coordinate, multiplied by `time_scale`.
Points points_in_time(const Sites& sites, double time_scale = 1);

/// Ascending. None may be NaN.
Vector distinct_times(std::span<const double> times);

/// From the first time to the last. 0 if there are none.
double duration_of(const Sites& sites);

}  // namespace whittle
