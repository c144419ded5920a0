#include "field/ellipsoid.hpp"

#include <cmath>
#include <numbers>

#include "field/ellipse.hpp"
#include "linalg/dense.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

using Direction = std::array<double, 3>;

/// Contrast j is this for the first j axes, and -j times this for the next.
double contrast(size_t j) { return std::sqrt(2 / real(j * (j + 1))); }

Vector components_of_diagonal(std::span<const double> diagonal) {
  Vector stretches;
  double before = 0;
  for (size_t j = 1; j < diagonal.size(); ++j) {
    before += diagonal[j - 1];
    stretches.push_back(contrast(j) * (before - real(j) * diagonal[j]) / 2);
  }
  return stretches;
}

/// The major, the middle and the minor axis.
std::array<Direction, 3> axes_of(const Orientation& angles) {
  const Point bearing = unit_vector(90 - angles.azimuth);
  const Point slope = unit_vector(angles.dip);
  const Point turn = unit_vector(angles.plunge);
  const Direction right = {bearing.y, -bearing.x, 0};
  const Direction up = {slope.y * bearing.x, slope.y * bearing.y, slope.x};
  std::array<Direction, 3> axes = {Direction{slope.x * bearing.x, slope.x * bearing.y, -slope.y}};
  for (size_t k = 0; k < 3; ++k) {
    axes[1][k] = turn.x * right[k] - turn.y * up[k];
    axes[2][k] = turn.y * right[k] + turn.x * up[k];
  }
  return axes;
}

Matrix rotated(const Matrix& symmetric, const Matrix& rotation) {
  return multiply(multiply(rotation, symmetric), rotation, Transpose::no, Transpose::yes);
}

}  // namespace

Vector stretched_diagonal(std::span<const double> stretches) {
  Vector diagonal(stretches.size() + 1);
  double later = 0;
  for (size_t j = stretches.size(); j > 0; --j) {
    diagonal[j] = later - real(j) * contrast(j) * stretches[j - 1];
    later += contrast(j) * stretches[j - 1];
  }
  diagonal[0] = later;
  return diagonal;
}

Vector stretches_for(std::span<const double> axis_ranges) {
  Vector diagonal;
  for (const double range : axis_ranges) diagonal.push_back(2 * std::log(range));
  return components_of_diagonal(diagonal);
}

Ellipsoid::Ellipsoid(std::span<const double> v) : log_tensor(3, 3) {
  const Vector diagonal = stretched_diagonal(std::array{v[0], v[2]});
  for (size_t k = 0; k < 3; ++k) log_tensor(k, k) = diagonal[k];
  log_tensor(0, 1) = log_tensor(1, 0) = v[1];
  log_tensor(0, 2) = log_tensor(2, 0) = v[3];
  log_tensor(1, 2) = log_tensor(2, 1) = v[4];
}

Ellipsoid::Ellipsoid(const std::array<double, 3>& principal_ranges, const Orientation& orientation) : log_tensor(3, 3) {
  const Vector diagonal = stretched_diagonal(stretches_for(principal_ranges));
  const std::array<Direction, 3> axes = axes_of(orientation);
  for (size_t k = 0; k < 3; ++k) {
    for (size_t j = 0; j < 3; ++j) {
      for (size_t i = 0; i < 3; ++i) log_tensor(i, j) += diagonal[k] * axes[k][i] * axes[k][j];
    }
  }
}

std::array<double, Ellipsoid::components> Ellipsoid::v() const {
  const Vector stretches = components_of_diagonal(std::array{log_tensor(0, 0), log_tensor(1, 1), log_tensor(2, 2)});
  return {stretches[0], log_tensor(0, 1), stretches[1], log_tensor(0, 2), log_tensor(1, 2)};
}

std::array<double, 3> Ellipsoid::radii() const {
  const Vector values = Spectrum(log_tensor).values;
  return {std::exp(values[2] / 2), std::exp(values[1] / 2), std::exp(values[0] / 2)};
}

Orientation Ellipsoid::orientation() const {
  const Spectrum spectrum(log_tensor);
  const std::span<const double> major = spectrum.vectors.column(2);
  const std::span<const double> middle = spectrum.vectors.column(1);
  // An axis has two ends: this takes the eastern one, or the northern one of a meridian.
  const double end = (std::abs(major[0]) > 1e-12 ? major[0] : major[1]) < 0 ? -1 : 1;
  Orientation angles{std::abs(std::atan2(end * major[0], end * major[1])) / radians_per_degree,
                     std::atan2(-end * major[2], std::hypot(major[0], major[1])) / radians_per_degree};
  const std::array<Direction, 3> level = axes_of(angles);
  angles.plunge = unwrap_direction(std::atan2(-dot(middle, level[2]), dot(middle, level[1])) / radians_per_degree, 0);
  if (angles.plunge <= -90) angles.plunge += 180;
  return angles;
}

Matrix Ellipsoid::whitening_map() const {
  Spectrum spectrum(log_tensor);
  for (double& value : spectrum.values) value = std::exp(value / 2);
  return spectrum.inverse();
}

/// The derivative of a matrix exponential, by the formula of Daleckii and Krein.
Matrix Ellipsoid::stretch(const Ellipsoid& change) const {
  const Spectrum spectrum(log_tensor);
  Matrix along_axes = rotated(change.log_tensor, spectrum.vectors.transposed());
  for (size_t j = 0; j < 3; ++j) {
    for (size_t i = 0; i < 3; ++i) {
      const double gap = (spectrum.values[i] - spectrum.values[j]) / 2;
      along_axes(i, j) *= gap == 0 ? -0.5 : -0.5 * std::sinh(gap) / gap;
    }
  }
  return rotated(along_axes, spectrum.vectors);
}

}  // namespace whittle
