#include "field/parameters.hpp"

#include <algorithm>
#include <stdexcept>

#include "field/correlation.hpp"

namespace whittle {

Tensor anisotropy_tensor(double v1, double v2) {
  const double r = std::sqrt(v1 * v1 + v2 * v2);
  if (r == 0) return {1, 0, 1};
  const double grown = std::expm1(r);
  const double sinh = (grown + grown / (grown + 1)) / 2;
  const double cosh = grown + 1 - sinh;
  return {cosh + sinh * v1 / r, sinh * v2 / r, cosh - sinh * v1 / r};
}

double anisotropy_complexity(double r) { return std::sqrt(pi * (std::cosh(2 * r) + 1.0 / 3)); }

double Field::angle() const {
  if (v1 == 0 && v2 == 0) return 0;
  const double degrees = std::atan2(v2, v1) / (2 * radians_per_degree);
  return degrees <= -90 ? degrees + 180 : degrees;
}

void Field::set_anisotropy(double log_ratio, double degrees) {
  v1 = log_ratio * std::cos(2 * degrees * radians_per_degree);
  v2 = log_ratio * std::sin(2 * degrees * radians_per_degree);
}

bool Field::same_correlation(const Field& other) const {
  return range == other.range && v1 == other.v1 && v2 == other.v2 && smoothness == other.smoothness;
}

bool Parameters::same_correlations(const Parameters& other) const {
  for (size_t f = 0; f < field_count; ++f) {
    if (!fields[f].same_correlation(other.fields[f])) return false;
  }
  return true;
}

Parameters Parameters::scaled(double factor) const {
  Parameters result = *this;
  for (size_t f = 0; f < field_count; ++f) result.fields[f].sd *= factor;
  result.noise_sd *= factor;
  return result;
}

double Parameters::field_variance() const {
  double sum = 0;
  for (size_t f = 0; f < field_count; ++f) sum += square(fields[f].sd);
  return sum;
}

std::string_view name_of(Quantity quantity) {
  static constexpr std::array<std::string_view, 14> names = {
      "range",       "ratio",       "angle",           "v1",           "v2",     "sd",     "noise_sd", "smoothness",
      "major_range", "minor_range", "practical_range", "partial_sill", "nugget", "azimuth"};
  return names[static_cast<size_t>(quantity)];
}

double value_of(const Parameters& parameters, Item item) {
  const Field& field = parameters.fields[item.field];
  switch (item.quantity) {
    case Quantity::range: return field.range;
    case Quantity::ratio: return std::exp(field.log_ratio());
    case Quantity::angle: return field.angle();
    case Quantity::v1: return field.v1;
    case Quantity::v2: return field.v2;
    case Quantity::sd: return field.sd;
    case Quantity::noise_sd: return parameters.noise_sd;
    case Quantity::smoothness: return field.smoothness;
    case Quantity::major_range: return field.range * std::exp(field.log_ratio() / 2);
    case Quantity::minor_range: return field.range * std::exp(-field.log_ratio() / 2);
    case Quantity::practical_range: return practical_argument(field.family, field.smoothness) / field.kappa();
    case Quantity::partial_sill: return square(field.sd);
    case Quantity::nugget: return square(parameters.noise_sd);
    case Quantity::azimuth: return 90 - field.angle();
  }
  return not_a_number;
}

double unwrap_direction(double degrees, double centre) { return degrees - 180 * std::round((degrees - centre) / 180); }

Parameters CovarianceModel::fixed_part() const {
  Parameters parameters{.field_count = fields.size(), .noise_sd = noise_sd.value_or(1)};
  for (size_t f = 0; f < fields.size(); ++f) {
    const FieldModel& model = fields[f];
    Field& field = parameters.fields[f];
    field = {model.range.value_or(1), 0, 0, model.sd.value_or(1), model.smoothness.value_or(1), model.family};
    if (!model.isotropic()) field.set_anisotropy(std::log(model.ratio.value_or(1)), model.angle.value_or(0));
  }
  return parameters;
}

std::optional<double> CovarianceModel::fixed_value(Item item) const {
  const FieldModel& field = fields[item.field];
  const std::optional<double> angle = field.isotropic() ? 0 : field.angle;
  const auto derived_if = [&](bool fixed) {
    return fixed ? std::optional(value_of(fixed_part(), item)) : std::nullopt;
  };
  switch (item.quantity) {
    case Quantity::range: return field.range;
    case Quantity::ratio: return field.ratio;
    case Quantity::angle: return angle;
    case Quantity::sd: return field.sd;
    case Quantity::noise_sd: return noise_sd;
    case Quantity::smoothness: return field.smoothness;
    case Quantity::v1:
    case Quantity::v2: return derived_if(field.ratio && angle);
    case Quantity::major_range:
    case Quantity::minor_range: return derived_if(field.range && field.ratio);
    case Quantity::practical_range: return derived_if(field.range && field.smoothness);
    case Quantity::partial_sill: return derived_if(field.sd.has_value());
    case Quantity::nugget: return derived_if(noise_sd.has_value());
    case Quantity::azimuth: return angle ? std::optional(90 - *angle) : std::nullopt;
  }
  return std::nullopt;
}

bool CovarianceModel::all_fixed() const {
  return noise_sd && std::all_of(fields.begin(), fields.end(), [](const FieldModel& field) {
           return field.range && field.ratio && (field.angle || field.isotropic()) && field.sd && field.smoothness;
         });
}

std::vector<Item> CovarianceModel::items() const {
  std::vector<Item> result;
  const auto add = [&](const auto& quantities) {
    for (size_t f = 0; f < fields.size(); ++f) {
      for (const Quantity quantity : quantities) {
        const Item item{quantity, f};
        const bool absent = quantity == Quantity::smoothness && fields[f].family != Family::matern;
        if (!absent && (!item.is_noise() || f == 0)) result.push_back(item);
      }
    }
  };
  add(primary_quantities);
  add(derived_quantities);
  return result;
}

CovarianceModel CovarianceModel::with_fixed(Item item, double value) const {
  CovarianceModel result = *this;
  FieldModel& field = result.fields[item.field];
  switch (item.quantity) {
    case Quantity::range: field.range = value; break;
    case Quantity::ratio: field.ratio = value; break;
    case Quantity::angle: field.angle = value; break;
    case Quantity::sd: field.sd = value; break;
    case Quantity::noise_sd: result.noise_sd = value; break;
    case Quantity::smoothness: field.smoothness = value; break;
    default: throw std::logic_error("a derived quantity cannot be fixed");
  }
  return result;
}

std::string CovarianceModel::describe(Item item) const {
  const std::string name(name_of(item.quantity));
  const std::string& label = fields[item.field].label;
  return item.is_noise() || label.empty() ? name : name + " of field " + label;
}

}  // namespace whittle
