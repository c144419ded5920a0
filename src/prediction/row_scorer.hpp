#pragma once

#include "inference/parameter_fit.hpp"
#include "inference/sampling/psis.hpp"
#include "prediction/new_observation.hpp"
#include "prediction/scores.hpp"
#include "prediction/targets.hpp"

namespace whittle {

enum class Reweighting {
  without_row,  ///< Draws are weighted by 1 / p(y_i | the rest), Pareto smoothed: the posterior has not seen the row.
  none          ///< The full posterior, as in the anisotropic PC prior paper.
};

/// With fewer draws, weights are not Pareto smoothed.
inline constexpr size_t least_draws_for_tail = 100;

/// While reweighting leaves this share of the effective sample size, a few draws serve, whatever the tail's shape.
inline constexpr double even_enough = 0.6;

/// One row's held-out error from Sample::response, and its variance, under each of some draws.
struct HeldOut {
  Vector errors;
  Vector variances;
};

struct ScoredRow {
  RowScores scores;  ///< All NaN if no draw can predict it.
  double pareto_k = not_a_number;
  double evenness = 1;       ///< The share of the effective sample size that reweighting leaves.
  bool is_unstable = false;  ///< Whether a far tail decides its mean.
  double zero_chance = not_a_number;

  auto members() { return std::tie(scores, pareto_k, evenness, is_unstable, zero_chance); }
};

/// Mixes the held-out predictions of a row over the draws.
class RowScorer {
 public:
  /// `posterior` stands for `all`. If it has too few draws for a Pareto k, that comes from errors and log variances
  /// that are extended to more by least squares.
  RowScorer(const Sample& sample, const WeightedDraws& posterior, const WeightedDraws& all, Reweighting reweighting,
            const ScoringFrame& frame);

  /// A measure of the work for one row.
  size_t values_per_row() const { return log_weights_.size() + emulator_.rows(); }
  ScoredRow score(const HeldOut& row, size_t index) const;

 private:
  Smoothed reweighted(const HeldOut& row, size_t index, Vector log_ratios) const;

  const Sample& sample_;
  const ScoringFrame& frame_;
  std::vector<ResponseScale> scales_;  ///< Of each response.
  Reweighting reweighting_;
  Vector log_weights_;
  double effective_size_;
  Matrix emulator_;
};

}  // namespace whittle
