#include <fmt/format.h>

#include <algorithm>

#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

constexpr size_t usual_knots = 20;
constexpr size_t grid_points = 100;
/// Of the span of the data.
constexpr double tolerated_extrapolation = 0.05;

/// A natural cubic spline is a line plus the sum of f''(knot j) times a hat function that has been integrated twice.
/// The integral of f''^2 is then a tridiagonal form in those values, whose root makes them independent.
class Spline {
 public:
  explicit Spline(const BasisSource& source) {
    Vector distinct = source.fitted.values;
    std::ranges::sort(distinct);
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    if (distinct.size() < 4)
      fail("{} needs at least 4 different values, and has {}: use a plain covariate, or factor()", source.label,
           distinct.size());
    origin_ = distinct.front();
    span_ = distinct.back() - origin_;
    const size_t count = std::min(source.knots.value_or(usual_knots), distinct.size());
    for (size_t j = 0; j < count; ++j)
      knots_.push_back((quantile(distinct, real(j) / real(count - 1)) - origin_) / span_);
    Matrix penalty(count - 2, count - 2);
    for (size_t j = 0; j + 2 < count; ++j) {
      penalty(j, j) = (knots_[j + 2] - knots_[j]) / 3;
      if (j > 0) penalty(j, j - 1) = (knots_[j + 1] - knots_[j]) / 6;
    }
    root_ = Cholesky(std::move(penalty));
  }

  /// A column for each inner knot. They go on straight beyond the outer ones.
  Matrix at(const Vector& values) const {
    Matrix columns(knots_.size() - 2, values.size());
    for (size_t i = 0; i < values.size(); ++i) {
      const double x = (values[i] - origin_) / span_;
      for (size_t j = 0; j < columns.rows(); ++j)
        columns(j, i) = integrated_hat(x, knots_[j], knots_[j + 1], knots_[j + 2]);
    }
    return root_.whiten(std::move(columns)).transposed();
  }

 private:
  static double integrated_hat(double x, double left, double peak, double right) {
    if (x <= peak) return x <= left ? 0 : square(x - left) * (x - left) / (6 * (peak - left));
    const double line = (right - left) / 2 * (x - (left + peak + right) / 3);
    return x >= right ? line : line + square(right - x) * (right - x) / (6 * (right - peak));
  }

  double origin_;
  double span_;
  Vector knots_;  ///< At quantiles of the distinct values, from 0 to 1.
  Cholesky root_;
};

class Smooth final : public Basis {
 public:
  std::string name() const override { return "smooth"; }
  bool takes_levels() const override { return false; }
  size_t expected_columns(size_t /*levels*/, std::optional<size_t> knots) const override {
    return knots.value_or(usual_knots) - 2;
  }

  /// Less their least-squares line on the fitted rows, and scaled to a mean variance of 1 there.
  BasisRows rows(const BasisSource& source, const Covariate& at) const override {
    const Spline spline(source);
    const Vector& x = source.fitted.values;
    const double centre = mean(x);
    Vector centred = x;
    for (double& value : centred) value -= centre;
    const Matrix fitted = spline.at(x);
    Matrix columns = spline.at(at.values);
    double squares = 0;
    for (size_t j = 0; j < columns.columns(); ++j) {
      const double level = mean(fitted.column(j));
      const double slope = dot(fitted.column(j), centred) / dot(centred, centred);
      for (size_t i = 0; i < x.size(); ++i) squares += square(fitted(i, j) - level - slope * centred[i]);
      for (size_t i = 0; i < columns.rows(); ++i) columns(i, j) -= level + slope * (at.values[i] - centre);
    }
    for (double& value : columns.values()) value *= std::sqrt(real(x.size()) / squares);
    return {fitted.columns(), std::vector<std::uint32_t>(at.values.size()), std::move(columns)};
  }

  Covariate grid(const BasisSource& source) const override {
    const auto [least, most] = std::ranges::minmax(source.fitted.values);
    Covariate even;
    for (size_t k = 0; k < grid_points; ++k) even.values.push_back(std::lerp(least, most, real(k) / (grid_points - 1)));
    return even;
  }

  Warnings doubts(const BasisSource& source, const Covariate& at) const override {
    const auto [least, most] = std::ranges::minmax(source.fitted.values);
    const Interval safe{least - tolerated_extrapolation * (most - least),
                        most + tolerated_extrapolation * (most - least)};
    const auto outside =
        std::ranges::count_if(at.values, [&safe](double x) { return x < safe.lower || x > safe.upper; });
    if (outside == 0) return {};
    return {{Doubt::data,
             fmt::format("{} was fitted from {:g} to {:g}, and is extrapolated at {} of {} places, where it runs from "
                         "{:g} to {:g}. It goes on as a straight line there, which no data support. Leave those places "
                         "out, or set `predict.extrapolate: true` if this is meant",
                         source.label, least, most, outside, at.values.size(), std::ranges::min(at.values),
                         std::ranges::max(at.values))}};
  }
};

const bool listed = list_basis(smooth());

}  // namespace

BasisKind smooth() {
  static const BasisKind basis = std::make_shared<Smooth>();
  return basis;
}

}  // namespace whittle
