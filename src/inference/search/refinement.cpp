#include "inference/search/refinement.hpp"

#include <cmath>

#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

/// A direction that the data hardly constrain counts as having a standard error of 3 on a log scale.
constexpr double least_information = 0.1;

/// Leaves a solver as it was found, also when the work is interrupted.
class FinerFor {
 public:
  explicit FinerFor(const Marginal& solver) : solver_(solver) { solver_.set_fineness(Fineness::finer); }
  FinerFor(const FinerFor&) = delete;
  FinerFor& operator=(const FinerFor&) = delete;
  ~FinerFor() { solver_.set_fineness(Fineness::standard); }

 private:
  const Marginal& solver_;
};

}  // namespace

std::optional<Refinement> measure_refinement(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                                             Criterion criterion, const Parameters& estimate,
                                             bool estimated_by_solver) {
  if (!marginal.is_local()) return std::nullopt;
  const Team checking = team.named("checking the approximation");
  if (marginal.gradients() != Gradients::analytic || !estimated_by_solver) {
    const double standard = marginal.value(checking, estimate, criterion);
    const FinerFor finer_for(marginal);
    return Refinement{marginal.value(checking, estimate, criterion) - standard};
  }
  const DataScale scale = scale_of(marginal, model);
  const SearchSpace space(model, scale);
  const Vector x = space.coordinates(estimate);
  const Scoring standard = LogTarget(checking, marginal, model, criterion, scale).scoring(x);
  const FinerFor finer_for(marginal);
  const Scoring finer = LogTarget(checking, marginal, model, criterion, scale).scoring(x);
  Refinement result{finer.log_likelihood - standard.log_likelihood};
  if (!std::isfinite(result.log_likelihood_change)) return result;
  std::vector<size_t> moving;
  Vector pull;
  for (size_t k = 0; k < space.size(); ++k) {
    const bool leaves = (x[k] <= space.box().lower[k]) == (finer.gradient[k] > 0);
    if (space.at_bound(k, x[k]) && !leaves) continue;
    moving.push_back(k);
    pull.push_back(space.at_bound(k, x[k]) ? finer.gradient[k] : finer.gradient[k] - standard.gradient[k]);
  }
  Spectrum information(finer.information.select_rows(moving).transposed().select_rows(moving));
  for (double& value : information.values) value = std::max(value, least_information);
  const Matrix covariance = information.inverse();
  for (size_t k = 0; k < moving.size(); ++k) {
    const double shift = std::abs(dot(covariance.column(k), pull)) / std::sqrt(covariance(k, k));
    if (shift <= result.shift) continue;
    result.moved = space.item(moving[k]);
    result.shift = shift;
  }
  return result;
}

}  // namespace whittle
