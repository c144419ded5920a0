#include "analyses/locations.hpp"

#include <algorithm>

#include "io/expression.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr int most_attempts = 1000;

/// Turns a latitude that is uniform between two others into one whose sine is.
double by_area(double latitude, double south, double north) {
  return std::asin(std::lerp(std::sin(south * radians_per_degree), std::sin(north * radians_per_degree),
                             (latitude - south) / (north - south))) /
         radians_per_degree;
}

void draw_uniformly(const LocationSpec& spec, Random& random, Matrix& points, size_t row) {
  for (size_t j = 0; j < spec.domain.size(); ++j)
    points(row, j) = std::lerp(spec.domain.lower[j], spec.domain.upper[j], random.uniform());
  if (spec.projection) points(row, 1) = by_area(points(row, 1), spec.domain.lower[1], spec.domain.upper[1]);
}

/// Returns whether it fell in the domain.
bool draw_in_cluster(const LocationSpec& spec, const Points& centres, Random& random, Matrix& points, size_t row) {
  const size_t cluster = random.bits() % centres.rows();
  bool is_inside = true;
  for (size_t j = 0; j < spec.domain.size(); ++j) {
    const double value = points(row, j) = centres(cluster, j) + spec.clusters->spread * random.normal();
    is_inside = is_inside && value >= spec.domain.lower[j] && value <= spec.domain.upper[j];
  }
  return is_inside;
}

/// Random points that the surface holds, with its columns interpolated. With no centres they are uniform.
Table candidates(const LocationSpec& spec, const Points& centres, Random& random) {
  std::vector<std::string> names = spec.coordinates;
  for (size_t k = 2; k < spec.surface_names.size(); ++k) names.push_back(spec.surface_names[k]);
  const size_t interpolated = names.size();
  if (spec.period) names.push_back(spec.time);
  Matrix values(spec.count, names.size());
  size_t found = 0;
  for (size_t i = 0; i < spec.count; ++i) {
    if (centres.empty()) draw_uniformly(spec, random, values, found);
    if (!centres.empty() && !draw_in_cluster(spec, centres, random, values, found)) continue;
    if (spec.period) {
      const double share = random.uniform();
      values(found, interpolated) =
          std::lerp(spec.period->lower, spec.period->upper,
                    spec.steps ? std::floor(share * real(*spec.steps)) / real(*spec.steps - 1) : share);
    }
    const std::optional<Location> location =
        spec.surface ? spec.surface->locate(point_at(values, found)) : std::nullopt;
    for (size_t k = 2; location && k < interpolated; ++k) {
      for (size_t corner = 0; corner < 3; ++corner)
        values(found, k) += location->weights[corner] * spec.surface_values(location->nodes[corner], k);
    }
    found += location || !spec.surface ? 1 : 0;
  }
  return {"the simulated locations", names, values.row_block(0, found)};
}

}  // namespace

Locations draw_locations(const LocationSpec& spec, const Seed& seed) {
  Random random(spec.fixed ? Seed{seed.seed} : seed, Purpose::locations);
  if (spec.listed) {
    std::vector<size_t> chosen = random.choose(spec.count, spec.listed->points.rows());
    std::sort(chosen.begin(), chosen.end());
    return {spec.listed->subset(chosen), select_rows(spec.listed_columns, chosen)};
  }
  Points centres(spec.clusters ? spec.clusters->count : 0, spec.domain.size());
  for (size_t k = 0; k < centres.rows(); ++k) draw_uniformly(spec, random, centres, k);
  Matrix accepted;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const Table table = candidates(spec, centres, random);
    const Vector condition = spec.condition
                                 ? spec.condition->source.blame([&] { return evaluate(table, spec.condition->text); })
                                 : Vector(table.rows(), 1);
    if (attempt == 0) accepted = Matrix(0, table.columns().size());
    std::vector<size_t> passed;
    for (size_t i = 0; i < table.rows() && accepted.rows() + passed.size() < spec.count; ++i) {
      if (condition[i] != 0) passed.push_back(i);
    }
    Matrix rows(passed.size(), accepted.columns());
    for (size_t k = 0; k < rows.columns(); ++k)
      std::ranges::copy(select(table.numbers(k), passed), rows.column(k).begin());
    accepted = stack(accepted, rows);
    if (accepted.rows() < spec.count) continue;
    const Table whole(table.name(), table.columns(), accepted);
    Sites sites = read_sites(whole, spec.coordinates, spec.covariates);
    if (spec.period) sites.time = whole.numbers(accepted.columns() - 1);
    if (spec.known_sd)
      sites.known_sd = spec.known_sd->source.blame([&] { return evaluate(whole, spec.known_sd->text); });
    return {std::move(sites), spec.keeps_columns ? whole.as_columns() : Columns()};
  }
  fail("{}: under 1 in {} points of the domain is on the surface and meets the condition: shrink the domain",
       spec.condition ? spec.condition->source.where() : "data.simulate.locations", most_attempts);
}

// The largest of the log weights plus Gumbel noise are such a draw.
std::vector<size_t> choose_by_weight(size_t count, const Vector& log_weights, const Seed& seed) {
  Random random(seed, Purpose::preference);
  Vector keys;
  for (const double log_weight : log_weights) keys.push_back(std::log(-std::log(random.uniform())) - log_weight);
  std::vector<size_t> chosen = ascending_order(keys);
  chosen.resize(count);
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace whittle
