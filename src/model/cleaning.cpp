#include "model/cleaning.hpp"

#include <fmt/format.h>
#include <set>

#include "field/censoring.hpp"
#include "geometry/repeats.hpp"
#include "geometry/sites.hpp"
#include "geometry/space.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t most_named = 3;

/// Where readings at one place differ, a copy does little harm, and is told from a tie only if nothing else ties.
std::optional<Warning> copies_among_repeats(ColumnSpans columns, const Vector& values, const std::vector<size_t>& rows,
                                            const RowName& name) {
  columns.emplace_back(values);
  const std::vector<std::uint32_t> first = first_alike(columns);
  std::vector<std::string> copies;
  size_t count = 0;
  for (size_t k = 0; k < rows.size(); ++k) {
    if (first[k] != k && ++count <= most_named)
      copies.push_back(fmt::format("{} copies {}", name(rows[k]), name(rows[first[k]])));
  }
  if (copies.empty() || first != first_alike({values})) return std::nullopt;
  return Warning{Doubt::data, fmt::format("{} rows repeat an earlier one exactly, and were kept ({}{})", count,
                                          join(copies, "; "), count > most_named ? "; and more" : "")};
}

bool in_degrees(const Data& data) { return data.frame == Frame::lonlat || data.frame == Frame::sphere; }

/// Takes them out of `rows`, which must be complete.
std::optional<Warning> drop_copies(const Sites& sites, const Vector& response, Copies policy, std::vector<size_t>& rows,
                                   const RowName& name) {
  if (policy == Copies::keep || (policy == Copies::suspect && !sites.known_sd.empty())) return std::nullopt;
  const Sites complete = Sites{sites.points, sites.time, {}, sites.known_sd}.subset(rows);
  const Vector values = select(response, rows);
  ColumnSpans columns = columns_of(complete);
  if (policy == Copies::drop) columns.emplace_back(values);
  const std::vector<std::uint32_t> first = first_alike(columns);
  std::vector<size_t> kept;
  std::vector<std::string> named;
  for (size_t k = 0; k < rows.size(); ++k) {
    if (values[k] != values[first[k]]) return copies_among_repeats(std::move(columns), values, rows, name);
    if (first[k] == k) {
      kept.push_back(rows[k]);
    } else if (named.size() < most_named) {
      named.push_back(fmt::format("{} copies {}", name(rows[k]), name(rows[first[k]])));
    }
  }
  const size_t count = rows.size() - kept.size();
  rows = std::move(kept);
  if (count == 0 || policy == Copies::drop) return std::nullopt;
  return Warning{Doubt::data,
                 fmt::format("{} rows repeat an earlier one exactly, and were dropped, since they would pass for proof "
                             "that there is no noise ({}{}). If they are readings of their own, fix noise_sd",
                             count, join(named, "; "), count > most_named ? "; and more" : "")};
}

}  // namespace

Warnings UsableRows::warnings() const {
  Warnings all;
  if (of_incomplete) all.push_back(*of_incomplete);
  if (of_copies) all.push_back(*of_copies);
  return all;
}

UsableRows usable_rows(const Sites& sites, const Vector& response, Copies copies, const RowName& name,
                       const std::vector<size_t>& skipped, std::span<const Interval> censored) {
  UsableRows found{complete_rows(sites, response)};
  const size_t complete = found.rows.size();
  const std::set<size_t> on_purpose(skipped.begin(), skipped.end());
  found.incomplete = sites.rows() - complete - on_purpose.size();
  for (size_t row = 0; found.incomplete > 0 && !found.of_incomplete; ++row) {
    if (std::ranges::binary_search(found.rows, row) || on_purpose.contains(row)) continue;
    found.of_incomplete = {Doubt::data,
                           fmt::format("{} of {} rows have missing values and were dropped (the first at {})",
                                       found.incomplete, sites.rows(), name(row))};
  }
  const auto unmeasured =
      std::ranges::stable_partition(found.rows, [&](size_t row) { return !is_censored(limits_at(censored, row)); });
  const std::vector<size_t> spared(unmeasured.begin(), unmeasured.end());
  found.rows.resize(complete - spared.size());
  found.of_copies = drop_copies(sites, response, copies, found.rows, name);
  append(found.rows, spared);
  if (!spared.empty()) std::ranges::sort(found.rows);
  found.copies = complete - found.rows.size();
  return found;
}

std::vector<size_t> rows_without(const Vector& response) {
  std::vector<size_t> rows;
  for (size_t row = 0; row < response.size(); ++row) {
    if (std::isnan(response[row])) rows.push_back(row);
  }
  return rows;
}

void settle_censored(Vector& response, std::vector<Interval>& censored, const RowName& name) {
  if (!censored.empty() && censored.size() != response.size())
    fail("`censored` has {} intervals for {} responses: give one for each", censored.size(), response.size());
  for (size_t row = 0; row < censored.size(); ++row) {
    Interval& limits = censored[row];
    if (std::isnan(limits.lower) && std::isnan(limits.upper)) continue;
    response[row] = stand_in(limits);
    if (!(limits.lower <= limits.upper) || !std::isfinite(response[row]))
      fail("{}: it is censored from {:g} to {:g}. The lower limit must come first, and one must be finite", name(row),
           limits.lower, limits.upper);
    if (limits.lower == limits.upper) limits = {};
  }
  if (std::ranges::none_of(censored, is_censored)) censored.clear();
}

std::vector<std::string> coordinate_names_of(const Data& data) {
  const size_t count = data.sites.points.columns();
  if (count == 0 || count > max_dimensions)
    fail("the sites have {} coordinates, and need 1 to {}", count, max_dimensions);
  if (in_degrees(data) && count != 2 && count != 3)
    fail("with `lonlat` the coordinates must be a longitude and a latitude, and then perhaps a depth");
  std::vector<std::string> names = data.coordinate_names;
  if (!names.empty() && names.size() != count)
    fail("there are {} coordinate_names for {} coordinates", names.size(), count);
  if (names.empty() && count == 2) return {"x", "y"};
  while (names.size() < count) names.push_back(fmt::format("x{}", names.size() + 1));
  return names;
}

std::optional<MapProjection> project_degrees(Data& data, const RowName& name,
                                             const std::optional<MapProjection>& given) {
  if (!in_degrees(data)) return std::nullopt;
  require_degrees(data.sites.points, name);
  const MapProjection projection = given ? *given : projection_for(data.sites.points, data.frame);
  data.frame = projection.frame();
  data.sites.points = projection.to_km(std::move(data.sites.points));
  return projection;
}

}  // namespace whittle
