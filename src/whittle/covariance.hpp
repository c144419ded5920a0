#pragma once

#include <string_view>

#include "whittle/covariances.hpp"
#include "whittle/data.hpp"
#include "whittle/quantity.hpp"

namespace whittle {

class RadialCovariance;

/// Which entries of a matrix are written.
enum class Entries { all, below_diagonal };

/// Whether values replace those of a matrix, or are added to them.
enum class Writing { replace, add };

/// A family of covariance functions of one field. It holds no parameter values and knows nothing of the noise.
/// Most families depend on distance alone, and need only a Correlation.
class Covariance {
 public:
  virtual ~Covariance() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  /// In the order in which results list them.
  virtual std::vector<Quantity> quantities() const = 0;

  /// It is not positive definite with more coordinates than this.
  virtual std::size_t most_dimensions() const { return std::numeric_limits<std::size_t>::max(); }
  /// What it reads of the sites, besides their coordinates.
  virtual bool uses_time() const { return false; }
  virtual std::vector<std::string> covariates() const { return {}; }
  /// That of the Matérn field that is as rough at short distances, or infinity. Searches resolve a smaller noise
  /// beside a smoother field.
  virtual double smoothness(Values values) const = 0;
  /// kappa times the range. Priors are stated on kappa.
  virtual double range_factor(Values /*values*/) const { return 1; }
  /// Itself, if it is radial. Solvers have faster paths for those.
  virtual const RadialCovariance* radial() const { return nullptr; }

  /// Between each of `rows` and each of `columns`. Coordinates may all have been shifted by one vector.
  virtual void write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
                     Matrix& matrix) const = 0;
  /// Adds the variance at each site.
  virtual void add_variances(Values values, const Sites& sites, std::span<double> sums) const = 0;
  /// Adds to the lower triangle of `sum`, diagonal included, the derivative of the covariance among the sites along
  /// `change`, which has an entry for each of the values. `sum` may have only the first columns.
  virtual void add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const = 0;
};

/// The values of a correlation's own shape parameters.
using Shape = std::span<const double>;

/// The correlations at a run of distances, and their derivatives. Each points to room for the whole run, and `value`
/// may point to the distances themselves.
struct CorrelationSlopes {
  double* value;
  double* by_distance;  ///< z rho'(z), or null if it is not wanted.
  /// For each shape parameter, the derivative at a fixed distance in ranges, or null if it is not wanted.
  std::span<double* const> by_shape;
};

/// A correlation rho(z) that depends on distance alone, where z is range_factor() times the distance in ranges.
/// radial_covariance() adds the range, the anisotropy, time and the sd. Each function of a distance takes a run of z^2
/// and overwrites it, so that its loop can be vectorised.
class Correlation {
 public:
  virtual ~Correlation() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  /// The parameters of rho itself, each with Role::shape.
  virtual std::vector<Quantity> shape_parameters() const { return {}; }
  /// These three are as for a Covariance.
  virtual std::size_t most_dimensions() const { return std::numeric_limits<std::size_t>::max(); }
  virtual double smoothness(Shape shape) const = 0;
  virtual double range_factor(Shape /*shape*/) const { return 1; }

  /// rho(z). It must be 1 at 0 and 0 at infinity, and keep a NaN.
  virtual void correlate(Shape shape, std::span<double> squares) const = 0;
  /// z rho'(z), which is finite even where rho has a cusp.
  virtual void differentiate(Shape shape, std::span<double> squares) const = 0;
  /// The derivative by shape[k] at a fixed distance in ranges. Only those with a shape need it.
  virtual void differentiate_by_shape(Shape shape, std::size_t k, std::span<double> squares) const;
  /// All three at once. Override it if they share work.
  virtual void correlate_with_slopes(Shape shape, std::span<const double> squares, const CorrelationSlopes& to) const;
  /// The z of the practical range: by default where rho is 0.05.
  virtual double practical_argument(Shape shape) const { return argument_at(shape, 0.05); }
  /// rho at one z.
  virtual double at(Shape shape, double z) const;
  /// The z at which rho falls to `level`.
  double argument_at(Shape shape, double level) const;
};

/// sd^2 times that correlation. It works in every space, on the exact and the Vecchia solver.
CovarianceFamily radial_covariance(std::shared_ptr<const Correlation> correlation);

/// Makes a family known by its name to configs and stored results. Call it from the initialiser of a constant in the
/// family's own file.
bool list_covariance(const CovarianceFamily& family);
/// The Matérn, then the others by name.
std::vector<CovarianceFamily> listed_covariances();
/// Null if none is listed under that name.
CovarianceFamily find_covariance(std::string_view name);

}  // namespace whittle
