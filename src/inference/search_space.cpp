#include "inference/search_space.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr double largest_log_ratio = 5;
constexpr double largest_estimated_smoothness = 30;

}  // namespace

Chart::Chart(const CovarianceModel& model, const DataScale& scale)
    : model_(model),
      fixed_(model.fixed_part()),
      scale_(scale),
      has_scale_(model.noise_sd.value_or(0) == 0 &&
                 std::none_of(model.fields.begin(), model.fields.end(),
                              [](const FieldModel& field) { return field.sd.has_value(); })) {
  for (size_t f = 0; f < model.fields.size(); ++f) {
    const FieldModel& field = model.fields[f];
    if (!field.range) add(Axis::log_range, f, std::log(1e-6), std::log(100.0));
    if (!field.ratio && !field.angle) {
      add(Axis::v1, f, -largest_log_ratio, largest_log_ratio);
      add(Axis::v2, f, -largest_log_ratio, largest_log_ratio);
    } else if (!field.ratio) {
      add(Axis::log_ratio, f, 0, largest_log_ratio);
    } else if (!field.angle && !field.isotropic()) {
      add(Axis::angle, f, -infinity, infinity);
    }
    if (!field.smoothness)
      add(Axis::log_smoothness, f, std::log(min_smoothness), std::log(largest_estimated_smoothness));
    // The smoother the field, the smaller the nugget that still matters.
    const double smoothness = field.family == Family::gaussian ? infinity : field.smoothness.value_or(2);
    nugget_knee_ = std::min(nugget_knee_, smoothness > 2 ? 1e-7 : smoothness > 1 ? 1e-4 : 1e-3);
  }
  for (size_t f = has_scale_ ? 1 : 0; f < model.fields.size(); ++f) {
    if (!model.fields[f].sd) add(Axis::log_sd, f, -9, 12);
  }
  if (!model.noise_sd) add(Axis::nugget, 0, 0, std::log1p(1e6 / nugget_knee_));
  if (has_scale_) add(Axis::log_scale, 0, -infinity, infinity);
}

void Chart::add(Axis axis, size_t field, double lower, double upper) {
  axes_.emplace_back(axis, field);
  box_.add(lower, upper);
}

Item Chart::item(size_t k) const {
  constexpr std::array quantities = {Quantity::range, Quantity::ratio,    Quantity::ratio,
                                     Quantity::ratio, Quantity::angle,    Quantity::smoothness,
                                     Quantity::sd,    Quantity::noise_sd, Quantity::sd};
  return {quantities[static_cast<size_t>(axis(k))], axes_[k].second};
}

Parameters Chart::parameters(std::span<const double> x) const {
  Parameters result = fixed_;
  if (has_scale_) result.fields[0].sd = scale_.sd;
  for (size_t k = 0; k < x.size(); ++k) {
    const FieldModel& given = model_.fields[axes_[k].second];
    Field& field = result.fields[axes_[k].second];
    switch (axis(k)) {
      case Axis::log_range: field.range = scale_.length * std::exp(x[k]); break;
      case Axis::v1: field.v1 = x[k]; break;
      case Axis::v2: field.v2 = x[k]; break;
      case Axis::log_ratio: field.set_anisotropy(x[k], given.angle.value_or(0)); break;
      case Axis::angle: field.set_anisotropy(std::log(given.ratio.value_or(1)), x[k] / (2 * radians_per_degree)); break;
      case Axis::log_smoothness: field.smoothness = std::exp(x[k]); break;
      case Axis::log_sd: field.sd = scale_.sd * std::exp(x[k]); break;
      case Axis::nugget: result.noise_sd = scale_.sd * std::sqrt(nugget_knee_ * std::expm1(x[k])); break;
      case Axis::log_scale: result = result.scaled(std::exp(x[k])); break;
    }
  }
  return result;
}

Vector Chart::coordinates(const Parameters& parameters) const {
  const double unit = has_scale_ ? parameters.fields[0].sd : scale_.sd;
  Vector x(size());
  for (size_t k = 0; k < size(); ++k) {
    const Field& field = parameters.fields[axes_[k].second];
    switch (axis(k)) {
      case Axis::log_range: x[k] = std::log(field.range / scale_.length); break;
      case Axis::v1: x[k] = field.v1; break;
      case Axis::v2: x[k] = field.v2; break;
      case Axis::log_ratio: x[k] = field.log_ratio(); break;
      case Axis::angle: x[k] = 2 * radians_per_degree * field.angle(); break;
      case Axis::log_smoothness: x[k] = std::log(field.smoothness); break;
      case Axis::log_sd: x[k] = std::log(field.sd / unit); break;
      case Axis::nugget: x[k] = std::log1p(square(parameters.noise_sd / unit) / nugget_knee_); break;
      case Axis::log_scale: x[k] = std::log(unit / scale_.sd); break;
    }
  }
  return box_.clamp(std::move(x));
}

bool Chart::is_natural_bound(size_t k, double x) const {
  return axis(k) == Axis::log_smoothness ||
         (x <= box_.lower[k] && (axis(k) == Axis::nugget || axis(k) == Axis::log_ratio));
}

}  // namespace whittle
