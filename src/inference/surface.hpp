#pragma once

#include "inference/cost_surface.hpp"
#include "inference/search_space.hpp"

namespace whittle {

DataScale scale_of(const Problem& problem, const CovarianceModel& model);

struct Maximum {
  Vector x;  ///< In the search space, scale included.
  Parameters parameters;
  double log_likelihood = -infinity;
  bool converged = false;
};

/// The log likelihood at a point of a search space, scale included, with what a step of Fisher scoring needs.
struct Scoring {
  double log_likelihood = not_a_number;
  Vector gradient;
  Matrix information;
  Sums sums;  ///< Before any common scale is applied.
};

/// The likelihood of a model over its search space. All methods are collective. It remembers values, so it must be
/// made again after the solver's approximation has changed.
class LikelihoodSurface {
 public:
  LikelihoodSurface(Team team, const Problem& problem, const CovarianceModel& model, Criterion criterion,
                    const DataScale& scale);

  const SearchSpace& space() const { return space_; }
  /// The best few of the candidates.
  std::vector<Parameters> screen(const std::vector<Parameters>& candidates, size_t count) const;
  /// The same for a problem with a family, by what each gains over `centre` in one step.
  std::vector<Parameters> screen_around(const Parameters& centre, const std::vector<Parameters>& candidates,
                                        size_t count) const;
  /// Distinct local maxima, highest first. A common scale is not searched for: its best value has a closed form.
  std::vector<Maximum> maximise(const std::vector<Parameters>& starts, double tolerance) const;
  /// For a solver that is a LocalApproximation.
  Scoring scoring(const Vector& x) const;

  /// Of minus the log likelihood, in the chosen coordinates. On such a solver, its expectation.
  Matrix hessian(const Maximum& at, std::span<const size_t> chosen) const;

 private:
  Matrix differenced_gradients(const Vector& x, std::span<const size_t> chosen) const;
  size_t searched() const { return surface_.box().size(); }
  std::vector<Vector> search_points(const std::vector<Parameters>& parameters) const;

  const Problem& problem_;
  Criterion criterion_;
  SearchSpace space_;
  CostSurface surface_;
};

}  // namespace whittle
