#pragma once

#include <functional>
#include <vector>

#include "numerics/matrix.hpp"

namespace whittle {

struct Box {
  Vector lower;
  Vector upper;

  void add(double low, double high) {
    lower.push_back(low);
    upper.push_back(high);
  }
  size_t size() const { return lower.size(); }
  Vector clamp(Vector x) const;
  bool contains(std::span<const double> x) const;
};

/// Evaluates many points in one call, so that they can share vector lanes and ranks. NaN means undefined.
using BatchFunction = std::function<Vector(const std::vector<Vector>&)>;

struct Slope {
  Vector gradient;
  Matrix hessian;  ///< Empty if it was not asked for.
};

enum class Curvature { none, rough, accurate };

/// The points of a finite-difference formula that stays inside a box, and its weights.
class Stencil {
 public:
  Stencil(const Vector& centre, const Box& box, double step, Curvature curvature);
  const std::vector<Vector>& points() const { return points_; }
  /// `values` belong to points(). A coordinate with an undefined neighbour gets a one-sided or zero slope.
  Slope slope(double centre_value, std::span<const double> values) const;

 private:
  Curvature curvature_;
  Vector first_offset_;
  Vector second_offset_;
  std::vector<Vector> points_;
};

}  // namespace whittle
