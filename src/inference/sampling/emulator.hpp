#pragma once

#include "inference/marginal.hpp"
#include "inference/prior.hpp"
#include "inference/search/mode.hpp"

namespace whittle {

struct ImportanceDraws;

/// A cheap stand-in for the restricted log likelihood, for weighing thousands of draws:
///
///     log L(theta) = log L_sketch(theta) + a quadratic in theta.
///
/// The sketch is Marginal::sketch, and the quadratic is fitted to some hundred true likelihoods.
class Emulator {
 public:
  /// Collective. Fits it around the mode. The marginal and the prior must outlive it.
  Emulator(const Team& team, const Marginal& marginal, Sketch sketch, const Prior& prior, const Mode& mode,
           const Seed& seed);

  /// How many true likelihoods it takes in all.
  static size_t evaluations(size_t parameters);

  /// On this rank alone. NaN where the sketch fails.
  Vector log_likelihoods(Draws draws) const;
  /// Whether it fits the first points well enough to be worth sampling with.
  bool is_promising() const;

  /// Collective. Learns from true likelihoods at some of the draws, and corrects the likelihoods of them all. Returns
  /// the root mean square of its errors over the posterior, with each point left out of the fit in turn. Returns
  /// nothing if that is too large to ignore, and then the draws are of no use.
  std::optional<double> confirm(ImportanceDraws& draws);

  /// For Stage::fingerprint.
  std::uint32_t fingerprint() const;

 private:
  struct Evaluation {
    double truth;
    double sketch;

    auto members() { return std::tie(truth, sketch); }
  };

  std::vector<Evaluation> evaluate(const Matrix& theta) const;
  /// Returns the left-out error at each of these points, or NaN.
  Vector learn(const Matrix& theta);
  Vector coordinates(std::span<const double> theta) const;
  /// 1, the standardised coordinates, and their products.
  Vector terms(const Vector& point) const;
  double correction(std::span<const double> theta) const;

  const Team& team_;
  const Marginal& marginal_;
  Sketch sketch_;
  const Prior& prior_;
  double highest_;  ///< The log posterior at the mode.
  // Of the points that it has learnt from.
  std::vector<Vector> points_;
  Vector gaps_;  ///< The truth less the sketch.
  Vector weights_;
  Box known_;
  Vector coefficients_;
  double first_error_ = infinity;
};

}  // namespace whittle
