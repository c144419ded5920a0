
#include <algorithm>

#include "checks/checks.hpp"
#include "config/yaml/area_reader.hpp"
#include "config/yaml/grid_reader.hpp"
#include "config/yaml/located_table.hpp"
#include "config/yaml/polygon_reader.hpp"
#include "config/yaml/sections.hpp"
#include "geometry/reference_system.hpp"
#include "io/expression.hpp"
#include "model/rules.hpp"

namespace whittle {
namespace {

/// With longitudes from 0 to 360 if the data has them so, since a covariate may read them.
Points in_convention(Points degrees, const DataFacts& data) {
  const Interval known{data.degrees.lower[0], data.degrees.upper[0]};
  if (known.upper <= 180 && known.lower >= -180) return degrees;
  const double middle = (known.lower + known.upper) / 2;
  for (double& longitude : degrees.column(0)) longitude = middle + std::remainder(longitude - middle, 360);
  return degrees;
}

Vector values_if_present(const Table& table, const std::string& formula) {
  return can_read(table, {formula}) ? evaluate(table, formula) : Vector();
}

std::vector<Formula> without_absent_exposures(const Table& table, std::vector<Formula> covariates) {
  std::erase_if(covariates,
                [&table](const Formula& each) { return each.reading == Reading::exposure && !can_read(table, each); });
  return covariates;
}

/// Every row of the file at the first of the times, then at the second, and so on. `of_time` read the time alone.
void repeat_in_time(const Table& times, const std::vector<Formula>& of_time, PredictionSpec& spec) {
  std::vector<size_t> rows;
  std::vector<size_t> steps;
  for (size_t k = 0; k < times.rows() * spec.sites.rows(); ++k) {
    rows.push_back(k % spec.sites.rows());
    steps.push_back(k / spec.sites.rows());
  }
  Sites dated = read_sites(times, times.columns(), of_time).subset(steps);
  spec.sites = spec.sites.subset(rows);
  spec.sites.covariates.merge(dated.covariates);
  spec.sites.time.assign(dated.points.values().begin(), dated.points.values().end());
}

/// The map takes either convention, but a covariate reads the numbers as they stand.
Warnings other_longitudes(const Table& table, const Points& degrees, const DataFacts& data,
                          const std::vector<Formula>& covariates) {
  const Interval known{data.degrees.lower[0], data.degrees.upper[0]};
  const auto is_shifted = [&known](double longitude) {
    return std::abs(longitude - (known.lower + known.upper) / 2) > std::max(180.0, (known.upper - known.lower) / 2);
  };
  const auto shifted = std::ranges::find_if(degrees.column(0), is_shifted);
  if (shifted == degrees.column(0).end()) return {};
  for (const Formula& covariate : covariates) {
    if (covariate.reading != Reading::as_written || covariate.text.starts_with("factor(") ||
        std::ranges::count(columns_in(table, covariate.text), data.coordinates[0]) == 0)
      continue;
    return {{Doubt::data, fmt::format("{}: the longitude is {:g}, and the data's run from {:g} to {:g}. The covariate "
                                      "{} reads it, so write the places' longitudes in the data's convention",
                                      table.place(shifted - degrees.column(0).begin()), *shifted, known.lower,
                                      known.upper, covariate.text)}};
  }
  return {};
}

void read_file_places(const Setting& predict, const DataFacts& data, std::vector<Formula> covariates, Inputs& inputs,
                      PredictionSpec& spec) {
  const Setting file = predict["file"];
  const Table& table = table_of_places(file, inputs);
  table.adopt_figures(data.figures);
  spec.name = [&table](size_t row) { return table.place(row % table.rows()); };
  std::optional<Table> times;
  std::vector<Formula> of_time;
  if (const Setting listed = predict["time"]) {
    times.emplace("predict.time", std::vector{data.time},
                  Matrix::from_columns({read_listed_times(listed, data, table.rows())}));
    times->adopt_figures(data.figures);
    std::ranges::copy_if(covariates, std::back_inserter(of_time),
                         [&times](const Formula& each) { return can_read(*times, each); });
    std::erase_if(covariates, [&times](const Formula& each) { return can_read(*times, each); });
  }
  covariates = without_absent_exposures(table, std::move(covariates));
  spec.sites = file.blame([&] { return read_sites(table, data.coordinates, covariates); });
  if (data.space.has_time && !times) {
    const TimeFormat format = predict["time_format"].named_or(data.time_format);
    if ((format == TimeFormat::number) != (data.time_format == TimeFormat::number))
      predict["time_format"].refuse("the places and the data must both have numbers, or both have dates");
    spec.sites.time = file.blame([&] { return read_times(table, data.time, format, "predict.time_format").values; });
  }
  if (!data.known_sd.empty()) spec.sites.known_sd = values_if_present(table, data.known_sd);
  require_known_errors(spec.sites.known_sd, spec.name);
  for (double& sd : spec.sites.known_sd) sd = std::isnan(sd) ? 0 : sd;
  if (spec.options.trend && !times) spec.options.observed = values_if_present(table, data.response);
  std::vector<std::string> formulas = data.coordinates;
  if (!spec.options.observed.empty()) formulas.push_back(data.response);
  spec.warnings = doubts_about(table, formulas, covariates).warnings;
  if (inputs.projection()) append(spec.warnings, other_longitudes(table, spec.sites.points, data, covariates));
  if (times) repeat_in_time(*times, of_time, spec);
  if (inputs.projection()) spec.degrees = spec.sites.points;
  spec.sites.points = inputs.on_map(std::move(spec.sites.points), spec.name);
  spec.complete = complete_rows(spec.sites);
  if (spec.complete.empty()) file.refuse("none of its rows has all the coordinates and covariates");
  if (spec.complete.size() == spec.sites.rows()) return;
  spec.warnings.push_back(
      {Doubt::data, fmt::format("{} of {} rows of {} have missing values: their predictions are NaN",
                                spec.sites.rows() - spec.complete.size(), spec.sites.rows(), table.name())});
}

void read_grid_places(const Setting& grid, const DataFacts& data, const std::vector<Formula>& covariates,
                      Inputs& inputs, PredictionSpec& spec) {
  spec.name = [where = grid.where()](size_t) { return where; };
  const std::optional<MapProjection>& projection = inputs.projection();
  spec.copied = read_copied_grid(grid, inputs);
  Sites cells = spec.grid.emplace(read_layered_grid(grid, data, projection, spec.copied)).sites();
  if (spec.copied)
    cells.points =
        grid["like"].blame([&] { return transformed(cells.points, spec.copied->system, inputs.frame().system); });
  const bool in_degrees = projection && (projection->is_sphere() || spec.copied);
  if (projection)
    spec.degrees = projection->is_sphere() && !spec.copied
                       ? cells.points
                       : in_convention(in_degrees ? cells.points : projection->to_degrees(cells.points), data);
  if (spec.copied && !projection && !inputs.frame().system.empty() &&
      !systems_differ(spec.copied->system, inputs.frame().system))
    spec.copied.reset();
  std::vector<std::string> columns = data.coordinates;
  if (data.space.has_time) columns.push_back(data.time);
  Table table("the grid", columns, points_in_time({projection ? spec.degrees : cells.points, cells.time}));
  table.adopt_figures(data.figures);
  // Cells without a raster's value are left empty, as that raster's own are.
  add_rasters(table, inputs);
  try {
    spec.sites = read_sites(table, data.coordinates, without_absent_exposures(table, covariates));
  } catch (const InputError& error) {
    fail(
        "{}. A grid has only coordinates and `data.rasters`: predict at a file that has the covariates, or set "
        "predict.trend to false for the field alone",
        error.what());
  }
  spec.sites.points = in_degrees ? inputs.on_map(cells.points, spec.name) : std::move(cells.points);
  spec.sites.time = std::move(cells.time);
  spec.complete = complete_rows(spec.sites);
  if (spec.complete.empty()) grid.refuse("none of its cells has all the covariates");
}

}  // namespace

PredictionSpec read_prediction(const Setting& predict, const DataFacts& data, std::vector<Formula> covariates,
                               Inputs& inputs) {
  predict.allow({"file", "grid", "draws", "trend", "extrapolate", "time_format", "time", "quantiles", "exceed", "areas",
                 "cell_size"});
  if (predict["time"] && predict["grid"])
    predict["time"].refuse("it repeats the rows of a file. A grid has its own `time`");
  if (static_cast<bool>(predict["file"]) == static_cast<bool>(predict["grid"]))
    predict.refuse("it needs either `file` or `grid`");
  PredictionSpec spec;
  spec.source = predict.source();
  spec.options = {.trend = predict["trend"].flag_or(true), .extrapolate = true};
  if (predict["draws"]) spec.options.draws = predict["draws"].count(1, max_draws);
  if (!spec.options.trend)
    std::erase_if(covariates, [](const Formula& each) { return each.reading != Reading::varying; });
  predict["file"] ? read_file_places(predict, data, covariates, inputs, spec)
                  : read_grid_places(predict["grid"], data, covariates, inputs, spec);
  spec.coordinates = spec.sites.points;
  Vector& observed = spec.options.observed;
  for (size_t row = 0; spec.complete.size() < spec.sites.rows() && row < spec.sites.rows(); ++row) {
    if (spec.sites.is_complete(row)) continue;
    spec.sites.points(row, 0) = not_a_number;
    if (!observed.empty()) observed[row] = not_a_number;
  }
  if (std::ranges::all_of(observed, [](double x) { return std::isnan(x); })) observed.clear();
  if (const Setting grid = predict["grid"]; grid.is_map() && grid["mask"])
    spec.mask(places_in(read_outlines(grid["mask"], inputs), grid["mask"], Side::outside, spec, inputs));
  for (const Setting& level : predict["quantiles"].items()) spec.options.quantiles.push_back(level.number());
  for (const Setting& threshold : predict["exceed"].items()) spec.options.exceed.push_back(threshold.number());
  read_areas(predict, inputs, spec);
  predict.blame([&] { require_valid(spec.options, spec.sites.rows()); });
  if (predict["extrapolate"].flag_or(false)) return spec;
  const Sites places = spec.sites.subset(spec.complete);
  append(spec.warnings, predict.blame([&] {
    return check_places({{data.cover, data.times, data.covariate_ranges}, places});
  }));
  return spec;
}

}  // namespace whittle
