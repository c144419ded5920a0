#include "solver/solver.hpp"

#include <stdexcept>
#include "field/row_terms.hpp"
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

SiteScores Solver::site_scores(const Parameters& /*at*/, const Matrix& /*weights*/, const InformationSink& /*sink*/) {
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
  if (sites.terms.bases.empty()) return simulate_fields(parameters, sites, streams);
  Matrix draws = simulate_fields(parameters, without_bases(sites), streams);
  add_basis_draws(parameters, sites, streams, draws);
  return draws;
}

}  // namespace whittle
