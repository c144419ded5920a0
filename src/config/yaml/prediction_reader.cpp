
#include <algorithm>

#include "checks/checks.hpp"
#include "config/yaml/area_reader.hpp"
#include "config/yaml/effort_reader.hpp"
#include "config/yaml/grid_reader.hpp"
#include "config/yaml/identifiers.hpp"
#include "config/yaml/located_table.hpp"
#include "config/yaml/long_table.hpp"
#include "config/yaml/sections.hpp"
#include "config/yaml/support_reader.hpp"
#include "geometry/longitudes.hpp"
#include "geometry/reference_system.hpp"
#include "io/dates.hpp"
#include "io/expression.hpp"
#include "io/memory.hpp"
#include "model/needs.hpp"
#include "model/rules.hpp"
#include "model/terms.hpp"
#include "whittle/random.hpp"

namespace whittle {
namespace {

/// With longitudes from 0 to 360 if the data has them so, and otherwise from -180, since a covariate may read them.
Points in_convention(Points degrees, const DataFacts& data) {
  const Interval known{data.degrees.lower[0], data.degrees.upper[0]};
  const double middle = known.upper <= 180 && known.lower >= -180 ? 0 : (known.lower + known.upper) / 2;
  for (double& longitude : degrees.column(0)) {
    if (std::abs(longitude - middle) > 180) longitude = nearest_turn(longitude, middle);
  }
  return degrees;
}

Vector values_if_present(const Table& table, const std::string& formula) {
  return can_read(table, {formula}) ? evaluate(table, formula) : Vector();
}

/// Refuses too many places before they are made. A mask may leave few of them to predict at.
void require_room_for(double places, const Setting& predict, const DataFacts& data, size_t covariates, Inputs& inputs,
                      const PredictionSpec& spec) {
  const bool is_masked = predict["grid"].is_map() && predict["grid"]["mask"];
  const size_t dimensions = data.coordinates.size();
  const PredictionSize size{
      places,
      is_masked ? 0 : places,
      real(data.space.dimensions + covariates + (data.space.has_time ? 1 : 0)),
      real(spec.options.quantiles.size()),
      real(spec.options.exceed.size()),
      has_cell_support(predict) ? real(points_per_cell(static_cast<size_t>(places), dimensions)) : 0};
  inputs.room().require(base_bytes + size.bytes() + bytes_per_target * size.complete,
                        size.remedy(static_cast<bool>(predict["grid"])));
}

/// The levels of a factor of dates, matched by the time that they mean and not by their spelling.
void match_dates(Covariate& factor, const Vector& times, const std::vector<std::string>& fitted, TimeFormat format) {
  std::map<double, double> codes;
  factor.levels = fitted;
  for (size_t k = 0; k < fitted.size(); ++k) codes.emplace(read_time(fitted[k], format), real(k));
  for (size_t row = 0; row < times.size(); ++row) {
    if (std::isnan(factor.values[row]) || std::isnan(times[row])) continue;
    const auto [code, is_new] = codes.try_emplace(times[row], real(factor.levels.size()));
    if (is_new) factor.levels.push_back(format_date(times[row]));
    factor.values[row] = code->second;
  }
}

/// Times that whittle lists are days, which a formula would take for the digits of a date.
void refuse_formulas_of_dates(const Table& listed, const DataFacts& data, const std::vector<Formula>& covariates) {
  for (const Formula& formula : data.time_format == TimeFormat::number ? std::vector<Formula>() : covariates) {
    const std::optional<std::string> factor = factor_column(listed, formula.text);
    if (factor == data.time) continue;
    for (const std::string& part : split_outside_brackets(factor.value_or(formula.text), ':')) {
      if (can_read(listed, {part}) && std::ranges::count(columns_in(listed, part), data.time) > 0)
        fail(
            "{}: {} reads the dates as they are written, which listed times are not. Predict at a file that has the "
            "column {}",
            formula.source.where(), formula.text, data.time);
    }
  }
}

/// A raster's classes are whatever the land has, so one that the data lack leaves a gap. In a file it is refused later.
void match_factors(const Table& table, const DataFacts& data, const Inputs& inputs, PredictionSpec& spec) {
  const std::optional<Setting>& rasters = inputs.frame().rasters;
  for (auto& entry : spec.sites.covariates) {
    const std::string& name = entry.first;
    if (!data.levels.contains(name)) continue;
    if (data.time_format != TimeFormat::number && factor_column(table, name).value_or(name) == data.time) {
      match_dates(entry.second, spec.sites.time, data.levels.at(name), data.time_format);
      continue;
    }
    append(spec.warnings, match_levels(name, entry.second, data.levels.at(name), data.spelling));
    if (rasters && (*rasters)[factor_column(table, name).value_or(name)])
      append(spec.warnings,
             spec.source.blame([&] { return blank_new_levels(name, entry.second, data.levels.at(name)); }));
  }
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
  if (spec.columns.empty()) return;
  spec.columns = select_rows(spec.columns, rows);
  set_column(spec.columns, {times.columns()[0], spec.sites.time});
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

/// Empty unless the places, like the data, are a long table that has some rows of this response.
Responses partial_responses(const Table& table, const DataFacts& data, Inputs& inputs) {
  const PartialResponse own = PartialResponse::of(data.response);
  if (own.condition.empty() || !can_read(table, {own.formula}) || !can_read(table, {own.condition}) ||
      rows_meeting(table, own.condition).empty())
    return {};
  const Table& rows = only_where(table, own, inputs);
  rows.adopt_figures(data.figures);
  return read_responses(rows, own.formula, data.censoring.readable_in(rows));
}

void read_file_places(const Setting& predict, const DataFacts& data, std::vector<Formula> covariates, Inputs& inputs,
                      bool keeps_columns, PredictionSpec& spec) {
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
    refuse_formulas_of_dates(*times, data, covariates);
    std::ranges::copy_if(covariates, std::back_inserter(of_time),
                         [&times](const Formula& each) { return can_read(*times, each); });
    std::erase_if(covariates, [&times](const Formula& each) { return can_read(*times, each); });
  }
  if (times) require_room_for(real(times->rows()) * real(table.rows()), predict, data, covariates.size(), inputs, spec);
  covariates = with_effort_of(table, predict, data, std::move(covariates), spec.warnings);
  spec.sites = file.blame([&] { return read_sites(table, data.coordinates, covariates); });
  if (data.space.has_time && !times) {
    const TimeFormat format = predict["time_format"].named_or(data.time_format);
    if ((format == TimeFormat::number) != (data.time_format == TimeFormat::number))
      predict["time_format"].refuse("the places and the data must both have numbers, or both have dates");
    spec.sites.time = file.blame([&] { return read_times(table, data.time, format, "predict.time_format").values; });
  }
  // A host has its own labels for the rows that it gave.
  if (!table.name().starts_with('<')) spec.identifiers = identifiers_of(table);
  if (!data.known_sd.empty()) spec.sites.known_sd = values_if_present(table, data.known_sd);
  require_known_errors(spec.sites.known_sd, spec.name);
  for (double& sd : spec.sites.known_sd) sd = std::isnan(sd) ? 0 : sd;
  // A single observation says little of a cell's average, of a rate, or of a part of the model.
  const bool may_score = spec.options.trend && spec.options.without.empty() && !times && !has_cell_support(predict) &&
                         !spec.options.unit_effort && !spec.options.on_link_scale;
  const bool is_scored = may_score && can_read(table, {data.response});
  Responses known = is_scored   ? read_responses(table, data.response, data.censoring.readable_in(table))
                    : may_score ? partial_responses(table, data, inputs)
                                : Responses();
  spec.options.observed = std::move(known.values);
  spec.options.censored = std::move(known.censored);
  std::vector<std::string> formulas = data.coordinates;
  if (is_scored) formulas.push_back(data.response);
  append(spec.warnings, doubts_about(known.measured ? *known.measured : table, formulas, covariates).warnings);
  if (inputs.projection()) append(spec.warnings, other_longitudes(table, spec.sites.points, data, covariates));
  if (keeps_columns) spec.columns = table.as_columns();
  if (times) repeat_in_time(*times, of_time, spec);
  match_factors(table, data, inputs, spec);
  if (inputs.projection()) spec.degrees = spec.sites.points;
  spec.coordinates = spec.sites.points = inputs.on_map(std::move(spec.sites.points), spec.name);
  spec.complete = complete_rows(spec.sites);
  if (spec.complete.empty()) file.refuse("none of its rows has all the coordinates and covariates");
  if (spec.complete.size() == spec.sites.rows()) return;
  spec.warnings.push_back(
      {Doubt::data, fmt::format("{} of {} rows of {} have missing values: their predictions are NaN",
                                spec.sites.rows() - spec.complete.size(), spec.sites.rows(), table.name())});
}

/// Adds the covariates at a point that is scattered over each cell, a few times. `centres` has the cells' coordinates.
void add_scattered_covariates(const Table& centres, const Grid& plane, const DataFacts& data,
                              const std::vector<Formula>& covariates, Inputs& inputs, PredictionSpec& spec) {
  constexpr size_t affordable_points = 1'000'000;
  std::vector<std::string> columns = data.coordinates;
  if (data.space.has_time) columns.push_back(data.time);
  const Points places = read_sites(centres, columns).points;
  Random random({}, Purpose::locations);
  for (size_t k = 0; k < std::clamp<size_t>(affordable_points / places.rows(), 1, 16); ++k) {
    Points moved = places;
    for (size_t row = 0; row < places.rows(); ++row) {
      for (const auto& [count, stride] : {std::pair(plane.columns, size_t{1}), std::pair(plane.rows, plane.columns)}) {
        if (count < 2) continue;
        const size_t from = row / stride % count + 1 < count ? row : row - stride;
        const double share = random.uniform() - 0.5;
        for (size_t j = 0; j < 2; ++j) moved(row, j) += share * (places(from + stride, j) - places(from, j));
      }
    }
    Table table("the grid", columns, moved);
    table.adopt_figures(data.figures);
    add_rasters(table, inputs);
    PredictionSpec scattered;
    scattered.source = spec.source;
    scattered.sites = read_sites(table, data.coordinates, covariates);
    scattered.sites.time = spec.sites.time;
    match_factors(table, data, inputs, scattered);
    spec.scattered_covariates.push_back(std::move(scattered.sites.covariates));
  }
}

void read_grid_places(const Setting& predict, const DataFacts& data, std::vector<Formula> covariates,
                      const Polygons& polygons, const CellFrame& frame, Inputs& inputs, bool keeps_columns,
                      PredictionSpec& spec) {
  const Setting grid = predict["grid"];
  spec.name = [where = grid.where()](size_t) { return where; };
  const std::optional<MapProjection>& projection = inputs.projection();
  const LayeredGrid& layers =
      spec.grid.emplace(read_layered_grid(grid, data, projection, spec.copied, polygons.to_cover()));
  require_room_for(real(layers.plane.columns * layers.plane.rows * layers.layers()), predict, data, covariates.size(),
                   inputs, spec);
  Sites cells = layers.sites();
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
  Table table("the grid", columns,
              points_in_time({projection ? in_convention(spec.degrees, data) : cells.points, cells.time}));
  table.adopt_figures(data.figures);
  refuse_formulas_of_dates(table, data, covariates);
  // Cells without a raster's value are left empty, as that raster's own are.
  add_rasters(table, inputs);
  if (keeps_columns) spec.columns = table.as_columns();
  covariates = with_effort_of(table, predict, data, std::move(covariates), spec.warnings);
  try {
    spec.sites = read_sites(table, data.coordinates, covariates);
  } catch (const InputError& error) {
    fail(
        "{}. A grid has only coordinates and `data.rasters`: predict at a file that has the covariates, or set "
        "predict.trend to false for the field alone",
        error.what());
  }
  spec.sites.points = in_degrees ? inputs.on_map(cells.points, spec.name) : std::move(cells.points);
  spec.sites.time = std::move(cells.time);
  // Classes outside the mask are of no concern.
  spec.complete = complete_rows(spec.sites);
  spec.coordinates = spec.sites.points;
  spec.mask(outside_mask(polygons, frame, spec));
  for (auto& [name, covariate] : spec.sites.covariates) {
    for (size_t row = 0; row < spec.sites.rows() && !covariate.levels.empty(); ++row) {
      if (std::isnan(spec.sites.points(row, 0))) covariate.values[row] = not_a_number;
    }
  }
  match_factors(table, data, inputs, spec);
  spec.complete = complete_rows(spec.sites);
  if (spec.complete.empty()) grid.refuse("none of its cells has all the covariates");
  if (predict["areas"] && inputs.frame().rasters)
    grid.blame([&] { add_scattered_covariates(table, layers.plane, data, covariates, inputs, spec); });
}

std::vector<std::string> read_left_out(const Setting& without, const std::vector<Model>& models) {
  std::vector<std::string> names;
  for (const Setting& item : without.items()) {
    const std::string& name = names.emplace_back(item.text());
    if (std::ranges::none_of(models, [&name](const Model& model) { return can_leave_out(model, name); }))
      item.refuse(
          "no model has such a field or group. Give a field's label, a group's column, or `field` for a model's only "
          "field");
  }
  return names;
}

void keep_needed(std::vector<Formula>& covariates, const std::vector<Model>& models, const PredictionOptions& options) {
  std::vector<std::string> needed;
  for (const Model& model : models) {
    append(needed, covariates_of(model, options.trend, own_parts(model, options.without)));
    if (options.trend) append(needed, exposures_of(model));
    std::vector<Term> terms = model.terms;
    for (const Model& part : model.parts) append(terms, part.terms);
    for (const Term& term : terms) {
      for (Formula& formula : covariates) {
        if (formula.text == term.covariate && term.basis->takes_levels())
          formula.remedy = fmt::format("leave the group out with `predict.without: [{}]`", label_of(term));
      }
    }
  }
  std::erase_if(covariates, [&needed](const Formula& each) { return std::ranges::count(needed, each.text) == 0; });
}

}  // namespace

PredictionSpec read_prediction(const Setting& predict, const DataFacts& data, const std::vector<Model>& models,
                               std::vector<Formula> covariates, Inputs& inputs, bool keeps_columns) {
  predict.allow({"file", "grid", "draws", "trend", "extrapolate", "time_format", "time", "quantiles", "exceed", "areas",
                 "cell_size", "support", "effort", "without", "each_field", "scale"});
  if (predict["time"] && predict["grid"])
    predict["time"].refuse("it repeats the rows of a file. A grid has its own `time`");
  if (static_cast<bool>(predict["file"]) == static_cast<bool>(predict["grid"]))
    predict.refuse("it needs either `file` or `grid`");
  PredictionSpec spec;
  spec.source = predict.source();
  spec.options = {.trend = predict["trend"].flag_or(true), .extrapolate = true};
  if (predict["draws"]) spec.options.draws = predict["draws"].count(1, max_draws);
  spec.options.without = read_left_out(predict["without"], models);
  spec.options.each_field = predict["each_field"].flag_or(true);
  spec.options.on_link_scale = predict["scale"] && predict["scale"].choice<bool>({{"response", false}, {"link", true}});
  spec.extrapolates = predict["extrapolate"].flag_or(false);
  keep_needed(covariates, models, spec.options);
  for (const Setting& level : predict["quantiles"].items()) spec.options.quantiles.push_back(level.number());
  for (const Setting& threshold : predict["exceed"].items()) spec.options.exceed.push_back(threshold.number());
  if (read_effort(predict) != Effort::unstated && std::ranges::none_of(covariates, &Formula::is_effort))
    predict["effort"].refuse("it needs a model with an `offset` or `trials`, and the trend: leave it out");
  spec.options.unit_effort = read_effort(predict) == Effort::unit;
  if (predict["grid"]) spec.copied = read_copied_grid(predict["grid"], inputs);
  const CellFrame frame = predict.blame([&] {
    return predict["grid"] ? CellFrame::of_grid(inputs.frame(), spec.copied) : CellFrame::of_file(inputs.frame());
  });
  const Polygons polygons = read_polygons(predict, frame, inputs, spec);
  predict["file"] ? read_file_places(predict, data, covariates, inputs, keeps_columns, spec)
                  : read_grid_places(predict, data, covariates, polygons, frame, inputs, keeps_columns, spec);
  Vector& observed = spec.options.observed;
  for (size_t row = 0; spec.complete.size() < spec.sites.rows() && row < spec.sites.rows(); ++row) {
    if (spec.sites.is_complete(row)) continue;
    spec.sites.points(row, 0) = not_a_number;
    if (!observed.empty()) observed[row] = not_a_number;
    if (!spec.options.censored.empty()) spec.options.censored[row] = {};
  }
  if (std::ranges::all_of(observed, [](double x) { return std::isnan(x); })) {
    observed.clear();
    spec.options.censored.clear();
  }
  std::optional<Tiling> tiling;
  if (predict["areas"] || has_cell_support(predict))
    tiling = spec.grid ? Tiling(*spec.grid)
                       : Tiling::detect(spec.degrees.empty() ? spec.coordinates : spec.degrees, spec.sites.time);
  if (has_cell_support(predict)) spec.options.cell_points = read_cell_points(predict["support"], tiling, frame, spec);
  read_areas(predict, polygons, frame, std::move(tiling), inputs, spec);
  predict.blame([&] { require_valid(spec.options, spec.sites.rows()); });
  if (spec.extrapolates) return spec;
  const Sites places = spec.sites.subset(spec.complete);
  append(spec.warnings, predict.blame([&] {
    return check_places({{data.cover, data.times, data.covariate_ranges}, places});
  }));
  return spec;
}

}  // namespace whittle
