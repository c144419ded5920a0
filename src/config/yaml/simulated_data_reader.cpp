#include <cmath>

#include "config/yaml/joint_model_reader.hpp"
#include "config/yaml/map_frame.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "config/yaml/truth_reader.hpp"
#include "geometry/longitudes.hpp"
#include "geometry/reference_system.hpp"
#include "io/expression.hpp"
#include "numerics/text.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

constexpr size_t max_locations = 20'000'000;

void read_listed(const Setting& locations, Inputs& inputs, LocationSpec& spec) {
  for (const char* key : {"surface", "where", "steps", "clusters"}) {
    if (locations[key]) locations[key].refuse("it applies to random locations, and these come from a file");
  }
  const Table& table = inputs.table(locations["file"]);
  if (const Setting names = locations["coordinates"]) {
    if (names.items().empty() || names.items().size() > max_dimensions)
      names.refuse(fmt::format("it must list 1 to {} columns", max_dimensions));
    spec.coordinates.clear();
    for (const Setting& name : names.items()) spec.coordinates.push_back(name.text());
  }
  Sites sites = locations.blame([&] { return read_sites(table, spec.coordinates, spec.covariates); });
  if (const Setting time = locations["time"]) {
    const std::string column = time.text();
    const auto format = locations["time_format"].named_unless_auto<TimeFormat>();
    TimeColumn times = time.blame([&] { return read_times(table, column, format, "time_format"); });
    sites.time = std::move(times.values);
    spec.time = column;
    spec.time_format = times.format;
  }
  if (spec.known_sd) sites.known_sd = spec.known_sd->source.blame([&] { return evaluate(table, spec.known_sd->text); });
  const std::vector<size_t> complete = complete_rows(sites);
  if (complete.size() < 3) locations["file"].refuse("it needs at least 3 complete rows");
  spec.domain = bounding_box(spec.listed.emplace(sites.subset(complete)).points);
  if (spec.keeps_columns) spec.listed_columns = select_rows(table.as_columns(), complete);
  spec.count = locations["count"].count_or(complete.size(), 3, complete.size());
}

LocationSpec read_locations(const Setting& data, std::vector<Formula> covariates, bool keeps_columns, Inputs& inputs) {
  const Setting simulate = data["simulate"];
  const Setting locations = simulate["locations"];
  if (locations.is_map())
    locations.allow({"count", "fixed", "file", "coordinates", "surface", "where", "time", "time_format", "steps",
                     "clusters", "preference"});
  LocationSpec spec;
  spec.covariates = std::move(covariates);
  spec.keeps_columns = keeps_columns;
  spec.projection = inputs.projection();
  spec.preference = locations["preference"].number_if_given();
  if (const Setting clusters = locations["clusters"]) {
    clusters.allow({"count", "spread"});
    spec.clusters = {clusters["count"].count(1, max_locations), clusters["spread"].number(0, infinity)};
  }
  if (const Setting known = data["known_sd"]) spec.known_sd = {known.text(), known.source()};
  spec.fixed = locations["fixed"].flag_or(false);
  if (const Setting where = locations["where"]) spec.condition = {where.text(), where.source()};
  if (locations["coordinates"] && !locations["file"] && locations["coordinates"].items().size() != 2)
    locations["coordinates"].refuse("it names columns of `file`. For a third random coordinate, give `domain.z`");
  if (locations["file"]) {
    read_listed(locations, inputs, spec);
  } else {
    for (const char* key : {"time", "time_format"}) {
      if (locations[key])
        locations[key].refuse("it describes a column of `file`. For random times, give `domain.time`");
    }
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
    if (!domain.allow({"x", "y", "z", "time"})) domain.refuse("give it as {x: [0, 10], y: [0, 10]}");
    spec.domain = {};
    for (const char* axis : {"x", "y"}) spec.domain.add(domain[axis].span().lower, domain[axis].span().upper);
    for (const char* axis : {"z", "time"}) {
      if (domain[axis] && (spec.listed || (spec.surface && std::string_view(axis) == "z")))
        domain[axis].refuse("the locations come from a file or a surface, which settles it");
    }
    if (domain["z"]) {
      spec.domain.add(domain["z"].span().lower, domain["z"].span().upper);
      spec.coordinates.emplace_back("z");
    }
    if (domain["time"]) spec.period = domain["time"].span();
  }
  if (const Setting steps = locations["steps"]) {
    if (!spec.period) steps.refuse("it needs `domain.time`");
    spec.steps = steps.count(2, max_locations);
  }
  return spec;
}

