#pragma once

#include <optional>

#include "field/matern_field.hpp"
#include "imaging/torus.hpp"
#include "linalg/pattern.hpp"
#include "linalg/sparse_factor.hpp"
#include "whittle/random.hpp"

// The prior of Brown, Bardsley and Cui (2020), (17) and (32): P = K^exponent, K = I - length^2 div H(v) grad.
namespace whittle {

struct PixelShape {
  double length = 1;  ///< 1 / kappa, in pixels.
  double v1 = 0;
  double v2 = 0;
  double exponent = 2;  ///< Smoothness + 1. Tikhonov's prior has 0.

  /// At smoothness 0, where sqrt(8 smoothness) / kappa says nothing, the range stands for the length.
  static PixelShape of(const MaternField& field);
  MaternField field() const;
  /// length^2 H
  Tensor diffusion() const;
  /// The root mean square of the lengths along x and y.
  double reach() const;
  bool operator==(const PixelShape&) const = default;
};

enum class Differences {
  central,  ///< The paper's: second differences along x and y, and a central mixed one.
  aligned   ///< Three second differences along the lattice directions that suit H. Oblique stripes stay sharp.
};

enum class Boundary { periodic, zero };

struct Discretisation {
  Differences differences = Differences::aligned;
  Boundary boundary = Boundary::periodic;
  std::optional<int> margin = {};  ///< Pixels added on each side. Default: the paper's rule.
};

/// K = I + the sum over arms of weight (2 x(p) - x(p + step) - x(p - step)).
struct Arm {
  Pixel step;
  double weight;
};
std::vector<Arm> arms_of(const PixelShape& shape, Differences differences);

/// Of P^-1 on a torus, in the order of Fourier.
Vector prior_eigenvalues(const PixelShape& shape, Differences differences, Extent torus);

/// Section 2.3: to where the correlation is 0.3 (zero boundary) or 0.2 (periodic), along each axis.
Pixel rule_margin(const PixelShape& shape, Boundary boundary);

/// P^-1 on a window in the middle of an extended domain.
class PixelPrior {
 public:
  /// A zero boundary needs a whole exponent.
  PixelPrior(const PixelShape& shape, const Discretisation& discretisation, Extent window);
  PixelPrior(const PixelPrior&) = delete;
  PixelPrior& operator=(const PixelPrior&) = delete;

  /// Multiplies by P^-1: by FFT if periodic, else through a sparse factor of K.
  void apply_covariance(Raster& window);
  /// The periodic form of the prior, which also stands in for the other where an approximation serves.
  Torus& torus() { return torus_; }
  const Vector& eigenvalues() const { return eigenvalues_; }
  /// From the periodic form.
  Raster draw(Random& random);

 private:
  void factorise(const std::vector<Arm>& arms);

  Extent window_;
  Pixel margin_;
  double exponent_;
  Torus torus_;
  Vector eigenvalues_;
  Pattern pattern_;
  std::unique_ptr<SparseFactor<double>> factor_;
};

}  // namespace whittle
