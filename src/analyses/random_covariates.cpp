#include "analyses/random_covariates.hpp"

#include <algorithm>

#include "numerics/checksum.hpp"

namespace whittle {
namespace {

/// It goes by the name, so that another covariate beside it changes nothing.
Seed seed_of_covariate(const RandomCovariate& covariate, const Seed& seed) {
  return {Random(seed, Purpose::covariates, checksum(covariate.name)).bits()};
}

Vector independent_normals(size_t count, Random random) {
  Vector values(count);
  for (double& value : values) value = random.normal();
  return values;
}

}  // namespace

RandomCovariates::RandomCovariates(std::vector<RandomCovariate> covariates, const Domain& domain)
    : covariates_(std::move(covariates)), frame_(domain.space.on_sphere ? Frame::sphere : Frame::planar) {
  const Domain timeless{domain.rows, domain.cover, {domain.space.dimensions, domain.space.on_sphere, false}};
  for (const RandomCovariate& covariate : covariates_) {
    std::optional<Simulator>& simulator = simulators_.emplace_back();
    if (!covariate.range) continue;
    Model model{.fields = {{.anisotropy = false, .fix = {{names::range, *covariate.range}, {names::sd, 1}}}}};
    model.noise.sd = 0;
    simulator.emplace(model, Vector(), SolverOptions(), timeless, bounding_box(domain.cover));
  }
}

bool RandomCovariates::follow_the_fields() const {
  return std::ranges::any_of(covariates_, [](const RandomCovariate& each) { return each.correlation != 0; });
}

RandomCovariates::OwnParts RandomCovariates::at_rows(const Points& rows, const Seed& seed) const {
  OwnParts own;
  for (size_t k = 0; k < covariates_.size(); ++k) {
    const Seed own_seed = seed_of_covariate(covariates_[k], seed);
    std::optional<Simulator::Draw>& drawn = own.draws.emplace_back();
    if (simulators_[k]) drawn = simulators_[k]->draw({{rows}, Vector(rows.rows()), frame_}, own_seed);
    own.values.push_back(drawn ? drawn->fields : independent_normals(rows.rows(), Random(own_seed, Purpose::field)));
  }
  return own;
}

RandomCovariates::OwnParts RandomCovariates::at_places(const Points& rows, const OwnParts& drawn, const Points& places,
                                                       const Seed& seed) const {
  OwnParts own;
  for (size_t k = 0; k < covariates_.size(); ++k) {
    const Seed own_seed = seed_of_covariate(covariates_[k], seed);
    own.values.push_back(simulators_[k]
                             ? simulators_[k]->fields_at({{rows}, {}, frame_}, *drawn.draws[k], {places}, {}, own_seed)
                             : independent_normals(places.rows(), Random(own_seed, Purpose::places)));
  }
  return own;
}

Columns RandomCovariates::columns(const OwnParts& own, const Vector& fields) const {
  Columns table;
  for (size_t k = 0; k < covariates_.size(); ++k) {
    const RandomCovariate& covariate = covariates_[k];
    const double correlation = fields.empty() ? 0 : covariate.correlation;
    Vector& values = table.emplace_back(Column{covariate.name, own.values[k]}).numbers;
    for (size_t i = 0; i < values.size(); ++i) {
      const double shared = correlation == 0 ? 0 : correlation * fields[i];
      values[i] = covariate.mean + covariate.sd * (shared + std::sqrt(1 - square(correlation)) * values[i]);
    }
  }
  return table;
}

}  // namespace whittle
