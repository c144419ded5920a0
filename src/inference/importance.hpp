#pragma once

#include "inference/prior.hpp"
#include "inference/problem.hpp"
#include "inference/proposal.hpp"

namespace whittle {

/// The coordinates that a proposal is in.
enum class DrawnIn { theta, normal };

/// Draws from a proposal, one column or entry each, with the posterior's unnormalised density at them.
struct ImportanceDraws {
  size_t group = 1;  ///< Runs of this many draws share their correlations, and so are not independent.
  Matrix points;     ///< In the proposal's space.
  Matrix theta;
  Vector log_target;  ///< In the proposal's space; minus infinity where the likelihood could not be computed.
  Vector log_proposal;
  Vector log_likelihood;  ///< NaN where it could not be computed.

  size_t size() const { return log_target.size(); }
  Vector log_ratios() const;
};

struct Weights {
  Vector weights;
  double pareto_k = infinity;
  double effective_size = 0;
};

/// Smoothing and diagnostics see each group as one draw, since only groups are independent.
/// Throws NumericalError if no draw has any weight.
Weights weigh(const ImportanceDraws& draws, bool smooth);

/// Draws from proposals and evaluates the posterior, across a team.
class ImportanceSampler {
 public:
  ImportanceSampler(const Team& team, const Problem& problem, const Prior& prior, const Seed& seed);

  /// Collective. `round` selects the random streams.
  ImportanceDraws draw(const Proposal& proposal, DrawnIn space, size_t count, size_t group, std::uint32_t round) const;

  /// Collective. Refits the proposal to ever more draws, then takes `count` fresh ones from it.
  ImportanceDraws adapt_and_draw(Proposal proposal, size_t count, size_t group) const;

 private:
  const Team& team_;
  const Problem& problem_;
  const Prior& prior_;
  Seed seed_;
};

}  // namespace whittle
