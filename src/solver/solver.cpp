#include "solver/solver.hpp"

#include <stdexcept>
#include "field/row_terms.hpp"
#include "field/sharing.hpp"
#include "geometry/repeats.hpp"
#include "linalg/dense.hpp"

namespace whittle {
namespace {

/// An empty matrix counts as zeros.
void add(const Matrix& part, Matrix& total) {
  if (total.empty()) {
    total = part;
    return;
  }
  for (size_t k = 0; k < part.values().size(); ++k) total.values()[k] += part.values()[k];
}

/// Of the sites that have a unit.
void add_noise_draws(const Parameters& parameters, const Sites& sites, std::span<Random> streams, Matrix& sum) {
  if (sites.terms.units.empty()) return;
  const Matrix loadings = loadings_of(parameters, parameters.field_count()).transposed();
  Matrix normals(loadings.rows(), static_cast<size_t>(std::ranges::max(sites.terms.units) + 1));
  for (size_t s = 0; s < streams.size(); ++s) {
    for (double& z : normals.values()) z = streams[s].normal();
    for (size_t i = 0; i < sites.rows(); ++i) {
      if (has_unit(sites, i))
        sum(i, s) +=
            dot(loadings.column(response_at(sites, i)), normals.column(static_cast<size_t>(sites.terms.units[i])));
    }
  }
}

class FreshSolvers final : public LatentSolver {
 public:
  FreshSolvers(Backend& backend, Sites sites) : backend_(backend), sites_(std::move(sites)) {}

  std::unique_ptr<Solver> given(Vector known_sd, Matrix columns) override {
    sites_.known_sd = std::move(known_sd);
    return backend_.solver(sites_, columns);
  }

 private:
  Backend& backend_;
  Sites sites_;
};

}  // namespace

Sums Sums::leading(size_t count) const {
  return {log_determinant, gram.row_block(0, count).transposed().row_block(0, count)};
}

void Sums::operator+=(const Sums& other) {
  log_determinant += other.log_determinant;
  add(other.gram, gram);
}

void Derivatives::operator+=(const Derivatives& other) {
  sums += other.sums;
  for (size_t k = 0; k < std::min(changes.size(), other.changes.size()); ++k) changes[k] += other.changes[k];
  add(other.information, information);
  add(other.information_root, information_root);
  add(other.fisher, fisher);
}

void Derivatives::complete() {
  if (information_root.empty()) return;
  information = cross(information_root, information_root);
  information_root = {};
}

Derivatives Solver::derivatives(const Parameters& at, Draws directions) {
  Derivatives total = of_part(at, directions, 0);
  for (size_t part = 1; part < parts(); ++part) total += of_part(at, directions, part);
  total.complete();
  return total;
}

SiteScores Solver::site_scores(const Parameters& /*at*/, const Matrix& /*weights*/, const InformationSink& /*sink*/,
                               Share /*share*/) {
  throw std::logic_error("this solver takes no varying model");
}

Solution Solver::invert(const Parameters& at) {
  Solution found;
  precision({&at, 1}, [&found](size_t /*draw*/, const Sums& sums, const Precision& own) { found = {sums, own}; });
  return found;
}

std::unique_ptr<LatentSolver> Backend::latent(const Sites& sites) {
  return std::make_unique<FreshSolvers>(*this, sites);
}

Matrix Backend::simulate(const Parameters& parameters, const Sites& sites, std::span<Random> streams) {
  Matrix draws = !sites.terms.responses.empty() ? simulate_responses(parameters, sites, streams)
                 : sites.terms.bases.empty()    ? simulate_fields(parameters, sites, streams)
                                                : simulate_fields(parameters, without_bases(sites), streams);
  add_basis_draws(parameters, sites, streams, draws);
  return draws;
}

FieldDraws Backend::draws_at(Sites sites, const Parameters& /*typical*/) {
  return [this, own = std::move(sites)](const Parameters& at, std::span<Random> streams) {
    return simulate(at, own, streams);
  };
}

// The factors are drawn at the distinct places, so the draws do not depend on which responses are asked for there.
Matrix Backend::simulate_responses(const Parameters& parameters, const Sites& sites, std::span<Random> streams) {
  const Sites plain{sites.points, sites.time};
  const std::vector<Index> first = first_alike(columns_of(plain));
  std::vector<size_t> distinct;
  std::vector<size_t> place_of(sites.rows());
  for (size_t i = 0; i < sites.rows(); ++i) {
    place_of[i] = first[i] == i ? distinct.size() : place_of[first[i]];
    if (first[i] == i) distinct.push_back(i);
  }
  Sites places = plain.subset(distinct);
  Matrix sum(sites.rows(), streams.size());
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    const Matrix loadings = loadings_of(parameters, f);
    const size_t rank = loadings.columns();
    std::vector<Random> own;
    for (size_t k = 0; k < rank * streams.size(); ++k) own.emplace_back(Seed{streams[k / rank].bits()}, Purpose::field);
    places.terms.weights = Matrix(places.rows(), parameters.field_count());
    std::ranges::fill(places.terms.weights.column(f), 1);
    const Matrix factors = simulate_fields(parameters, places, own);
    const std::span<const double> weights = weights_of(sites, f);
    for (size_t k = 0; k < own.size(); ++k) {
      for (size_t i = 0; i < sites.rows(); ++i)
        sum(i, k / rank) +=
            (weights.empty() ? 1 : weights[i]) * loadings(response_at(sites, i), k % rank) * factors(place_of[i], k);
    }
  }
  add_noise_draws(parameters, sites, streams, sum);
  return sum;
}

}  // namespace whittle
