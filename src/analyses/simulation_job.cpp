#include "analyses/simulation_job.hpp"

#include <algorithm>

#include "analyses/simulation_sampler.hpp"
#include "config/yaml/prediction_reader.hpp"
#include "field/spectral.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

// Rough, from the benchmark.
constexpr double seconds_per_flop = 5e-11;
constexpr double seconds_per_cell = 1e-7;
constexpr double seconds_per_node_drawn = 2e-7;
constexpr double seconds_per_node_factorised = 1e-5;
constexpr double bytes_per_node = 1500;
constexpr double bytes_per_torus_cell = 24;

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
    const Sites sites = file.blame([&] { return Sites::read(table, names, {}); });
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

class SimulationJob final : public Job {
 public:
  SimulationJob(const Setting& config, Inputs& inputs, Occasion occasion)
      : places_(read_places(config, inputs)),
        draws_(config["simulate"]["draws"].count_or(1, 0, max_simulated_draws)),
        occasion_(occasion) {
    for (const auto& [name, model] : named_entries(config["models"])) plans_.emplace_back(name, model, places_, inputs);
    if (plans_.empty())
      config["models"].refuse("name at least one model, such as `models: {field: {fix: {range: 2}}}`");
  }

  Outline outline() const override {
    Outline outline;
    outline.lines.push_back(fmt::format("simulation: {} draw(s) at {} places", draws_, places_.points.rows()));
    outline.memory_remedy = "Take fewer draws or places, or raise mesh.max_edge";
    for (const SimulationPlan& plan : plans_) outline_model(plan, outline);
    outline.bytes += real(places_.points.rows()) * (100 + 8 * real((draws_ + 1) * (plans_.size() + 1)));
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    Record record;
    Array& coordinates = record.put("/prediction/coordinates", places_.points, Bulk::rows);
    if (const std::optional<Grid>& grid = places_.grid)
      coordinates.attributes["shape"] = {real(grid->rows), real(grid->columns)};
    std::vector<std::string> names;
    for (const SimulationPlan& plan : plans_) {
      const std::string group = "/models/" + names.emplace_back(plan.name);
      run_model(record, group, occasion_, [&] { simulate(team.named(plan.name), plan, seed, record, group); });
    }
    record.put_texts("/model_names", names, Bulk::notes);
    return record;
  }

 private:
  void outline_model(const SimulationPlan& plan, Outline& outline) const {
    const double places = real(places_.points.rows());
    double nodes = 0;
    for (size_t f = 0; f < plan.designs.size(); ++f) {
      const std::optional<MeshDesign>& design = plan.designs[f];
      nodes += design ? design->expected_nodes() : real(plan.fields.meshes[f].from_files->nodes().size());
    }
    outline.models.push_back(plan.name);
    outline.lines.push_back(fmt::format("model {}: {}{}", plan.name, name_of(plan.method),
                                        nodes > 0 ? fmt::format(", about {:.0f} nodes", nodes) : ""));
    outline.tasks += real(draws_);
    outline.seconds += nodes * (seconds_per_node_factorised + real(draws_) * seconds_per_node_drawn);
    double bytes = nodes * bytes_per_node;
    if (plan.method == SimulationMethod::dense) {
      outline.seconds += seconds_per_flop * square(places) * (places / 3 + 2 * real(draws_));
      bytes = 8 * square(places);
    } else if (plan.method == SimulationMethod::spectral && places_.grid) {
      outline.seconds += seconds_per_cell * places * real(draws_ + 1);
      bytes = bytes_per_torus_cell * SpectralSampler::largest_torus(*places_.grid);
    }
    outline.bytes = std::max(outline.bytes, bytes);
  }

  void simulate(const Team& team, const SimulationPlan& plan, const Seed& seed, Record& record,
                const std::string& group) const {
    std::unique_ptr<FieldSampler> sampler;
    team.ranks().agree(Failure::of([&] { sampler = make_sampler(plan, places_); }));
    const size_t chunk = sampler->draws_per_task();
    const auto work = [&](size_t task) {
      std::vector<Random> streams;
      for (size_t d = task * chunk; d < std::min(draws_, (task + 1) * chunk); ++d)
        streams.emplace_back(seed, Purpose::field, d);
      Matrix values = sampler->draw(streams);
      for (size_t s = 0; s < streams.size() && plan.parameters.noise_sd > 0; ++s) {
        for (double& value : values.column(s)) value += plan.parameters.noise_sd * streams[s].normal();
      }
      return Vector(values.values().begin(), values.values().end());
    };
    Array draws = Array::blank(Array::Type::number, {draws_, places_.points.rows()});
    team.run({"drawing fields", ceil_divide(draws_, chunk)}, work, [&](size_t task, std::span<const double> values) {
      std::ranges::copy(values, &draws.numbers[task * chunk * places_.points.rows()]);
    });
    record.put_text(group + "/method", std::string(name_of(plan.method)), Bulk::notes);
    put_warnings(record, group, sampler->warnings());
    if (draws_ > 0) {
      record.put(group + "/simulation/mean", mean(draws.numbers));
      record.put(group + "/simulation/sd", standard_deviation(draws.numbers));
      record.put(group + "/simulation/draws", std::move(draws), Bulk::draws);
    }
    if (const std::optional<Point>& around = plan.covariance_around) {
      record.put(group + "/simulation/covariance", sampler->covariance(*around), Bulk::rows).attributes["around"] = {
          around->x, around->y};
    }
  }

  Places places_;
  size_t draws_;
  Occasion occasion_;
  std::vector<SimulationPlan> plans_;
};

}  // namespace

std::unique_ptr<Job> make_simulation_job(const Setting& config, Inputs& inputs, Occasion occasion) {
  return std::make_unique<SimulationJob>(config, inputs, occasion);
}

}  // namespace whittle
