#include "field/transformation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"

namespace whittle {

Transformation Transformation::of(ResponseTransform kind, std::span<const double> response, double power) {
  if (kind != ResponseTransform::box_cox) return {kind};
  double sum = 0;
  for (const double y : response) sum += std::log(y);
  return {kind, power, response.empty() ? 1 : std::exp(sum / real(response.size()))};
}

double Transformation::forward(double response) const {
  if (kind == ResponseTransform::none) return response;
  if (response < 0) return -infinity;
  if (kind == ResponseTransform::sqrt) return std::sqrt(response);
  const double logarithm = std::log(response / centre);
  if (kind == ResponseTransform::log) return logarithm;
  return centre * (1 + (power > 0 ? std::expm1(power * logarithm) / power : logarithm));
}

double Transformation::back(double value) const {
  if (kind == ResponseTransform::none) return value;
  if (kind == ResponseTransform::log) return std::exp(value);
  if (kind == ResponseTransform::sqrt) return square(std::max(value, 0.0));
  const double excess = value / centre - 1;
  return centre * std::exp(power > 0 ? std::log1p(std::max(power * excess, -1.0)) / power : excess);
}

double Transformation::log_jacobian(std::span<const double> response) const {
  if (kind == ResponseTransform::none || kind == ResponseTransform::box_cox) return 0;
  double least = infinity;
  for (const double y : response) least = y > 0 ? std::min(least, y) : least;
  double sum = 0;
  for (const double y : response)
    sum -= std::log(kind == ResponseTransform::log ? y : 2 * std::sqrt(y > 0 ? y : least / 2));
  return sum;
}

std::string Transformation::fault(double response) const {
  if (kind == ResponseTransform::none || response > 0) return "";
  if (response < 0) return "it cannot be negative. Correct it, or declare it as `no_data`";
  return kind == ResponseTransform::sqrt ? ""
                                         : "it must be above 0. For zeros, use `family: tweedie` or `transform: sqrt`";
}

}  // namespace whittle
