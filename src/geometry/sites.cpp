#include "geometry/sites.hpp"

#include <algorithm>
#include <cmath>

namespace whittle {

bool Sites::is_complete(size_t row) const {
  for (size_t j = 0; j < points.columns(); ++j) {
    if (std::isnan(points(row, j))) return false;
  }
  return (time.empty() || !std::isnan(time[row])) && (known_sd.empty() || !std::isnan(known_sd[row])) &&
         std::ranges::none_of(covariates, [row](const auto& entry) { return std::isnan(entry.second.values[row]); });
}

Sites Sites::subset(std::span<const size_t> chosen) const {
  Sites result{points.select_rows(chosen), time.empty() ? time : select(time, chosen)};
  if (!known_sd.empty()) result.known_sd = select(known_sd, chosen);
  for (const auto& [name, covariate] : covariates)
    result.covariates[name] = {select(covariate.values, chosen), covariate.levels};
  if (!terms.weights.empty()) result.terms.weights = terms.weights.select_rows(chosen);
  for (const BasisRows& basis : terms.bases)
    result.terms.bases.push_back({basis.columns, select(basis.first, chosen), basis.values.select_rows(chosen)});
  if (!terms.responses.empty()) result.terms.responses = select(terms.responses, chosen);
  if (!terms.units.empty()) result.terms.units = select(terms.units, chosen);
  return result;
}

Sites site_block(const Sites& sites, size_t first, size_t count) {
  std::vector<size_t> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return sites.subset(rows);
}

Sites stack(const Sites& top, const Sites& bottom) {
  Sites result{stack(top.points, bottom.points), top.time};
  append(result.time, bottom.time);
  if (const size_t fields = std::max(top.terms.weights.columns(), bottom.terms.weights.columns())) {
    const auto weights = [fields](const Sites& sites) {
      return sites.terms.weights.empty() ? Matrix(sites.rows(), fields, 1) : sites.terms.weights;
    };
    result.terms.weights = stack(weights(top), weights(bottom));
  }
  for (size_t b = 0; b < std::min(top.terms.bases.size(), bottom.terms.bases.size()); ++b) {
    BasisRows& both = result.terms.bases.emplace_back(top.terms.bases[b]);
    append(both.first, bottom.terms.bases[b].first);
    both.values = stack(both.values, bottom.terms.bases[b].values);
  }
  append(result.terms.responses = top.terms.responses, bottom.terms.responses);
  if (!top.terms.units.empty() || !bottom.terms.units.empty()) {
    Vector& units = result.terms.units = top.terms.units;
    units.resize(top.rows(), no_unit);
    append(units, bottom.terms.units);
    units.resize(result.rows(), no_unit);
  }
  for (const auto& [name, lower] : bottom.covariates) {
    if (!top.covariates.contains(name)) continue;
    Covariate& both = result.covariates[name] = top.covariates.at(name);
    Vector code_of_level;
    std::map<std::string, double> codes;
    for (const std::string& level : both.levels) codes.emplace(level, real(codes.size()));
    for (const std::string& level : lower.levels) {
      const auto [entry, is_new] = codes.try_emplace(level, real(codes.size()));
      if (is_new) both.levels.push_back(level);
      code_of_level.push_back(entry->second);
    }
    for (const double value : lower.values)
      both.values.push_back(lower.levels.empty() || std::isnan(value) ? value
                                                                      : code_of_level[static_cast<size_t>(value)]);
  }
  return result;
}

std::vector<size_t> complete_rows(const Sites& sites, std::span<const double> response) {
  std::vector<size_t> rows;
  for (size_t row = 0; row < sites.rows(); ++row) {
    if (sites.is_complete(row) && (response.empty() || !std::isnan(response[row]))) rows.push_back(row);
  }
  return rows;
}

Points points_in_time(const Sites& sites, double time_scale) {
  if (sites.time.empty()) return sites.points;
  Points result(sites.rows(), sites.points.columns() + 1);
  std::ranges::copy(sites.points.values(), result.data());
  for (size_t i = 0; i < sites.rows(); ++i) result(i, sites.points.columns()) = time_scale * sites.time[i];
  return result;
}

Vector distinct_times(std::span<const double> times) {
  Vector distinct(times.begin(), times.end());
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  return distinct;
}

Data subset(const Data& data, std::span<const size_t> chosen) {
  Data part = with_rows(data, data.sites.subset(chosen), select(data.response, chosen));
  if (!data.censored.empty()) part.censored = select(data.censored, chosen);
  if (!data.units.empty()) part.units = select(data.units, chosen);
  for (size_t r = 0; r < data.responses.size(); ++r)
    part.responses.push_back(subset(data.responses[r], rows_within(data, r, chosen)));
  return part;
}

Data with_sites(const Data& data, Sites sites) {
  Data result = with_rows(data, std::move(sites), data.response);
  result.censored = data.censored;
  result.units = data.units;
  return result;
}

size_t first_row_of(const Data& data, size_t response) {
  size_t first = 0;
  for (const Data& earlier : each_response(data).first(response)) first += earlier.sites.rows();
  return first;
}

std::vector<size_t> rows_within(const Data& data, size_t response, std::span<const size_t> rows) {
  const size_t first = first_row_of(data, response);
  const size_t last = first_row_of(data, response + 1);
  std::vector<size_t> own;
  for (const size_t row : rows) {
    if (row >= first && row < last) own.push_back(row - first);
  }
  return own;
}

Data with_rows(const Data& data, Sites sites, Vector response) {
  return {std::move(sites),   std::move(response), data.frame,        data.coordinate_names,
          data.response_name, data.time_name,      data.known_sd_name};
}

double duration_of(const Sites& sites) {
  return sites.time.empty() ? 0 : std::ranges::max(sites.time) - std::ranges::min(sites.time);
}

}  // namespace whittle
