#include "analyses/locations.hpp"

#include <algorithm>

#include "io/expression.hpp"

namespace whittle {
namespace {

constexpr int most_attempts = 1000;

/// Turns a latitude that is uniform between two others into one whose sine is.
double by_area(double latitude, double south, double north) {
  return std::asin(std::lerp(std::sin(south * radians_per_degree), std::sin(north * radians_per_degree),
                             (latitude - south) / (north - south))) /
         radians_per_degree;
}

/// Uniform points that the surface holds, with its columns interpolated.
Table candidates(const LocationSpec& spec, Random& random) {
  std::vector<std::string> names = spec.coordinates;
  for (size_t k = 2; k < spec.surface_names.size(); ++k) names.push_back(spec.surface_names[k]);
  const size_t interpolated = names.size();
  if (spec.period) names.push_back(spec.time);
  Matrix values(spec.count, names.size());
  size_t found = 0;
  for (size_t i = 0; i < spec.count; ++i) {
    for (size_t j = 0; j < spec.domain.size(); ++j)
      values(found, j) = std::lerp(spec.domain.lower[j], spec.domain.upper[j], random.uniform());
    if (spec.projection) values(found, 1) = by_area(values(found, 1), spec.domain.lower[1], spec.domain.upper[1]);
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

Sites draw_locations(const LocationSpec& spec, const Seed& seed) {
  Random random(spec.fixed ? Seed{seed.seed} : seed, Purpose::locations);
  if (spec.listed) {
    std::vector<size_t> chosen = random.choose(spec.count, spec.listed->points.rows());
    std::sort(chosen.begin(), chosen.end());
    return spec.listed->subset(chosen);
  }
  Matrix accepted;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const Table table = candidates(spec, random);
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
    return sites;
  }
  fail("{}: under 1 in {} points of the domain is on the surface and meets the condition: shrink the domain",
       spec.condition ? spec.condition->source.where() : "data.simulate.locations", most_attempts);
}

}  // namespace whittle
