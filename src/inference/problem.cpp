#include "inference/problem.hpp"

namespace whittle {

Problem::Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd)
    : sample_(std::move(sample)),
      regression_(sample_, coefficient_sd),
      solver_(backend.solver(sample_.sites, regression_.columns())) {}

std::vector<Likelihood> Problem::likelihoods(Draws draws, Criterion criterion) const {
  std::vector<Likelihood> result(draws.size());
  solver_->sums(draws, [&](size_t d, const Sums& sums) { result[d] = regression_.likelihood(sums, criterion); });
  return result;
}

std::vector<Likelihood> Problem::likelihoods(const Team& team, std::string_view label, Draws draws,
                                             Criterion criterion) const {
  const std::vector<Draws> parts = tasks(draws);
  const Vector values = team.gather({label, parts.size(), fingerprint(draws)}, [&](size_t task) {
    Vector packed;
    for (const Likelihood& each : likelihoods(parts[task], criterion)) {
      packed.insert(packed.end(), {each.log_determinant, each.quadratic, each.degrees});
    }
    return packed;
  });
  std::vector<Likelihood> result;
  for (size_t k = 0; k < values.size(); k += 3) result.push_back({values[k], values[k + 1], values[k + 2]});
  return result;
}

std::vector<Draws> Problem::tasks(Draws draws) const {
  std::vector<Draws> parts;
  for (size_t first = 0, last = 0; first < draws.size(); first = last) {
    for (size_t factorisations = 0; last < draws.size(); ++last) {
      const bool shared =
          last > first && solver_->shares_factorisations() && draws[last].same_correlations(draws[last - 1]);
      if (!shared && factorisations++ == solver_->draws_per_task()) break;
    }
    parts.push_back(draws.subspan(first, last - first));
  }
  return parts;
}

}  // namespace whittle
