#pragma once

#include <string_view>

#include "field/metric.hpp"
#include "field/quantity.hpp"
#include "whittle/covariances.hpp"
#include "whittle/data.hpp"

namespace whittle {

class RadialCovariance;

/// Which entries of a matrix are written.
enum class Entries { all, below_diagonal };

/// Whether values replace those of a matrix, or are added to them.
enum class Writing { replace, add };

/// A family of covariance functions of one field. It holds no parameter values and knows nothing of the noise.
/// Most families depend on distance alone, and need only what RadialCovariance asks for.
class Covariance {
 public:
  virtual ~Covariance() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  /// In the order in which results list them.
  virtual std::vector<Quantity> quantities() const = 0;

  /// It is not positive definite with more coordinates than this.
  virtual size_t most_dimensions() const { return std::numeric_limits<size_t>::max(); }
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

/// Makes a family known by its name to configs and stored results. Call it from the initialiser of a constant in the
/// family's own file.
bool list_covariance(CovarianceFamily family);
/// The Matérn, then the others by name.
std::vector<CovarianceFamily> listed_covariances();
/// Null if none is listed under that name.
CovarianceFamily find_covariance(std::string_view name);

}  // namespace whittle
