#pragma once

#include <optional>
#include <string>
#include <vector>

#include "field/covariance_model.hpp"
#include "inference/data_scale.hpp"
#include "numerics/differences.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// The rates of the anisotropic PC prior (Llamazares-Elias, Latz and Lindgren, Theorem 5).
double pc_anisotropy_rate(const Tail& ratio);
/// `kappa_limit` is the kappa of the range's limit.
double pc_kappa_rate(double anisotropy_rate, double kappa_limit, double probability);

/// Throws OptionError for a statement that is no probability or limit, or if the model leaves free what has no prior:
/// the angle alone. `user` is the subject of the message.
void require_prior_form(const CovarianceModel& model, const Model& stated, std::string_view user);

/// A prior on theta: each field's free log kappa, components of anisotropy, -log time_range and log shapes, then the
/// parameters of a family and the Fisher z of correlations between responses, then each free log sd of a field and of a
/// random term, then log noise_sd. Where a shape is free, kappa is taken at its usual value. It also has normal
/// coordinates, in which it is standard normal or nearly so and posteriors are easy to sample. If a field's range or
/// anisotropy is fixed, the other keeps the tail probability that was stated for it. With a fixed angle, log log ratio
/// takes the place of v, and the ratio keeps its marginal prior.
class Prior {
 public:
  /// `model` is that of `stated`, which holds the statements. Throws OptionError unless require_prior_form passes.
  Prior(const CovarianceModel& model, const Model& stated, const DataScale& scale);

  size_t size() const { return items_.size(); }
  /// How many leading coordinates set correlations; the rest are standard deviations.
  size_t correlation_size() const { return correlation_size_; }
  /// What each coordinate sets: a range (as log kappa), a component, a time range, a shape, sd or noise_sd.
  const std::vector<Item>& items() const { return items_; }
  bool proper() const;
  /// Whether all its limits were scaled to the data.
  bool is_default() const { return is_default_; }
  /// Where the mode is looked for.
  const Box& box() const { return box_; }

  Parameters parameters(std::span<const double> theta) const;
  Vector theta(const Parameters& parameters) const;
  double log_density(std::span<const double> theta) const;

  /// Writes theta, and returns the log density in normal coordinates.
  double from_normal(std::span<const double> normal, std::span<double> theta) const;
  Vector to_normal(std::span<const double> theta) const;
  /// Of its exponential prior, if the noise is free.
  double noise_rate() const { return parts_.back().rate; }
  /// Where all its normal coordinates are 0.
  Parameters median() const;
  Parameters draw(Random& random) const;

  /// One statement a line.
  std::vector<std::string> describe() const;
  /// What the statement behind coordinate k is about: its item, or for v1 and v2 the ratio.
  Item subject(size_t k) const;
  /// The statement behind coordinate k, or nothing if it has a box instead.
  std::optional<Tail> tail(size_t k) const;

 private:
  enum class Shape {
    exponential,
    reciprocal,
    pc_pair,
    gaussian_pair,
    pc_radius,
    gaussian_radius,
    gaussian,
    beta,
    uniform,
    flat
  };

  /// One coordinate, or the two of v.
  struct Part {
    Shape shape;
    size_t at;
    Tail tail;
    double rate = 0;   ///< For the Gaussian shapes, the precision.
    double lower = 0;  ///< For Shape::gaussian, the mean. For Shape::reciprocal, both bound 1 / value.
    double upper = 0;
    /// For kappa under the anisotropic PC prior: the shape of the next coordinates, whose f(|v|) multiplies the rate.
    std::optional<Shape> follows = {};

    /// Whether its coordinate is log |v|.
    bool is_radius() const { return shape == Shape::pc_radius || shape == Shape::gaussian_radius; }
    /// For those: the function of |v| that is a standard exponential.
    double exponential_of(double radius) const;

    /// For Shape::reciprocal: the share of the exponential that lies beyond the upper bound.
    double lost() const { return std::exp(-rate * (upper - lower)); }
  };

  void add_correlation(size_t f, double nested_place, const FieldPrior& options, const DataScale& scale);
  void add_components(size_t f, const Tail& ratio, const DataScale& scale);
  void add_time_range(size_t f, const FieldPrior& options, const DataScale& scale);
  void add_bounded(Item item, const Tail& tail);
  void add_shapes(size_t f, const FieldPrior& options);
  void add_response(const Model& stated, const DataScale& scale);
  void add_between_responses(const Tail& tail);
  void add_sds(const Model& stated, const DataScale& scale);
  double unit_of(Item item) const { return item->role == Role::sd ? loading_units_.at(item) : 1; }
  void add_sd(Item item, const Tail& tail, const DataScale& scale);
  /// For a range or a time range, whose coordinate is the log of a rate.
  double rate_times_length(Item item) const;
  static double rate_of(const Part& part, std::span<const double> theta);

  CovarianceModel model_;
  Parameters fixed_;
  std::vector<Item> items_;
  std::vector<Part> parts_;  ///< v before the kappa that depends on it.
  size_t correlation_size_ = 0;
  bool is_default_;
  Box box_;
  std::map<Item, double> loading_units_;  ///< Of the loadings that have a sign.
  Vector range_factors_;                  ///< Of each field.
};

}  // namespace whittle
