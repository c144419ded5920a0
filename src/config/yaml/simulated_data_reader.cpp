#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"

namespace whittle {
namespace {

constexpr size_t max_locations = 20'000'000;

void read_listed(const Setting& locations, Inputs& inputs, LocationSpec& spec) {
  for (const char* key : {"surface", "where"}) {
    if (locations[key]) locations[key].refuse("it applies to random locations, and these come from a file");
  }
  const Table& table = inputs.table(locations["file"]);
  if (const Setting names = locations["coordinates"]) {
    if (names.items().size() != 2) names.refuse("simulation needs 2 coordinates");
    spec.coordinates = {names.items()[0].text(), names.items()[1].text()};
  }
  const Sites sites = locations.blame([&] { return read_sites(table, spec.coordinates, spec.covariates); });
  const std::vector<size_t> complete = complete_rows(sites);
  if (complete.size() < 3) locations["file"].refuse("it needs at least 3 complete rows");
  spec.domain = bounding_box(spec.listed.emplace(sites.subset(complete)).points);
  spec.count = locations["count"].count_or(complete.size(), 3, complete.size());
}

LocationSpec read_locations(const Setting& simulate, std::vector<Formula> covariates, Inputs& inputs) {
  const Setting locations = simulate["locations"];
  if (locations.is_map()) locations.allow({"count", "fixed", "file", "coordinates", "surface", "where"});
  LocationSpec spec;
  spec.covariates = std::move(covariates);
  spec.fixed = locations["fixed"].flag_or(false);
  if (const Setting where = locations["where"]) spec.condition = {where.text(), where.source()};
  if (locations["file"]) {
    read_listed(locations, inputs, spec);
  } else {
    spec.count = (locations.is_map() ? locations["count"] : locations).count(3, max_locations);
  }
  if (const Setting surface = locations["surface"]) {
    spec.surface = inputs.mesh(surface.allow({"nodes", "triangles"}));
    const Table& nodes = inputs.table(surface["nodes"]);
    spec.surface_names = nodes.columns();
    std::erase(spec.surface_names, "");
    spec.surface_values = leading_columns(nodes, spec.surface_names.size());
    spec.domain = bounding_box(to_points(spec.surface->nodes()));
  }
  if (const Setting domain = simulate["domain"]; domain || spec.domain.size() == 0) {
    if (!domain.allow({"x", "y"})) domain.refuse("give it as {x: [0, 10], y: [0, 10]}");
    spec.domain = {};
    for (const char* axis : {"x", "y"}) spec.domain.add(domain[axis].span().lower, domain[axis].span().upper);
  }
  return spec;
}

Points cover_of(const LocationSpec& spec) {
  if (spec.listed) return spec.listed->points;
  if (spec.surface) return to_points(spec.surface->nodes());
  const auto [left, bottom] = std::pair(spec.domain.lower[0], spec.domain.lower[1]);
  const auto [right, top] = std::pair(spec.domain.upper[0], spec.domain.upper[1]);
  return to_points(std::vector<Point>{{left, bottom}, {right, bottom}, {right, top}, {left, top}});
}

}  // namespace

DataSpec read_simulated_data(const Setting& data, std::vector<Formula> covariates, Inputs& inputs) {
  const Setting simulate = data["simulate"];
  ModelSpec truth = read_fields("", simulate, {"domain", "locations", "coefficients"}, inputs);
  append(covariates, truth.covariates);
  SimulatedData simulated{std::move(truth), read_locations(simulate, std::move(covariates), inputs), {}};
  for (const Setting& item : simulate["coefficients"].items()) simulated.coefficients.push_back(item.number());
  DataFacts facts;
  facts.coordinates = simulated.locations.coordinates;
  facts.response = "simulated";
  facts.rows = simulated.locations.count;
  facts.cover = cover_of(simulated.locations);
  facts.domain_length = longest_side(simulated.locations.domain);
  return {data.source(), std::move(facts), std::move(simulated)};
}

}  // namespace whittle
