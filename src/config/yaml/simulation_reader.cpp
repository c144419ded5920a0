#include <algorithm>

#include "config/yaml/family_reader.hpp"
#include "config/yaml/grid_reader.hpp"
#include "config/yaml/map_frame.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "field/hurdle.hpp"
#include "field/surfaces.hpp"
#include "io/expression.hpp"
#include "model/terms.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

/// Returns the table of its cells.
Table read_cells(const Setting& simulate, SimulationPlaces& places) {
  const Setting cells = simulate["grid"];
  if (!cells.is_map() || !cells["x"] || !cells["y"]) cells.refuse("give it as {x: [0, 10], y: [0, 10], step: 0.1}");
  cells.allow({"x", "y", "z", "time", "step", "cells"});
  for (const char* key : {"coordinates", "time"}) {
    if (simulate[key]) simulate[key].refuse("it names columns of `file`. A grid has its own `x`, `y`, `z` and `time`");
  }
  Names& names = places.rows.coordinate_names = cells["z"] ? Names{"x", "y", "z"} : Names{"x", "y"};
  DataFacts extent;
  extent.cover = Points(1, names.size());
  extent.space = {names.size(), false, static_cast<bool>(cells["time"])};
  places.rows.sites = places.grid.emplace(read_layered_grid(cells, extent, {}, {}, {})).sites();
  Names columns = names;
  if (extent.space.has_time) columns.emplace_back("time");
  return {"the grid", columns, points_in_time(places.rows.sites)};
}

Table read_rows(const Setting& simulate, Inputs& inputs, SimulationPlaces& places) {
  const Setting file = simulate["file"];
  Names& names = places.rows.coordinate_names;
  for (const Setting& name : simulate["coordinates"].items()) names.push_back(name.text());
  if (names.empty()) names = {"x", "y"};
  if (names.size() > max_dimensions)
    simulate["coordinates"].refuse(fmt::format("it must list 1 to {} columns", max_dimensions));
  const Table& table = inputs.table(file);
  if (table.rows() == 0) file.refuse("it has no rows");
  places.rows.sites = file.blame([&] { return read_sites(table, names); });
  if (const Setting time = simulate["time"]) {
    const auto format = simulate["time_format"].named_unless_auto<TimeFormat>();
    TimeColumn column = time.blame([&] { return read_times(table, time.text(), format, "simulate.time_format"); });
    places.rows.sites.time = std::move(column.values);
    put_time_format(places.notes, column.format);
  }
  return table;
}

/// Returns the table that covariates are read from.
Table read_places(const Setting& config, Inputs& inputs, SimulationPlaces& places) {
  const Setting simulate = config["simulate"];
  if (simulate["grid"] && simulate["file"]) simulate.refuse("give either `grid` or `file`");
  if (simulate["grid"]) return read_cells(simulate, places);
  if (simulate["file"]) return read_rows(simulate, inputs, places);
  for (const auto& [name, model] : config["models"].entries()) {
    if (!model["mesh"]["nodes"]) continue;
    places.rows = {.sites = {to_points(inputs.mesh(model["mesh"])->nodes())}, .coordinate_names = {"x", "y"}};
    return {"the mesh's nodes", places.rows.coordinate_names, places.points()};
  }
  simulate.refuse("it needs `grid` or `file`, or a model with a mesh from files, whose nodes are then the places");
}

void put_on_map(const Setting& lonlat, Inputs& inputs, SimulationPlaces& places) {
  places.degrees = places.points();
  const MapProjection projection = read_projection(lonlat, places.degrees);
  put_projection(places.notes, projection, places.degrees);
  places.rows.sites.points = projection.to_km(places.degrees);
  places.rows.frame = projection.frame();
  // A lattice of degrees is none on a flat map.
  if (!projection.is_sphere()) places.grid.reset();
  DataFrame frame = inputs.frame();
  frame.projection = projection;
  inputs.use_frame(std::move(frame));
}

/// What is not given is an isotropic field of unit variance, with no noise.
void add_defaults(Model& model, const Space& space) {
  if (!model.noise.sd && !model.response.has_noise) model.noise.sd = 0;
  for (Field& field : model.fields) {
    field.fix.try_emplace(names::sd, 1);
    const bool follows = model.shared_range && &field != model.fields.data();
    if (space.dimensions == 2 && field.lengths == Lengths::one && !field.fix.contains(names::angle) && !follows)
      field.fix.try_emplace(names::ratio, 1);
  }
}

void require_values(const Setting& model, const SimulatedField& spec, const Space& space) {
  for (const char* key : {"solver", "factorisation", "neighbours"}) {
    if (model[key]) model[key].refuse("in a simulation without data, `method` says how it is drawn");
  }
  for (const auto& [key, statement] : model["prior"].entries()) {
    if (key != "varying") statement.refuse("a simulation without data has fixed parameters: give them under `fix`");
  }
  const CovarianceModel covariance = spec.covariance(space);
  const Setting vary = model["vary"];
  vary.allow({"kappa", "v1", "v2"});
  if (vary && covariance.field_count() != 1) vary.refuse("it applies to a single field");
  if (vary["kappa"] && covariance.fixed_value(names::range))
    vary["kappa"].refuse("the range is fixed too: give one of them");
  if ((vary["v1"] || vary["v2"]) && (model["fix"][names::ratio] || spec.model.fields[0].anisotropy == false))
    vary.refuse("the anisotropy is fixed too: give one of them");
  for (const Item item : covariance.estimated()) {
    if (item->role == Role::shape) model[item->name].refuse("a simulation needs a number");
    if (item->role == Role::range && vary["kappa"]) continue;
    if (item->role == Role::anisotropy && covariance.has_half_an_ellipse(item->field))
      fail("{}: fix both ratio and angle, or neither", model.where());
    fail("{}: a simulation needs {}{}. Give it under `fix`", model.where(), item->role == Role::term_sd ? "the " : "a ",
         covariance.describe(item));
  }
}

