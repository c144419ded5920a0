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
  real,  ///< The predictor plus an error, which Family::errors describes.
  counts,
  successes,  ///< Counts up to the trials.
  positive,
  positive_or_zero,
  positive_counts,
  shares,      ///< From 0 to 1.
  proportions  ///< Successes divided by the trials.
};

struct Outcome {
  double value;
  double trials = 1;
  Interval limits = {};  ///< If it is censored, as in Data::censored. Only whittle reads them, and never a family.
};

/// The part of a log density that depends on the linear predictor, with its derivatives by that.
struct LogKernel {
  double value;
  double slope;
  double weight;  ///< Minus the second derivative. The approximations take a negative one as 0.
  double weight_slope;
};

/// One component of a mixture of normals around 0.
struct NormalError {
  double log_weight;
  double variance;
};

enum class TailSide { at_most, above };

/// For one of a family's parameters, from the data.
struct Guess {
  double start;
  double limit;  ///< The default one of its prior.
};

/// A distribution of the response given its linear predictor. `own` holds the values of its quantities, and `mean` is
/// the inverse link of the predictor.
class Family {
 public:
  virtual ~Family() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  virtual Support support() const = 0;
  /// Each has Role::response. Under Support::real the first may be a scale with Role::noise, which then takes the place
  /// of the Gaussian noise.
  virtual std::vector<Quantity> quantities() const { return {}; }
  /// One for each of those with Role::response, given the moments of all the responses.
  virtual std::vector<Guess> guess(double /*mean*/, double /*variance*/) const { return {}; }

  // Its density is given by these two, or under Support::real by errors().
  virtual LogKernel kernel(Outcome outcome, double predictor, Values own) const;
  /// The rest of the log density.
  virtual double constant(Outcome /*outcome*/, Values /*own*/) const { return 0; }
  /// The error as a mixture of normals, which must hold for errors of up to `reach` in size.
  virtual std::vector<NormalError> errors(Values own, double reach) const;

  /// The probability of that side of the outcome, which censored rows need. By default it throws InputError.
  virtual double probability(TailSide side, Outcome outcome, double mean, Values own) const;
  /// The mean of an observation, where that is not `mean` itself, as for truncated counts.
  virtual double expectation(double mean, Values /*own*/) const { return mean; }
  virtual double variance(double mean, double trials, Values own) const = 0;
  virtual double draw(double mean, double trials, Values own, Random& random) const = 0;

  /// Default: the identity for Support::real, the logit for what is bounded, and otherwise the logarithm.
  virtual Link link() const;
  /// The same family under another link. Null if it cannot have that.
  virtual ResponseFamily with_link(Link /*link*/) const { return nullptr; }
  /// The inverse link, times the trials for Support::successes.
  virtual double mean(double predictor, double trials) const;
  /// The inverse of that.
  virtual double predictor(double mean, double trials) const;

  /// The form of it that suits these responses. Null: itself.
  virtual ResponseFamily for_responses(std::span<const double> /*observed*/) const { return nullptr; }
  /// What lies beyond either of these is recorded as that end of its range. NaN: nothing is.
  virtual Interval resolution() const { return {}; }
  /// The least and the greatest outcome.
  virtual Interval range(double trials) const;
  /// The rule that an outcome breaks, with the remedy. Empty if it can occur.
  virtual std::string fault(Outcome outcome) const;

  /// Whether the response has no error but the model's own noise, and so is integrated exactly.
  virtual bool is_gaussian() const { return false; }
  /// Whether an observation's mean is the exponential of its predictor, so that means have a closed form.
  bool has_log_link() const { return link() == Link::log && support() != Support::positive_counts; }
  bool is_additive() const { return support() == Support::real; }
  bool is_bounded() const;
  /// Whether its outcomes are whole numbers.
  bool is_discrete() const;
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
