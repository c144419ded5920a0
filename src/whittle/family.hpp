#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "whittle/families.hpp"
#include "whittle/quantity.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// The values that a response can take.
enum class Support {
  real,  ///< That of the Gaussian, whose noise is the model's own `noise_sd`. It is integrated exactly.
  counts,
  successes,  ///< Counts up to the trials.
  positive,
  positive_or_zero
};

struct Outcome {
  double value;
  double trials = 1;
};

/// The part of a log density that depends on the linear predictor, with its derivatives by that.
struct LogKernel {
  double value;
  double slope;
  double weight;  ///< Minus the second derivative. It must be positive.
  double weight_slope;
};

/// For one of a family's parameters, from the data.
struct Guess {
  double start;
  double limit;  ///< The default one of its prior.
};

/// A distribution of the response given its linear predictor. `own` holds the values of its quantities.
class Family {
 public:
  virtual ~Family() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  virtual Support support() const = 0;
  /// Each has Role::response.
  virtual std::vector<Quantity> quantities() const { return {}; }
  /// One for each of those, given the moments of all the responses.
  virtual std::vector<Guess> guess(double /*mean*/, double /*variance*/) const { return {}; }

  virtual LogKernel kernel(Outcome outcome, double predictor, Values own) const = 0;
  /// The rest of the log density.
  virtual double constant(Outcome outcome, Values own) const = 0;
  virtual double variance(double mean, double trials, Values own) const = 0;
  virtual double draw(double mean, double trials, Values own, Random& random) const = 0;

  /// The inverse link. Default: the logistic function times the trials for Support::successes, and otherwise exp.
  virtual double mean(double predictor, double trials) const;
  /// The link.
  virtual double predictor(double mean, double trials) const;
  /// Whether that is the logarithm, under which means have a closed form.
  virtual bool has_log_link() const { return support() != Support::successes; }
  bool is_gaussian() const { return support() == Support::real; }
  bool is_discrete() const { return support() == Support::counts || support() == Support::successes; }
  /// The rule that an outcome breaks, with the remedy. Empty if it can occur.
  virtual std::string fault(Outcome outcome) const;
};

/// The `shape` of a family whose variance falls as that grows.
Quantity shape_quantity();

/// Makes a family known by its name to configs and stored results. Call it from the initialiser of a constant in the
/// family's own file.
bool list_family(const ResponseFamily& family);
/// By name.
std::vector<ResponseFamily> listed_families();
/// Null if none is listed under that name.
ResponseFamily find_family(std::string_view name);

}  // namespace whittle