std::optional<Formula> read_formula(const Setting& formula) {
  return formula ? std::optional(Formula{formula.text(), formula.source()}) : std::nullopt;
}

SimulatedField read_simulated_field(const std::string& name, const Setting& model, const SimulationPlaces& places,
                                    Inputs& inputs) {
  if (const std::vector<ConfigNode> parts = settings_of_parts(model); !parts.empty()) {
    SimulatedField amount = read_simulated_field(name, model.replaced_by(parts[amount_part]), places, inputs);
    if (amount.covariance_around) model["covariance_around"].refuse("a hurdle has a covariance for each part");
    amount.presence = std::make_shared<const SimulatedField>(
        read_simulated_field(name, model.replaced_by(parts[presence_part]), places, inputs));
    append(amount.covariates, amount.presence->covariates);
    return amount;
  }
  const Space space = space_of(places.rows);
  SimulatedField spec{read_fields(name, model, {"method", "vary", "covariance_around", "coefficients"},
                                  places.rows.coordinate_names.size(), inputs),
                      model["method"].named_unless_auto<SimulationMethod>()};
  add_defaults(spec.model, space);
  require_values(model, spec, space);
  if (spec.coefficients.empty() && (model["trend"] || !linear_covariates(spec.model).empty()) &&
      spec.model.terms.empty())
    model[model["trend"] ? "trend" : "covariates"].refuse(
        "a simulation without data has mean 0, unless `coefficients` are given");
  spec.is_plain = space.dimensions == 2 && !space.has_time && !spec.model.fields.empty() && spec.model.terms.empty() &&
                  !varies(spec.model.varying) && std::ranges::all_of(spec.model.fields, [](const Field& field) {
                    return field.by.empty() && field.lengths == Lengths::one;
                  });
  for (const char* key : {"vary", "covariance_around"}) {
    if (model[key] && (!spec.is_plain || !places.degrees.empty()))
      model[key].refuse(
          "it needs a model in the plane with no time, `by`, `varying`, group or smooth. There, give a ratio and an "
          "angle in place of lengths per input");
  }
  if (const Setting point = model["covariance_around"]) {
    if (point.items().size() != 2) point.refuse("a point is [x, y]");
    spec.covariance_around = {point.items()[0].number(), point.items()[1].number()};
  }
  const Setting vary = model["vary"];
  if (!vary) return spec;
  VaryingShape& varying = spec.varying.emplace(
      VaryingShape{read_formula(vary["kappa"]), read_formula(vary["v1"]), read_formula(vary["v2"])});
  if (const std::optional<MeshOptions>& mesh = spec.model.fields[0].mesh; mesh && mesh->given) {
    if (!model["mesh"]["nodes"]) vary.refuse("with it, give `mesh` under the model itself");
    varying.nodes = &inputs.table(model["mesh"]["nodes"]);
  }
  return spec;
}

}  // namespace

SimulationSpec read_simulation(const Setting& config, Inputs& inputs) {
  const Setting simulate = config["simulate"];
  simulate.allow({"grid", "file", "coordinates", "draws", "lonlat", "time", "time_format", "known_sd"});
  if (simulate["time_format"] && !simulate["time"])
    simulate["time_format"].refuse("it needs `time`, the column that it describes");
  SimulationSpec spec{{}, simulate["draws"].count_or(1, 0, max_draws)};
  const Table table = read_places(config, inputs, spec.places);
  inputs.use_frame({.columns = table.columns()});
  if (is_in_degrees(simulate["lonlat"])) put_on_map(simulate["lonlat"], inputs, spec.places);
  Sites& sites = spec.places.rows.sites;
  if (const Setting known = simulate["known_sd"]) {
    sites.known_sd = known.blame([&] { return evaluate(table, known.text()); });
    require_known_errors(sites.known_sd, [&table](size_t row) { return table.place(row); });
  }
  for (const auto& [name, model] : named_entries(config["models"])) {
    const SimulatedField& field = spec.models.emplace_back(read_simulated_field(name, model, spec.places, inputs));
    sites.covariates.merge(read_sites(table, {}, field.covariates).covariates);
  }
  for (size_t row = 0; row < sites.rows(); ++row) {
    if (!sites.is_complete(row))
      fail("{}: a {} is missing. Remove the row", table.place(row),
           sites.covariates.empty() && sites.known_sd.empty() ? "coordinate" : "value");
  }
  if (spec.models.empty())
    config["models"].refuse("name at least one model, such as `models: {field: {fix: {range: 2}}}`");
  return spec;
}

}  // namespace whittle
