#pragma once

#include <map>

#include "inference/problem.hpp"
#include "numerics/minimise.hpp"

namespace whittle {

/// Coordinates of order 1 for the free parameters of a model.
struct Chart {
  Box box;
  std::function<Parameters(std::span<const double>)> parameters;
  /// If so, a factor common to all standard deviations has no coordinate, and always takes its best value.
  bool profiles_scale = false;
};

/// Minus the log likelihood over a chart, with the solver's own derivatives where it has any. All methods are
/// collective. It remembers values, so it must be made again after the solver's approximation has changed.
class CostSurface {
 public:
  /// `label` names the work in reports of progress.
  CostSurface(Team team, const Problem& problem, Criterion criterion, Chart chart, std::string_view label)
      : team_(std::move(team)), problem_(problem), criterion_(criterion), chart_(std::move(chart)), label_(label) {}

  const Box& box() const { return chart_.box; }
  std::vector<Likelihood> likelihoods(const std::vector<Vector>& points) const;
  Vector costs(const std::vector<Vector>& points) const;
  /// For a problem with a family: Objective::rises.
  Vector rises(const Vector& centre, const std::vector<Vector>& near) const;
  /// For that many searches at once. It refers to this surface.
  Objective objective(size_t searches) const;

  /// Derivatives along a short step on each coordinate, and the lengths of those steps.
  struct Stepped {
    Derivatives derivatives;
    Vector lengths;
  };
  /// The solver must have derivatives.
  std::vector<Stepped> differentiate(const std::vector<Vector>& points) const;
  /// The likelihood after a share of step k.
  Likelihood moved(const Derivatives& derivatives, size_t k, double share) const;

 private:
  double cost(const Likelihood& likelihood) const;
  Slope slope(const Stepped& stepped) const;

  Team team_;
  const Problem& problem_;
  Criterion criterion_;
  Chart chart_;
  std::string_view label_;
  /// Large problems are worth not evaluating twice at one point.
  mutable std::vector<std::pair<Vector, Likelihood>> seen_;
  mutable std::map<Vector, Stepped> differentiated_;
};

}  // namespace whittle
