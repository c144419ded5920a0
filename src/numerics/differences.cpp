#include "numerics/differences.hpp"

#include <algorithm>

namespace whittle {

Vector Box::clamp(Vector x) const {
  for (size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], lower[i], upper[i]);
  return x;
}

bool Box::contains(std::span<const double> x) const {
  for (size_t i = 0; i < x.size(); ++i) {
    if (!(x[i] >= lower[i] && x[i] <= upper[i])) return false;
  }
  return true;
}

Stencil::Stencil(const Vector& centre, const Box& box, double step, Curvature curvature) : curvature_(curvature) {
  const size_t size = centre.size();
  for (size_t i = 0; i < size; ++i) {
    const bool room_above = centre[i] + step <= box.upper[i];
    const bool room_below = centre[i] - step >= box.lower[i];
    first_offset_.push_back(room_above ? step : -step);
    second_offset_.push_back(room_above && room_below ? -step : 2 * first_offset_[i]);
    for (const double offset : {first_offset_[i], second_offset_[i]}) points_.emplace_back(centre)[i] += offset;
  }
  const auto add_corner = [&](size_t i, size_t j, const Vector& offset) {
    Vector& corner = points_.emplace_back(centre);
    corner[i] += offset[i];
    corner[j] += offset[j];
  };
  for (size_t i = 0; i < size && curvature != Curvature::none; ++i) {
    for (size_t j = i + 1; j < size; ++j) {
      add_corner(i, j, first_offset_);
      if (curvature == Curvature::accurate) add_corner(i, j, second_offset_);
    }
  }
}

Slope Stencil::slope(double centre_value, std::span<const double> values) const {
  const size_t size = first_offset_.size();
  const auto finite_or_zero = [](double x) { return std::isfinite(x) ? x : 0; };
  Slope result{Vector(size), curvature_ == Curvature::none ? Matrix() : Matrix(size, size)};
  for (size_t i = 0; i < size; ++i) {
    const double a = first_offset_[i];
    const double b = second_offset_[i];
    const double slope_a = (values[2 * i] - centre_value) / a;
    const double slope_b = (values[2 * i + 1] - centre_value) / b;
    const double both = (slope_a * b - slope_b * a) / (b - a);
    result.gradient[i] = std::isfinite(both) ? both : finite_or_zero(slope_a) + finite_or_zero(slope_b);
    if (curvature_ != Curvature::none) result.hessian(i, i) = finite_or_zero(2 * (slope_a - slope_b) / (a - b));
  }
  size_t next = 2 * size;
  const auto mixed = [&](size_t i, size_t j, size_t side, const Vector& offset) {
    return (values[next++] - values[2 * i + side] - values[2 * j + side] + centre_value) / (offset[i] * offset[j]);
  };
  for (size_t i = 0; i < size && curvature_ != Curvature::none; ++i) {
    for (size_t j = i + 1; j < size; ++j) {
      double value = mixed(i, j, 0, first_offset_);
      if (curvature_ == Curvature::accurate) value = (value + mixed(i, j, 1, second_offset_)) / 2;
      result.hessian(i, j) = result.hessian(j, i) = finite_or_zero(value);
    }
  }
  return result;
}

}  // namespace whittle
