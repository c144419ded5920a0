#pragma once

#include "inference/problem.hpp"
#include "inference/search_space.hpp"
#include "numerics/minimise.hpp"

namespace whittle {

DataScale scale_of(const Problem& problem);

struct Maximum {
  Vector x;  ///< In the search space, scale included.
  Parameters parameters;
  double log_likelihood = -infinity;
  bool converged = false;
};

/// The likelihood of a model over its search space. All methods are collective.
class LikelihoodSurface {
 public:
  LikelihoodSurface(Team team, const Problem& problem, const CovarianceModel& model, Criterion criterion,
                    const DataScale& scale);

  const SearchSpace& space() const { return space_; }
  /// The best few of the candidates.
  std::vector<Parameters> screen(const std::vector<Parameters>& candidates, size_t count) const;
  /// Distinct local maxima, highest first. A common scale is not searched for: its best value has a closed form.
  std::vector<Maximum> maximise(const std::vector<Parameters>& starts, double tolerance) const;
  /// Of minus the log likelihood, in the chosen coordinates.
  Matrix hessian(const Maximum& at, std::span<const size_t> chosen) const;

 private:
  size_t searched() const { return space_.size() - (space_.has_scale() ? 1 : 0); }
  std::vector<Vector> search_points(const std::vector<Parameters>& parameters) const;
  std::vector<Likelihood> evaluate(const std::vector<Vector>& points) const;
  double cost(const Likelihood& likelihood) const;
  Vector costs(const std::vector<Vector>& points) const;
  /// The gradient, then the columns of the average information.
  Vector slope(const Vector& x) const;

  Team team_;
  const Problem& problem_;
  Criterion criterion_;
  SearchSpace space_;
  Box box_;
  /// Large problems are worth not evaluating twice at one point.
  mutable std::vector<std::pair<Vector, Likelihood>> seen_;
};

}  // namespace whittle
