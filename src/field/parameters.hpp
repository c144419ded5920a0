#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "numerics/scalar.hpp"

namespace whittle {

/// The exponential family is matern with smoothness 1/2.
enum class Family { matern, gaussian, spherical };

inline constexpr size_t max_fields = 4;
inline constexpr double min_smoothness = 0.05;
inline constexpr double max_smoothness = 50;

/// The symmetric matrix [[xx, xy], [xy, yy]].
struct Tensor {
  double xx;
  double xy;
  double yy;
};

/// H(v) = cosh(r) I + sinh(r)/r [[v1, v2], [v2, -v1]], r = |v|. H(t v) is its t-th power.
Tensor anisotropy_tensor(double v1, double v2);

/// sqrt(pi (3 cosh 2r + 1) / 3). Times kappa, it is the complexity that the PC prior penalises.
double anisotropy_complexity(double r);

struct Field {
  double range = 1;
  double v1 = 0;
  double v2 = 0;
  double sd = 1;
  double smoothness = 1;
  Family family = Family::matern;

  /// What multiplies a distance to give the argument of the correlation function.
  double kappa() const { return (family == Family::matern ? std::sqrt(8 * smoothness) : 1) / range; }
  double log_ratio() const { return std::sqrt(v1 * v1 + v2 * v2); }
  /// Of the major axis: degrees counter-clockwise from +x, in (-90, 90].
  double angle() const;
  void set_anisotropy(double log_ratio, double degrees);
  bool same_correlation(const Field& other) const;
  bool operator==(const Field&) const = default;
};

/// A sum of independent fields, and noise.
struct Parameters {
  std::array<Field, max_fields> fields{};
  size_t field_count = 1;
  double noise_sd = 0;

  bool same_correlations(const Parameters& other) const;
  /// With every standard deviation multiplied by `factor`.
  Parameters scaled(double factor) const;
  double field_variance() const;
  bool operator==(const Parameters&) const = default;
};

enum class Quantity {
  range,
  ratio,
  angle,
  v1,
  v2,
  sd,
  noise_sd,
  smoothness,
  major_range,
  minor_range,
  practical_range,
  partial_sill,
  nugget,
  azimuth
};

/// The model's parameters, then the same in other schools' terms.
inline constexpr std::array primary_quantities = {Quantity::range,    Quantity::ratio,     Quantity::angle,
                                                  Quantity::v1,       Quantity::v2,        Quantity::sd,
                                                  Quantity::noise_sd, Quantity::smoothness};
inline constexpr std::array derived_quantities = {Quantity::major_range,     Quantity::minor_range,
                                                  Quantity::practical_range, Quantity::partial_sill,
                                                  Quantity::nugget,          Quantity::azimuth};

std::string_view name_of(Quantity quantity);

/// One number of a model: a quantity of one of its fields, or of its noise.
struct Item {
  Quantity quantity;
  size_t field = 0;

  bool is_noise() const { return quantity == Quantity::noise_sd || quantity == Quantity::nugget; }
  bool is_direction() const { return quantity == Quantity::angle || quantity == Quantity::azimuth; }
  auto operator<=>(const Item&) const = default;
};

double value_of(const Parameters& parameters, Item item);

/// The direction equal to `degrees`, modulo 180, that is nearest to `centre`.
double unwrap_direction(double degrees, double centre);

/// A field as a model states it: what has a value is fixed, and the rest is estimated.
struct FieldModel {
  std::string label;  ///< Empty for a model's only field.
  Family family = Family::matern;
  std::optional<double> range;
  std::optional<double> ratio;
  std::optional<double> angle;
  std::optional<double> sd;
  std::optional<double> smoothness = 1;

  bool isotropic() const { return ratio == 1.0; }
  bool suits_finite_elements() const { return family == Family::matern && smoothness == 1.0; }
};

struct CovarianceModel {
  std::vector<FieldModel> fields = {FieldModel{}};
  std::optional<double> noise_sd;

  /// The fixed values, with placeholders for the others.
  Parameters fixed_part() const;
  /// The value of a fixed item as the user gave it, or as it follows from that.
  std::optional<double> fixed_value(Item item) const;
  bool all_fixed() const;
  /// Every item that results report.
  std::vector<Item> items() const;
  /// This model with one more of range, ratio, angle, sd, noise_sd and smoothness fixed.
  CovarianceModel with_fixed(Item item, double value) const;
  /// Such as "range", or "range of field short".
  std::string describe(Item item) const;
};

}  // namespace whittle
