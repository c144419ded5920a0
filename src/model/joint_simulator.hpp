#pragma once

#include "model/simulator.hpp"

namespace whittle {

/// Draws the responses of a joint model together.
class JointSimulator {
 public:
  /// As for a Simulator, with a model from with_responses() and coefficients for each response.
  JointSimulator(Model model, std::vector<Vector> coefficients, const SolverOptions& solver, const Domain& domain,
                 const Box& sides);

  const Model& model() const { return model_; }
  const CovarianceModel& covariance() const { return covariance_; }
  const Prior& prior() const { return prior_; }
  const SolverChoice& solver() const { return solver_; }
  /// Has the trend of one response.
  const Simulator& of_response(size_t response) const { return each_[response]; }

  struct Draw {
    Parameters parameters;
    std::vector<Vector> values = {};    ///< Of each response, at its rows.
    std::vector<Vector> expected = {};  ///< Of each response, at its places.
  };
  /// `rows` are joined(). `places` is empty, or has some for each response.
  Draw draw(const Data& rows, const Seed& seed, const std::vector<Sites>& places = {}) const;

 private:
  Model model_;
  CovarianceModel covariance_;
  Prior prior_;
  SolverChoice solver_;
  std::vector<Simulator> each_;
};

}  // namespace whittle
