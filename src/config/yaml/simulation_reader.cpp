#include "config/yaml/grid_reader.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"

namespace whittle {
namespace {

Places read_places(const Setting& config, Inputs& inputs) {
  const Setting simulate = config["simulate"];
  simulate.allow({"grid", "file", "coordinates", "draws"});
  if (simulate["grid"] && simulate["file"]) simulate.refuse("give either `grid` or `file`");
  if (const Setting cells = simulate["grid"]) {
    if (!cells.is_map() || !cells["x"] || !cells["y"]) cells.refuse("give it as {x: [0, 10], y: [0, 10], step: 0.1}");
    const Grid grid = read_grid(cells, {{0, 0}, {1, 1}});
    return {grid.points(), grid};
  }
  if (const Setting file = simulate["file"]) {
    std::vector<std::string> names;
    for (const Setting& name : simulate["coordinates"].items()) names.push_back(name.text());
    if (names.empty()) names = {"x", "y"};
    if (names.size() != 2) simulate["coordinates"].refuse("a simulation needs 2 coordinates");
    const Table& table = inputs.table(file);
    const Sites sites = file.blame([&] { return read_sites(table, names); });
    if (table.rows() == 0) file.refuse("it has no rows");
    for (size_t row = 0; row < table.rows(); ++row) {
      if (!sites.is_complete(row)) fail("{}: a coordinate is missing. Remove the row", table.place(row));
    }
    return {sites.points, {}};
  }
  for (const auto& [name, model] : config["models"].entries()) {
    if (model["mesh"]["nodes"]) return {to_points(inputs.mesh(model["mesh"])->nodes()), {}};
  }
  simulate.refuse("it needs `grid` or `file`, or a model with a mesh from files, whose nodes are then the places");
}

void require_values(const Setting& model, const CovarianceModel& covariance) {
  for (const char* key : {"solver", "factorisation", "neighbours", "trend", "covariates", "prior"}) {
    if (model[key])
      model[key].refuse("a simulation without data has mean 0 and fixed parameters, and `method` says how it is drawn");
  }
  if (covariance.has_lengths_per_input())
    fail("{}: in the plane, give a ratio and an angle in place of lengths per input", model.where());
  const Setting vary = model["vary"];
  vary.allow({"kappa", "v1", "v2"});
  if (vary && covariance.field_count() > 1) vary.refuse("it applies to a single field");
  if (vary["kappa"] && covariance.fixed_value(names::range))
    vary["kappa"].refuse("the range is fixed too: give one of them");
  if ((vary["v1"] || vary["v2"]) && covariance.fixed_value(names::ratio))
    vary.refuse("the anisotropy is fixed too: give one of them");
  for (const Item item : covariance.estimated()) {
    if (item->role == Role::shape) model[item->name].refuse("a simulation needs a number");
    if (item->role == Role::range && !vary["kappa"])
      fail("{}: a simulation needs a range. Give it under `fix`", model.where());
    if (covariance.has_half_an_ellipse(item->field)) fail("{}: fix both ratio and angle, or neither", model.where());
  }
}

std::optional<Formula> read_formula(const Setting& formula) {
  return formula ? std::optional(Formula{formula.text(), formula.source()}) : std::nullopt;
}

SimulatedField read_simulated_field(const std::string& name, const Setting& model, Inputs& inputs) {
  SimulatedField spec{read_fields(name, model, {"method", "vary", "covariance_around"}, 2, inputs),
                      model["method"].named_unless_auto<SimulationMethod>()};
  require_values(model, spec.covariance());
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
  SimulationSpec spec{read_places(config, inputs), config["simulate"]["draws"].count_or(1, 0, max_draws)};
  for (const auto& [name, model] : named_entries(config["models"]))
    spec.models.push_back(read_simulated_field(name, model, inputs));
  if (spec.models.empty())
    config["models"].refuse("name at least one model, such as `models: {field: {fix: {range: 2}}}`");
  return spec;
}

}  // namespace whittle
