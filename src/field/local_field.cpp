#include "field/local_field.hpp"
#include "numerics/simd.hpp"

#include <cmath>
#include "field/row_terms.hpp"

namespace whittle {
namespace {

using Axis = std::array<double, 3>;
using Symmetric = std::array<double, 6>;

/// East, north and up, at a point of the sphere.
std::array<Axis, 3> frame_at(const Axis& place) {
  const double longitude = std::atan2(place[1], place[0]);
  const double latitude = std::atan2(place[2], std::hypot(place[0], place[1]));
  const Point around{std::cos(longitude), std::sin(longitude)};
  const Point rising{std::cos(latitude), std::sin(latitude)};
  return {{{-around.y, around.x, 0},
           {-rising.y * around.x, -rising.y * around.y, rising.x},
           {rising.x * around.x, rising.x * around.y, rising.y}}};
}

Symmetric in_frame(const std::array<Axis, 3>& frame, const Tensor& plane, double scale, double upright) {
  constexpr std::array<std::pair<size_t, size_t>, 6> entries = {{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};
  const auto& [east, north, up] = frame;
  Symmetric result{};
  for (size_t k = 0; k < entries.size(); ++k) {
    const auto [i, j] = entries[k];
    result[k] = scale * (plane.xx * east[i] * east[j] + plane.xy * (east[i] * north[j] + north[i] * east[j]) +
                         plane.yy * north[i] * north[j]) +
                upright * up[i] * up[j];
  }
  return result;
}

}  // namespace

std::vector<Offsets> offsets_at(const Parameters& at, const Sites& sites) {
  SurfaceBasis::Rows rows(*at.surfaces(), sites);
  std::vector<Offsets> all(sites.rows());
  for (size_t row = 0; row < all.size(); ++row) all[row] = rows.offsets(row, at.coefficients());
  return all;
}

LocalField::LocalField(const Parameters& at, size_t field, const Sites& sites, const std::vector<Offsets>& offsets)
    : radial_(*at.covariance(field).radial()), values_(at.field(field)), dimensions_(real(sites.points.columns())) {
  const Ellipse base = Metric::ellipse(values_);
  const SurfaceBasis::Rows rows(*at.surfaces(), sites);
  const size_t axes = sites.points.columns();
  const std::span<const double> weights = weights_of(sites, field);
  std::array<Axis, 3> frame = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (size_t row = 0; row < sites.rows(); ++row) {
    const Offsets own = at.layout().fields()[field].varies ? offsets[row] : Offsets{};
    if (at.surfaces()->on_sphere()) frame = frame_at(rows.place(row));
    const double scale = std::exp(2 * own.of(Local::range));
    const Point v{base.v1 + own.of(Local::v1), base.v2 + own.of(Local::v2)};
    const Tensor shape = axes > 1 ? anisotropy_tensor(v.x, v.y) : Tensor{1, 0, 0};
    Site& site = sites_.emplace_back(Site{{},
                                          radial_.uses_time() ? sites.time[row] : 0,
                                          (weights.empty() ? 1 : weights[row]) * radial_.sd(values_) *
                                              std::exp(own.of(Local::sd) + dimensions_ * own.of(Local::range) / 2),
                                          in_frame(frame, shape, scale, axes == 3 ? scale : 0)});
    for (size_t axis = 0; axis < axes; ++axis) site.place[axis] = sites.points(row, axis) / base.range;
    ellipse_changes_.push_back({in_frame(frame, shape, 2 * scale, axes == 3 ? 2 * scale : 0),
                                in_frame(frame, anisotropy_tensor_derivative(v, {1, 0}), scale, 0),
                                in_frame(frame, anisotropy_tensor_derivative(v, {0, 1}), scale, 0)});
    // An axis that the space lacks has the same length everywhere, and so drops out.
    for (size_t axis = axes; axis < 3; ++axis) site.ellipse[axis] = 1;
  }
}

[[gnu::always_inline]] inline LocalField::Geometry LocalField::geometry(const Site& a, const Site& b) const {
  Symmetric mean{};
#pragma GCC unroll 6
  for (size_t k = 0; k < mean.size(); ++k) mean[k] = (a.ellipse[k] + b.ellipse[k]) / 2;
  const auto [xx, yy, zz, xy, xz, yz] = mean;
  Symmetric inverse = {yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy,
                       xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz};
  const double reciprocal = 1 / (xx * inverse[0] + xy * inverse[3] + xz * inverse[4]);
#pragma GCC unroll 6
  for (double& entry : inverse) entry *= reciprocal;
  const Axis lag = {a.place[0] - b.place[0], a.place[1] - b.place[1], a.place[2] - b.place[2]};
  const Axis pulled = {inverse[0] * lag[0] + inverse[3] * lag[1] + inverse[4] * lag[2],
                       inverse[3] * lag[0] + inverse[1] * lag[1] + inverse[5] * lag[2],
                       inverse[4] * lag[0] + inverse[5] * lag[1] + inverse[2] * lag[2]};
  Geometry result{inverse, pulled, std::abs(lag[0] * pulled[0] + lag[1] * pulled[1] + lag[2] * pulled[2]), 0,
                  a.amplitude * b.amplitude * std::sqrt(reciprocal)};
  if (a.time == b.time) return result;
  const Metric& metric = radial_.metric();
  if (metric.is_product()) {
    result.of_time = std::min(metric.time_rate(values_) * std::abs(a.time - b.time), 1e3);
    result.factor *= std::exp(-result.of_time);
  } else {
    result.squared += result.of_time = square((a.time - b.time) / metric.time_range(values_));
  }
  return result;
}

void LocalField::add_covariances(const LocalField& other, std::span<const Pair> pairs, double* sums) const {
  const size_t count = pairs.size();
  const double stretch = square(radial_.range_factor(values_));
  work_.resize(2 * count);
  vectorised_natively([&] {
    for (size_t k = 0; k < count; ++k) {
      const Geometry found = geometry(sites_[pairs[k].first], other.sites_[pairs[k].second]);
      work_[k] = stretch * found.squared;
      work_[count + k] = found.factor;
    }
  });
  radial_.correlation().correlate(radial_.shape(values_), std::span(work_).first(count));
  for (size_t k = 0; k < count; ++k) sums[k] += work_[k] * work_[count + k];
}

void LocalField::find_slopes(std::span<const Pair> pairs, std::vector<Slopes>& slopes) const {
  const size_t count = pairs.size();
  const double stretch = square(radial_.range_factor(values_));
  const Shape shape = radial_.shape(values_);
  work_.assign(4 * count, 0);
  geometries_.resize(count);
  slopes.resize(count);
  vectorised_natively([&] {
    for (size_t k = 0; k < count; ++k) {
      geometries_[k] = geometry(sites_[pairs[k].first], sites_[pairs[k].second]);
      work_[k] = stretch * geometries_[k].squared;
    }
  });
  std::vector<double*> shape_slopes(shape.size(), nullptr);
  if (!shape.empty()) shape_slopes[0] = &work_[3 * count];
  radial_.correlation().correlate_with_slopes(shape, std::span(work_).first(count),
                                              {&work_[count], &work_[2 * count], shape_slopes});
  const bool is_product = radial_.metric().is_product();
  for (size_t k = 0; k < count; ++k) {
    const auto& [inverse, w, squared, of_time, factor] = geometries_[k];
    const double value = factor * work_[count + k];
    const double falling = squared > 1e-200 ? factor * work_[2 * count + k] / squared : 0;
    slopes[k] = {value,
                 value * inverse[0] + falling * w[0] * w[0],
                 value * inverse[1] + falling * w[1] * w[1],
                 value * inverse[2] + falling * w[2] * w[2],
                 value * inverse[3] + falling * w[0] * w[1],
                 value * inverse[4] + falling * w[0] * w[2],
                 value * inverse[5] + falling * w[1] * w[2],
                 factor * work_[3 * count + k],
                 of_time * (is_product ? value : -falling)};
  }
}

LocalField::Changes LocalField::changes(size_t site, const Slopes& sum) const {
  const Shape shape = radial_.shape(values_);
  // What both ends share is split between them.
  Changes result = {dimensions_ / 2 * sum[0], 0, 0, sum[0], shape.empty() ? 0 : shape[0] * sum[7] / 2, sum[8] / 2};
  for (size_t j = 0; j < 3; ++j) {
    const Symmetric& change = ellipse_changes_[site][j];
    for (size_t k = 0; k < change.size(); ++k) result[j] -= change[k] * sum[1 + k] / (k < 3 ? 4 : 2);
  }
  return result;
}

}  // namespace whittle
