#pragma once

#include <memory>
#include <optional>

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"

namespace whittle {

/// How far an approximate solver falls short of a better one, at the better one's estimate.
struct Misfit {
  Parameters estimate;
  size_t rows;  ///< That were compared.
  double loss;  ///< Of log likelihood.

  /// Whether it passes both chance and what an sd that is 10% off would cost.
  bool is_serious() const { return loss > std::max(5.0, 0.01 * real(rows)); }
};

/// Patches of the data, fitted by a solver that is nearer to the model. An approximation's own estimate cannot show
/// its error, since the noise and the range have absorbed that.
class ReferenceFit {
 public:
  /// With fewer rows, a likelihood's maximum is too erratic to judge by.
  static constexpr size_t least_rows = 100;

  /// Collective.
  ReferenceFit(const Team& team, Backend& better, const Sample& sample, const CovarianceModel& model);

  /// Collective. It costs one likelihood. Nothing if the better solver found no maximum.
  std::optional<Misfit> measure(const Team& team, Backend& approximate) const;

 private:
  Sample patches_;
  bool has_scale_ = false;
  std::optional<Parameters> estimate_;
  double log_likelihood_ = not_a_number;
};

}  // namespace whittle
