#pragma once

#include "inference/marginal.hpp"
#include "inference/sampling/emulator.hpp"
#include "inference/sampling/mixed_coordinates.hpp"
#include "inference/sampling/proposal.hpp"

namespace whittle {

/// The coordinates that a proposal is in.
enum class DrawnIn {
  theta,
  normal,  ///< The prior's normal coordinates, which suit a posterior that is much like the prior.
  mixed    ///< MixedCoordinates
};

/// Draws from a proposal, one column or entry each, with the posterior's unnormalised density at them.
struct ImportanceDraws {
  size_t group = 1;  ///< Runs of this many draws share their correlations, and so are not independent.
  Matrix points;     ///< In the proposal's space.
  Matrix theta;
  Vector log_prior;  ///< In the proposal's space.
  Vector log_proposal;
  Vector log_likelihood;  ///< NaN where it could not be computed.

  size_t size() const { return log_prior.size(); }
  size_t groups() const { return ceil_divide(size(), group); }
  /// Minus infinity where the likelihood could not be computed.
  double log_target(size_t i) const;
  Vector log_ratios() const;
  void append(const ImportanceDraws& more);
};

/// Throws NumericalError if none is finite.
void require_weight(std::span<const double> log_ratios);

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
  /// Rounds before this one show as adaptation in reports of progress.
  static constexpr std::uint32_t adapting_rounds = 8;

  /// An emulator, if there is one, takes the place of the likelihood. All must outlive it.
  ImportanceSampler(const Team& team, const Marginal& marginal, const Prior& prior, const Mode& mode, const Seed& seed,
                    const Emulator* emulator = nullptr);

  /// Collective. `round` selects the random streams.
  ImportanceDraws draw(const Proposal& proposal, DrawnIn space, size_t count, size_t group, std::uint32_t round) const;

  size_t dimensions() const { return prior_.size(); }
  /// For fitting a proposal.
  Random random(std::uint32_t round) const { return {seed_, Purpose::proposal, 0, round}; }

 private:
  Vector log_likelihoods(Draws draws) const;

  const Team& team_;
  const Marginal& marginal_;
  const Prior& prior_;
  MixedCoordinates mixed_;
  Seed seed_;
  const Emulator* emulator_;
};

}  // namespace whittle