Points cover_of(const LocationSpec& spec) {
  if (spec.listed) return spec.listed->points;
  if (spec.surface) return to_points(spec.surface->nodes());
  const Box& box = spec.domain;
  Points corners(size_t{1} << box.size(), box.size());
  for (size_t k = 0; k < corners.rows(); ++k) {
    // Around the box, as a Gray code goes.
    for (size_t j = 0; j < box.size(); ++j)
      corners(k, j) = ((k ^ k >> 1U) >> j & 1U) != 0 ? box.upper[j] : box.lower[j];
  }
  return corners;
}

/// Points all over the locations. Degrees bend on the map, so corners would not do.
Points degrees_of(const LocationSpec& spec) {
  if (spec.listed) return spec.listed->points;
  constexpr size_t across = 25;
  const Box& box = spec.domain;
  const Point step = (1 - 1e-12) / (across - 1) * Point{box.upper[0] - box.lower[0], box.upper[1] - box.lower[1]};
  return LayeredGrid{{{box.lower[0], box.lower[1]}, step, across, across},
                     box.size() == 3 ? Vector{box.lower[2], box.upper[2]} : Vector()}
      .sites()
      .points;
}

/// Turns the count of the locations into that of the candidates which they are chosen from.
void count_candidates(const Setting& locations, SimulatedData& simulated) {
  constexpr size_t candidates_per_row = 20;
  LocationSpec& spec = simulated.locations;
  if (simulated.truth.blocks().back().model.fields.empty())
    locations["preference"].refuse("it needs a field to prefer places by");
  if (spec.listed && spec.count == spec.listed->rows())
    locations["preference"].refuse("it chooses among the file's rows: give a `count` below their number");
  if (!spec.listed && candidates_per_row * spec.count > max_locations)
    locations["count"].refuse(fmt::format("with `preference`, the most is {}", max_locations / candidates_per_row));
  spec.count = spec.listed ? spec.listed->rows() : candidates_per_row * spec.count;
}

std::string response_column(const Setting& data, const SimulatedData& simulated) {
  const LocationSpec& locations = simulated.locations;
  std::vector<std::string> stated;
  for (const Setting& name : data["coordinates"].items()) stated.push_back(name.text());
  if (!stated.empty() && stated != locations.coordinates)
    data["coordinates"].refuse(fmt::format("the simulated ones are [{}]: leave it out", join(locations.coordinates)));
  std::vector<std::string> taken = locations.coordinates;
  append(taken, locations.surface_names);
  for (const Column& column : locations.listed_columns) taken.push_back(column.name);
  for (const RandomCovariate& covariate : simulated.random_covariates) {
    if (std::ranges::count(taken, covariate.name) > 0 || covariate.name == locations.time)
      data["simulate"]["random_covariates"][covariate.name].refuse("the locations have a column of that name already");
    taken.push_back(covariate.name);
  }
  if (!data["response"]) return std::ranges::count(taken, "z") == 0 ? "z" : "response";
  if (std::ranges::count(taken, data["response"].text()) > 0)
    data["response"].refuse("the locations have a column of that name: give the simulated response another");
  return data["response"].text();
}

}  // namespace

