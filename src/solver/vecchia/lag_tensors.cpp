#include "solver/vecchia/lag_tensors.hpp"

#include <algorithm>
#include <cmath>

#include "field/radial_covariance.hpp"
#include "field/row_terms.hpp"
#include "geometry/sites.hpp"
#include "linalg/dense.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

/// Neighbours are chosen again once a circle has turned into an ellipse with this ratio.
constexpr double tolerated_distortion = 1.25;
constexpr double distortion_between_rivals = 2.5;

/// A W with W' W = M. The axes may be in very different units, to which a Cholesky factor is indifferent.
Matrix root_of(Matrix tensor) {
  for (size_t k = 0; k < tensor.rows(); ++k) tensor(k, k) *= 1 + 1e-12;
  const Cholesky factor(std::move(tensor));
  Matrix root = Matrix::identity(factor.lower().rows());
  for (size_t j = 0; factor.ok() && j < root.rows(); ++j) {
    for (size_t i = j; i < root.rows(); ++i) root(j, i) = factor.lower()(i, j);
  }
  return root;
}

/// The ratio of the longest to the shortest axis that one tensor's sphere has under the other.
double distortion(const Matrix& a, const Matrix& b) {
  const Cholesky factor(a);
  if (!factor.ok()) return infinity;
  const Vector values = Spectrum(factor.whiten(factor.whiten(b).transposed())).values;
  return values[0] > 0 ? std::sqrt(values.back() / values[0]) : infinity;
}

/// How many ranges a unit of time counts for.
double pace(const Metric& metric, Values values, const Sites& sites, const Matrix& map) {
  if (metric.has_time_range()) return 1 / metric.time_range(values);
  const Vector times = distinct_times(sites.time);
  if (times.size() == 1) return 1;
  const Box box = bounding_box(multiply(sites.points, map));
  const double across = diagonal(box) > 0 ? diagonal(box) : 1;
  // For a constant field, time only breaks ties. For an independent one, another time is farther than any place.
  if (metric.in_time() == InTime::constant) return 1e-5 * across / (times.back() - times[0]);
  double step = infinity;
  for (size_t k = 1; k < times.size(); ++k) step = std::min(step, times[k] - times[k - 1]);
  return 2 * across / step;
}

Matrix tensor_of(const Parameters& parameters, size_t f, const Sites& sites) {
  const size_t dimensions = sites.points.columns();
  const RadialCovariance* radial = parameters.covariance(f).radial();
  Matrix map = Matrix::identity(dimensions);
  if (radial != nullptr) {
    map = radial->metric().map(parameters.field(f), dimensions);
  } else if (const Item range = parameters.layout().find(names::range, f)) {
    for (double& entry : map.values()) entry /= parameters[range];
  }
  Matrix spatial = cross(map, map);
  if (sites.time.empty()) return spatial;
  Matrix tensor(dimensions + 1, dimensions + 1);
  for (size_t j = 0; j < dimensions; ++j) std::ranges::copy(spatial.column(j), tensor.column(j).begin());
  if (radial != nullptr) {
    tensor(dimensions, dimensions) = square(pace(radial->metric(), parameters.field(f), sites, map));
  } else {
    // Nothing is known of its time, so the whole period counts as much as the whole region.
    const auto [first, last] = std::ranges::minmax(sites.time);
    tensor(dimensions, dimensions) =
        last > first ? square(map(0, 0) * diagonal(bounding_box(sites.points)) / (last - first)) : 1;
  }
  return tensor;
}

/// Of the fields' variance, averaged over the responses.
double share_of(const Parameters& parameters, size_t f, const Sites& sites) {
  const size_t count = sites.terms.responses.empty() ? 1 : parameters.layout().response_count();
  double share = 0;
  for (size_t r = 0; r < count; ++r) {
    if (const double own = typical_variance(parameters, sites, f, r); own > 0)
      share += own / typical_variance(parameters, sites, r) / real(count);
  }
  return share;
}

}  // namespace

LagTensors::LagTensors(const Parameters& parameters, FieldRange fields, const Sites& sites) {
  std::vector<Matrix> own;
  for (size_t f = fields.first; f < fields.last; ++f) own.push_back(tensor_of(parameters, f, sites));
  joint_ = own[0];
  if (own.size() == 1) return;
  joint_ = Matrix(joint_.rows(), joint_.rows());
  for (size_t f = fields.first; f < fields.last; ++f) {
    const Matrix& tensor = own[f - fields.first];
    const double share = share_of(parameters, f, sites);
    for (size_t k = 0; k < tensor.values().size(); ++k) joint_.values()[k] += share * tensor.values()[k];
    const auto agrees = [&tensor](const Matrix& other) {
      return distortion(tensor, other) < distortion_between_rivals;
    };
    if (std::ranges::none_of(rivals_, agrees)) rivals_.push_back(tensor);
  }
  if (rivals_.size() == 1) rivals_.clear();
}

bool LagTensors::resembles(const LagTensors& other) const {
  const auto alike = [](const Matrix& a, const Matrix& b) { return distortion(a, b) < tolerated_distortion; };
  return alike(joint_, other.joint_) && std::ranges::equal(rivals_, other.rivals_, alike);
}

Points mapped_by(const Matrix& tensor, const Sites& sites) {
  Matrix root = root_of(tensor);
  // A tensor that is round then leaves the points as they are, and with them every tie between their distances.
  const double unit = root(0, 0);
  for (double& entry : root.values()) entry /= unit;
  Points result(sites.rows(), root.rows());
  for (size_t j = 0; j < root.rows(); ++j) {
    for (size_t k = j; k < root.rows(); ++k) {
      const double* from = k < sites.points.columns() ? sites.points.column(k).data() : sites.time.data();
      for (size_t i = 0; i < result.rows(); ++i) result(i, j) += root(j, k) * from[i];
    }
  }
  return result;
}

bool distance_misleads(const Parameters& at, const LagTensors& tensors) {
  for (size_t f = 0; f < at.field_count(); ++f) {
    const RadialCovariance* radial = at.covariance(f).radial();
    if (radial != nullptr && radial->metric().in_time() == InTime::separable) return true;
  }
  return !tensors.rivals().empty();
}

}  // namespace whittle
