#pragma once

#include <cstdint>

#include "field/ellipse.hpp"
#include "field/layout.hpp"

namespace whittle {

class SurfaceBasis;

/// One value for each slot of a layout: a point of a search, a posterior draw, or a direction of change.
class Parameters {
 public:
  /// No model's: it can only be assigned to.
  Parameters() = default;
  Parameters(std::shared_ptr<const ParameterLayout> layout, Vector values)
      : layout_(std::move(layout)), values_(std::move(values)) {}

  const ParameterLayout& layout() const { return *layout_; }
  const Vector& values() const { return values_; }

  /// Of any item, held or not.
  double operator[](Item item) const { return item->is_held() ? values_[item->slot] : derive(item); }
  /// Of a held item. One that has a leader follows that alone.
  void set(Item item, double value) {
    if (item->leader == nullptr) values_[item->slot] = value;
    for (const size_t slot : item->followers) values_[slot] = value;
  }
  /// Sets v1 and v2, if the field has an ellipse.
  void set_anisotropy(size_t f, double log_ratio, double degrees);
  /// If it has an ellipsoid or ranges per input, makes its ranges along the coordinates proportional to these.
  void align(size_t f, std::span<const double> axis_ranges);

  size_t field_count() const { return layout_->fields().size(); }
  const Covariance& covariance(size_t f) const { return *layout_->fields()[f].covariance; }
  Values field(size_t f) const { return {values_.data() + layout_->fields()[f].first, layout_->fields()[f].size}; }
  /// Of the Gaussian noise.
  double noise_sd(size_t response = 0) const {
    const ParameterLayout::Observation& own = layout_->observation(response);
    return own.has_family_scale ? 0 : values_[own.first];
  }
  /// Those of the family of the response.
  Values of_family(size_t response = 0) const {
    const ParameterLayout::Observation& own = layout_->observation(response);
    return Values(values_).subspan(own.first, own.size).subspan(own.has_family_scale ? 0 : 1);
  }
  /// In a joint model, the covariances between the responses in one field, or for `field` = field_count() in the noise.
  /// For a direction, their changes.
  Matrix between(size_t field) const;
  double term_sd(size_t term) const { return values_[layout_->slots(Role::term_sd)[term]]; }
  /// Null unless it varies. Its values then go on with the surfaces' coefficients, and last a constant for each
  /// surface.
  const SurfaceBasis* surfaces() const { return surfaces_.get(); }
  Values coefficients() const { return Values(values_).subspan(layout_->held().size()); }
  Parameters with_surfaces(std::shared_ptr<const SurfaceBasis> basis, Values coefficients) const;
  Parameters with_coefficients(Values coefficients) const { return with_surfaces(surfaces_, coefficients); }
  /// The sum of the squares of the fields' sds.
  double field_variance() const {
    double sum = 0;
    for (const size_t slot : layout_->slots(Role::sd)) sum += square(values_[slot]);
    return sum;
  }

  /// With every standard deviation multiplied by `factor`.
  Parameters scaled(double factor) const;
  /// Gives field `to` those values of field `from` of `source` that it has too.
  void copy_field(const Parameters& source, size_t from, size_t to);
  /// The direction from `other` to these. For an sd that may be 0 it holds the change of the variance: there the
  /// derivative by the sd itself vanishes, and would hold a search on the bound.
  Parameters operator-(const Parameters& other) const;

  // Cache keys. Both sides must have the same layout.
  bool operator==(const Parameters& other) const { return values_ == other.values_; }
  /// Whether they differ in standard deviations at most.
  bool same_correlations(const Parameters& other) const;
  /// Whether they agree in everything with Role::shape.
  bool same_shapes(const Parameters& other) const {
    bool same = true;
    for (const size_t slot : layout_->slots(Role::shape)) same = same && values_[slot] == other.values_[slot];
    return same;
  }

 private:
  double derive(Item item) const;

  std::shared_ptr<const ParameterLayout> layout_;
  Vector values_;
  std::shared_ptr<const SurfaceBasis> surfaces_;
  std::shared_ptr<const std::vector<Matrix>> changes_between_;  ///< Of a direction in a joint model.
};

using Draws = std::span<const Parameters>;

/// A checksum of every value, for Stage::fingerprint.
std::uint32_t fingerprint(Draws draws);

}  // namespace whittle
