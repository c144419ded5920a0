#pragma once

#include <memory>

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"
#include "inference/varying/surface_chain.hpp"
#include "numerics/differences.hpp"

namespace whittle {

/// The likelihood of a varying model on Gaussian rows. Its coordinates are the free parameters of the fields and the
/// noise, by their logarithms where they are positive, and then the coefficients of the surfaces.
class VaryingLikelihood {
 public:
  /// All else is as in `start`. The marginal must outlive it.
  VaryingLikelihood(Team team, const Marginal& marginal, const CovarianceModel& model, Criterion criterion,
                    Parameters start, std::shared_ptr<const SurfaceBasis> basis);

  const std::vector<Item>& items() const { return items_; }
  size_t size() const { return items_.size() + basis_->size(); }
  size_t rows() const { return marginal_.sample().rows(); }
  /// Of the items.
  const Box& box() const { return box_; }
  /// Changes a parameter that is none of the items.
  void hold(Item item, double value) { start_.set(item, value); }
  /// Those of `start`, with flat surfaces.
  Vector origin() const;
  Parameters uncentred(const Vector& x) const;
  /// The same, but the mean of each surface over the rows has been moved into its parameter, where all fields have that
  /// free.
  Parameters parameters(const Vector& x) const;
  /// The most that a step changes any parameter of any row.
  double reach(const Vector& step) const;

  struct Point {
    double value = not_a_number;
    Vector gradient = {};
    /// Gauss and Newton's, of Vecchia's approximation.
    Matrix information = {};
    /// The variance of the squared innovations over that of Gaussian ones. Heavy tails make the gradient that much
    /// noisier.
    double dispersion = 1;
  };
  /// Collective. It costs about five likelihoods, however many coefficients there are. The information is 0 for the
  /// coordinates that are not `wanted`. If that is empty, it is left out with the dispersion.
  Point at(const Vector& x, const std::vector<bool>& wanted) const;
  /// Does nothing unless the solver is a LocalApproximation.
  void set_fineness(Fineness fineness) const { marginal_.set_fineness(fineness); }

 private:
  /// Sums over a share of the rows.
  struct Scores {
    Vector gradient;
    Vector information;            ///< Its lower triangle, column by column.
    std::array<double, 3> powers;  ///< The innovations to the powers 0, 2 and 4.

    auto members() { return std::tie(gradient, information, powers); }
  };
  Scores scored(const Parameters& here, const Matrix& weights, const std::vector<bool>& wanted, Share share) const;
  size_t shares() const;

  Team team_;
  const Marginal& marginal_;
  Criterion criterion_;
  Parameters start_;
  std::shared_ptr<const SurfaceBasis> basis_;
  std::vector<Item> items_;
  Box box_;
  /// From the directions of SiteScores to the items, and then to the five surfaces.
  Matrix to_own_;
  std::array<std::vector<Item>, local_count> intercepts_;  ///< Empty where the mean stays in the surface.
  std::optional<SurfaceChain> chain_;                      ///< Of the rows.
  Vector term_means_;
  /// For the information, if the marginal's own solver gives none.
  std::unique_ptr<Backend> helper_backend_;
  std::unique_ptr<Marginal> helper_;
};

}  // namespace whittle
