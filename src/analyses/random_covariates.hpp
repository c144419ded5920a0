#pragma once

#include "config/analysis_spec.hpp"
#include "model/simulator.hpp"

namespace whittle {

/// Draws the random covariates of a simulation, at its rows and at places of prediction.
class RandomCovariates {
 public:
  /// `domain` is that of the truth.
  RandomCovariates(std::vector<RandomCovariate> covariates, const Domain& domain);

  bool empty() const { return covariates_.empty(); }
  bool follow_the_fields() const;

  /// For each covariate, the standard normal part that is its own.
  struct OwnParts {
    std::vector<Vector> values;
    std::vector<std::optional<Simulator::Draw>> draws = {};  ///< Of those that are fields, at the rows.
  };
  OwnParts at_rows(const Points& rows, const Seed& seed) const;
  OwnParts at_places(const Points& rows, const OwnParts& drawn, const Points& places, const Seed& seed) const;

  /// `fields` is the sum of the truth's, over its sd. It is empty while that is not known.
  Columns columns(const OwnParts& own, const Vector& fields) const;

 private:
  std::vector<RandomCovariate> covariates_;
  std::vector<std::optional<Simulator>> simulators_;
  Frame frame_;
};

}  // namespace whittle
