#include "analyses/locations.hpp"

#include <algorithm>

#include "io/expression.hpp"

namespace whittle {
namespace {

constexpr size_t max_locations = 20'000'000;
constexpr int most_attempts = 1000;

}  // namespace

Locations::Locations(const Setting& simulate, std::vector<Setting> covariates, Inputs& inputs)
    : covariates_(std::move(covariates)), condition_(simulate["locations"]["where"]) {
  const Setting locations = simulate["locations"];
  if (locations.is_map()) locations.allow({"count", "fixed", "file", "coordinates", "surface", "where"});
  fixed_ = locations["fixed"].flag_or(false);
  if (locations["file"]) {
    read_file(locations, inputs);
  } else {
    count_ = (locations.is_map() ? locations["count"] : locations).count(3, max_locations);
  }
  if (const Setting surface = locations["surface"]) {
    surface_ = inputs.mesh(surface.allow({"nodes", "triangles"}));
    const Table& nodes = inputs.table(surface["nodes"]);
    surface_names_ = nodes.columns();
    std::erase(surface_names_, "");
    surface_values_ = leading_columns(nodes, surface_names_.size());
    domain_ = bounding_box(to_points(surface_->nodes()));
  }
  if (const Setting domain = simulate["domain"]; domain || domain_.size() == 0) {
    if (!domain.allow({"x", "y"})) domain.refuse("give it as {x: [0, 10], y: [0, 10]}");
    domain_ = {};
    for (const char* axis : {"x", "y"}) domain_.add(domain[axis].span().lower, domain[axis].span().upper);
  }
}

void Locations::read_file(const Setting& locations, Inputs& inputs) {
  for (const char* key : {"surface", "where"}) {
    if (locations[key]) locations[key].refuse("it applies to random locations, and these come from a file");
  }
  const Table& table = inputs.table(locations["file"]);
  if (const Setting names = locations["coordinates"]) {
    if (names.items().size() != 2) names.refuse("simulation needs 2 coordinates");
    coordinates_ = {names.items()[0].text(), names.items()[1].text()};
  }
  const Sites sites = locations.blame([&] { return Sites::read(table, coordinates_, covariates_); });
  std::vector<size_t> complete;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (sites.is_complete(row)) complete.push_back(row);
  }
  if (complete.size() < 3) locations["file"].refuse("it needs at least 3 complete rows");
  domain_ = bounding_box(listed_.emplace(sites.subset(complete)).points);
  count_ = locations["count"].count_or(complete.size(), 3, complete.size());
}

Points Locations::cover() const {
  if (listed_) return listed_->points;
  if (surface_) return to_points(surface_->nodes());
  const auto [left, bottom] = std::pair(domain_.lower[0], domain_.lower[1]);
  const auto [right, top] = std::pair(domain_.upper[0], domain_.upper[1]);
  return to_points(std::vector<Point>{{left, bottom}, {right, bottom}, {right, top}, {left, top}});
}

Table Locations::candidates(Random& random) const {
  std::vector<std::string> names = coordinates_;
  for (size_t k = 2; k < surface_names_.size(); ++k) names.push_back(surface_names_[k]);
  Matrix values(count_, names.size());
  size_t found = 0;
  for (size_t i = 0; i < count_; ++i) {
    for (size_t j = 0; j < 2; ++j) values(found, j) = std::lerp(domain_.lower[j], domain_.upper[j], random.uniform());
    const std::optional<Location> location = surface_ ? surface_->locate(point_at(values, found)) : std::nullopt;
    for (size_t k = 2; location && k < names.size(); ++k) {
      for (size_t corner = 0; corner < 3; ++corner)
        values(found, k) += location->weights[corner] * surface_values_(location->nodes[corner], k);
    }
    found += location || !surface_ ? 1 : 0;
  }
  return {"the simulated locations", names, values.row_block(0, found)};
}

Sites Locations::draw(const Seed& seed) const {
  Random random(fixed_ ? Seed{seed.seed} : seed, Purpose::locations);
  if (listed_) {
    std::vector<size_t> chosen = random.choose(count_, listed_->points.rows());
    std::sort(chosen.begin(), chosen.end());
    return listed_->subset(chosen);
  }
  Matrix accepted;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const Table table = candidates(random);
    const Vector condition =
        condition_ ? condition_.blame([&] { return evaluate(table, condition_.text()); }) : Vector(table.rows(), 1);
    if (attempt == 0) accepted = Matrix(0, table.columns().size());
    std::vector<size_t> passed;
    for (size_t i = 0; i < table.rows() && accepted.rows() + passed.size() < count_; ++i) {
      if (condition[i] != 0) passed.push_back(i);
    }
    Matrix rows(passed.size(), accepted.columns());
    for (size_t k = 0; k < rows.columns(); ++k)
      std::ranges::copy(select(table.numbers(k), passed), rows.column(k).begin());
    accepted = stack(accepted, rows);
    if (accepted.rows() == count_)
      return Sites::read({table.name(), table.columns(), accepted}, coordinates_, covariates_);
  }
  fail("{}: under 1 in {} points of the domain is on the surface and meets the condition: shrink the domain",
       condition_.where(), most_attempts);
}

}  // namespace whittle
