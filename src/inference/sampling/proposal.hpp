#pragma once

#include <cstdint>
#include <vector>

#include "numerics/matrix.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// A mixture of elliptical distributions to draw importance samples from.
class Proposal {
 public:
  enum class Tails { gaussian, student };

  struct Component {
    /// `spread` is the covariance or scale matrix, and must be positive definite.
    Component(double share, Tails kind, Vector centre, const Matrix& spread);
    /// The squared Mahalanobis distance.
    double distance(std::span<const double> x) const;
    /// Times its weight.
    double density(double distance) const;

    double weight;
    Tails tails;
    Vector mean;
    Matrix root;          ///< The lower Cholesky factor of the spread.
    Matrix inverse_root;  ///< Transposed, so that its columns are the rows needed.
    double peak = 1;
  };

  explicit Proposal(std::vector<Component> components) : components_(std::move(components)) {}

  /// Student-t components fitted to weighted points, which are the columns.
  /// `support` is the number of independent points that the weights are worth.
  static Proposal fit(const Matrix& points, std::span<const double> weights, double support, Random& random);
  /// One Student-t component around each cloud of points.
  static Proposal around(const std::vector<Matrix>& clouds, std::span<const double> shares);

  /// With a share of the standard normal. In the prior's normal coordinates that is the prior, so no weight can exceed
  /// a fixed multiple of the likelihood.
  Proposal defended() const;

  /// With a share of one wide component around them all, for coordinates in which the prior is not at hand.
  Proposal hedged() const;

  /// Fills the columns of `draws`. Each is a draw from the mixture, and all agree in their first `shared` coordinates.
  void draw(Random& random, size_t shared, Matrix& draws) const;
  double log_density(std::span<const double> x) const;
  std::uint32_t fingerprint() const;

 private:
  std::vector<Component> components_;
};

/// Systematic resampling: `count` evenly spaced picks from the weights taken in the given order.
/// Returns the picked indices, each once, and the share of the picks that each got.
std::pair<std::vector<size_t>, Vector> resample(std::span<const double> weights, std::span<const size_t> order,
                                                size_t count);

}  // namespace whittle
