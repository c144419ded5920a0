
#include <algorithm>

#include "checks/checks.hpp"
#include "config/yaml/sections.hpp"
#include "io/expression.hpp"

namespace whittle {
namespace {

constexpr double default_cells_across = 100;

/// The box that `x` and `y` give. Where one is absent, it is that of the data.
Box stated_box(const Setting& settings, Box box) {
  for (size_t j = 0; j < 2; ++j) {
    const Setting side = settings[j == 0 ? "x" : "y"];
    if (!side) continue;
    box.lower[j] = side.span().lower;
    box.upper[j] = side.span().upper;
  }
  return box;
}

/// The box on the map around the one that `x` and `y` give in degrees.
Box projected_box(const Setting& settings, const MapProjection& projection) {
  if (!settings["x"] || !settings["y"]) settings.refuse("with `lonlat`, give both `x` and `y` in degrees, or neither");
  constexpr size_t samples = 101;
  const Interval x = settings["x"].span();
  const Interval y = settings["y"].span();
  const Grid net{{x.lower, y.lower},
                 (1 - 1e-12) / real(samples - 1) * Point{x.upper - x.lower, y.upper - y.lower},
                 samples,
                 samples};
  require_degrees(net.points(), [&settings](size_t) { return settings.where(); });
  return bounding_box(projection.to_km(net.points()));
}

/// With longitudes from 0 to 360 if the data has them so, since a covariate may read them.
Points grid_in_degrees(const MapProjection& projection, const Points& cells, const DataFacts& data) {
  Points degrees = projection.to_degrees(cells);
  const Interval& known = data.longitudes;
  if (known.upper <= 180 && known.lower >= -180) return degrees;
  const double middle = (known.lower + known.upper) / 2;
  for (double& longitude : degrees.column(0)) longitude = middle + std::remainder(longitude - middle, 360);
  return degrees;
}

Vector response_if_present(const Table& table, const std::string& response) {
  try {
    columns_in(table, response);
  } catch (const InputError&) {
    return {};
  }
  return evaluate(table, response);
}

void read_file_places(const Setting& file, const DataFacts& data, const std::vector<Formula>& covariates,
                      Inputs& inputs, PredictionSpec& spec) {
  const Table& table = inputs.table(file);
  spec.name = [&table](size_t row) { return table.place(row); };
  spec.sites = file.blame([&] { return read_sites(table, data.coordinates, covariates); });
  if (spec.options.trend) spec.options.observed = response_if_present(table, data.response);
  std::vector<std::string> formulas = data.coordinates;
  if (!spec.options.observed.empty()) formulas.push_back(data.response);
  spec.warnings = doubts_about(table, formulas, covariates);
  if (inputs.projection()) spec.degrees = spec.sites.points;
  spec.sites.points = inputs.on_map(std::move(spec.sites.points), spec.name);
  spec.complete = complete_rows(spec.sites);
  if (spec.complete.empty()) file.refuse("none of its rows has all the coordinates and covariates");
  if (spec.complete.size() == table.rows()) return;
  spec.warnings.push_back(
      {Doubt::data, fmt::format("{} of {} rows of {} have missing values: their predictions are NaN",
                                table.rows() - spec.complete.size(), table.rows(), table.name())});
}

void read_grid_places(const Setting& grid, const DataFacts& data, const std::vector<Formula>& covariates,
                      const Inputs& inputs, PredictionSpec& spec) {
  spec.name = [where = grid.where()](size_t) { return where; };
  const Points cells = spec.grid.emplace(read_grid(grid, bounding_box(data.cover), inputs.projection())).points();
  if (inputs.projection()) spec.degrees = grid_in_degrees(*inputs.projection(), cells, data);
  try {
    spec.sites = read_sites({"the grid", data.coordinates, spec.degrees.empty() ? cells : spec.degrees},
                            data.coordinates, covariates);
  } catch (const InputError& error) {
    fail(
        "{}. A grid has only coordinates: predict at a file that has the covariates, or set predict.trend to false for "
        "the field alone",
        error.what());
  }
  spec.sites.points = cells;
  spec.complete = complete_rows(spec.sites);
}

}  // namespace

Grid read_grid(const Setting& settings, const Box& extent, const std::optional<MapProjection>& projection) {
  if (!settings.is("true")) settings.allow({"x", "y", "step", "cells"});
  if (extent.size() != 2) settings.refuse("a grid needs 2 coordinates: predict at the rows of a file instead");
  const bool in_degrees = projection && (settings["x"] || settings["y"]);
  const Box box = in_degrees ? projected_box(settings, *projection) : stated_box(settings, extent);
  const Point size{box.upper[0] - box.lower[0], box.upper[1] - box.lower[1]};
  const double step =
      settings["step"].positive_if_given().value_or(std::max(size.x, size.y) / (default_cells_across - 1));
  Point cells{std::floor(size.x / step + 1e-9) + 1, std::floor(size.y / step + 1e-9) + 1};
  Grid grid{{box.lower[0], box.lower[1]}, {step, step}};
  if (const Setting counts = settings["cells"]) {
    if (settings["step"] || counts.items().size() != 2)
      counts.refuse("give either `step`, or `cells` as [columns, rows]");
    cells = {real(counts.items()[0].count(2, max_grid_cells)), real(counts.items()[1].count(2, max_grid_cells))};
    grid.step = {size.x / (cells.x - 1), size.y / (cells.y - 1)};
  }
  if (cells.x * cells.y > real(max_grid_cells)) {
    settings.refuse(fmt::format("that is {:.3g} cells, and the limit is {}: take a larger step", cells.x * cells.y,
                                max_grid_cells));
  }
  grid.columns = static_cast<size_t>(cells.x);
  grid.rows = static_cast<size_t>(cells.y);
  return grid;
}

PredictionSpec read_prediction(const Setting& predict, const DataFacts& data, std::vector<Formula> covariates,
                               Inputs& inputs) {
  predict.allow({"file", "grid", "draws", "trend", "extrapolate"});
  if (static_cast<bool>(predict["file"]) == static_cast<bool>(predict["grid"]))
    predict.refuse("it needs either `file` or `grid`");
  PredictionSpec spec;
  spec.source = predict.source();
  spec.options = {predict["trend"].flag_or(true), predict["draws"].count_or(spec.options.draws, 1, max_draws), true};
  if (!spec.options.trend) covariates.clear();
  predict["file"] ? read_file_places(predict["file"], data, covariates, inputs, spec)
                  : read_grid_places(predict["grid"], data, covariates, inputs, spec);
  spec.coordinates = spec.sites.points;
  Vector& observed = spec.options.observed;
  for (size_t row = 0; spec.complete.size() < spec.sites.rows() && row < spec.sites.rows(); ++row) {
    if (spec.sites.is_complete(row)) continue;
    spec.sites.points(row, 0) = not_a_number;
    if (!observed.empty()) observed[row] = not_a_number;
  }
  if (std::ranges::all_of(observed, [](double x) { return std::isnan(x); })) observed.clear();
  if (!predict["extrapolate"].flag_or(false))
    append(spec.warnings, predict.blame([&] { return check_places({{data.cover}, {spec.complete_points()}}); }));
  return spec;
}

}  // namespace whittle