DataFrame simulated_frame(const Setting& data, Inputs& inputs) {
  DataFrame frame;
  const Setting locations = data["simulate"]["locations"];
  if (locations["file"]) frame.columns = inputs.table(locations["file"]).columns();
  if (!is_in_degrees(data["lonlat"])) return frame;
  if (locations["surface"]) locations["surface"].refuse("a surface is planar: leave out `data.lonlat`");
  const LocationSpec spec = read_locations(data, {}, false, inputs);
  const Points degrees = degrees_of(spec);
  return {.coordinates = spec.coordinates,
          .system = wgs84,
          .projection = read_projection(data["lonlat"], degrees),
          .longitudes = longitude_span(degrees.column(0)),
          .columns = frame.columns};
}

DataSpec read_simulated_data(const Setting& data, std::vector<Formula> covariates, bool has_calls, Inputs& inputs) {
  const Setting simulate = data["simulate"];
  const auto read = [&](const Setting& keys) {
    return read_fields("", keys,
                       {"domain", "locations", "coefficients", "noise_df", "surfaces", "random_covariates", "censored"},
                       dimensions_of(data), inputs);
  };
  const std::vector<std::string> labels = response_labels(data);
  SimulatedData simulated{
      labels.empty() ? read(simulate) : read_joint_model(simulate, labels, read, {"coefficients", "rows"}), {}};
  const Setting censored = simulate["censored"].allow({"below", "above"});
  simulated.detectable = {censored["below"].number_if_given().value_or(-infinity),
                          censored["above"].number_if_given().value_or(infinity)};
  if (simulated.detectable.lower >= simulated.detectable.upper) censored.refuse("`below` must be less than `above`");
  simulated.departures = read_departures(simulate, simulated.truth);
  append(covariates, simulated.truth.covariates);
  simulated.random_covariates =
      read_random_covariates(simulate["random_covariates"], simulated.truth.blocks().back().model);
  simulated.random_formulas = take_formulas_of(simulated.random_covariates, covariates);
  simulated.locations =
      read_locations(data, std::move(covariates), has_calls || !simulated.random_covariates.empty(), inputs);
  simulated.response_column = response_column(data, simulated);
  DataFacts facts;
  facts.coordinates = simulated.locations.coordinates;
  facts.response = "simulated";
  facts.is_censored = censored["below"] || censored["above"];
  facts.rows = simulated.locations.count;
  facts.has_random_covariates = !simulated.random_covariates.empty();
  if (simulated.locations.preference) count_candidates(simulate["locations"], simulated);
  facts.cover = cover_of(simulated.locations);
  const LocationSpec& locations = simulated.locations;
  if (locations.known_sd) facts.known_sd = locations.known_sd->text;
  if (locations.projection) {
    describe_degrees(*locations.projection, degrees_of(locations), facts);
    facts.cover = locations.projection->to_km(degrees_of(locations));
  }
  facts.domain_length = longest_side(locations.projection ? bounding_box(facts.cover) : locations.domain);
  if (locations.listed) facts.levels = levels_of(*locations.listed);
  if (locations.listed) facts.times = distinct_times(locations.listed->time);
  if (const std::optional<Interval>& period = locations.period) {
    // For continuous times, as many as there will be.
    const size_t count = locations.steps.value_or(locations.count);
    for (size_t k = 0; k < count; ++k)
      facts.times.push_back(std::lerp(period->lower, period->upper, real(k) / real(count - 1)));
  }
  facts.space = {facts.cover.columns(), locations.projection && locations.projection->is_sphere(),
                 !facts.times.empty()};
  if (facts.space.has_time) {
    facts.time = locations.time;
    facts.time_format = locations.time_format;
    put_time_format(facts.notes, facts.time_format);
    if (facts.times.size() > 1) facts.domain_duration = facts.times.back() - facts.times[0];
  }
  return {data.source(), std::move(facts), std::move(simulated)};
}

}  // namespace whittle
