#include "inference/search/search_space.hpp"

#include <algorithm>

namespace whittle {
namespace {

/// The smoother the fields, the smaller the nugget that still matters.
double nugget_knee(const CovarianceModel& model) {
  Parameters smoothest = model.fixed_part();
  for (const Item item : model.estimated()) {
    if (item->role == Role::shape) smoothest.set(item, item->starts[1]);
  }
  double smoothness = 0;
  for (size_t f = 0; f < model.field_count(); ++f)
    smoothness = std::max(smoothness, smoothest.covariance(f).smoothness(smoothest.field(f)));
  return smoothness > 2 ? 1e-7 : smoothness > 1 ? 1e-4 : 1e-3;
}

}  // namespace

SearchSpace::SearchSpace(const CovarianceModel& model, const DataScale& scale)
    : model_(model), fixed_(model.fixed_part()), scale_(scale), knee_(nugget_knee(model)) {
  std::vector<Item> scales;
  bool all_scale_together = scale.is_scalable;
  for (const Item item : model.items()) {
    if (item->is_derived() || item->leader != nullptr) continue;
    const std::optional<double> fixed = model.fixed_value(item);
    if (!item->sets_correlation()) {
      all_scale_together = all_scale_together && fixed.value_or(0) == 0;
      if (!fixed) scales.push_back(item);
    } else if (!fixed) {
      // v1 and v2 serve where the ratio and the angle are both free. Otherwise the free one does.
      const bool by_components =
          !model.fixed_value(names::ratio, item->field) && !model.fixed_value(names::angle, item->field);
      if (item->representation != (by_components ? Representation::polar : Representation::component)) add(item);
    }
  }
  std::ranges::stable_sort(scales, {}, &LayoutEntry::role);
  if (all_scale_together && scales[0]->role != Role::term_sd) scale_item_ = scales[0];
  for (const Item item : scales) {
    if (item != scale_item_) add(item);
  }
  if (has_scale()) box_.add(-infinity, infinity);
}

void SearchSpace::add(Item item) {
  axes_.push_back(item);
  auto [lower, upper] = item->search;
  if (!item->sets_correlation() && item->is_positive())
    upper =
        std::min(upper, item->transform == Transform::log ? std::log(scale_.largest_sd) : square(scale_.largest_sd));
  if (item->transform == Transform::log_with_zero)
    return box_.add(std::log1p(lower / knee_), std::log1p(upper / knee_));
  box_.add(lower, upper);
}

Item SearchSpace::item(size_t k) const {
  if (k == axes_.size()) return scale_item_;
  return axes_[k]->representation == Representation::component ? model_.layout().item(names::ratio, axes_[k]->field)
                                                               : axes_[k];
}

Parameters SearchSpace::parameters(std::span<const double> x) const {
  Parameters result = fixed_;
  if (has_scale()) result.set(scale_item_, scale_.unit(scale_item_));
  for (size_t k = 0; k < axes_.size(); ++k) {
    const Item axis = axes_[k];
    const size_t f = axis->field;
    const double unit = scale_.unit(axis);
    if (axis->representation == Representation::polar) {
      axis->is_direction() ? result.set_anisotropy(f, std::log(model_.fixed_value(names::ratio, f).value_or(1)),
                                                   x[k] / (2 * radians_per_degree))
                           : result.set_anisotropy(f, x[k], model_.fixed_value(names::angle, f).value_or(0));
      continue;
    }
    switch (axis->transform) {
      case Transform::log: result.set(axis, unit * std::exp(x[k])); break;
      case Transform::log_with_zero: result.set(axis, unit * std::sqrt(knee_ * std::expm1(x[k]))); break;
      case Transform::none: result.set(axis, unit * x[k]); break;
      case Transform::direction: result.set(axis, x[k] / (2 * radians_per_degree)); break;
    }
  }
  return x.size() > axes_.size() ? result.scaled(std::exp(x.back())) : result;
}

Vector SearchSpace::coordinates(const Parameters& parameters) const {
  DataScale own = scale_;
  if (has_scale()) own.sd = parameters[scale_item_] * (scale_.sd / scale_.unit(scale_item_));
  Vector x;
  for (const Item axis : axes_) {
    const double value = parameters[axis];
    switch (axis->transform) {
      case Transform::log: x.push_back(std::log(value / own.unit(axis))); break;
      case Transform::log_with_zero: x.push_back(std::log1p(square(value / own.unit(axis)) / knee_)); break;
      case Transform::none: x.push_back(value / own.unit(axis)); break;
      case Transform::direction: x.push_back(2 * radians_per_degree * value); break;
    }
  }
  if (has_scale()) x.push_back(std::log(own.sd / scale_.sd));
  return box_.clamp(std::move(x));
}

bool SearchSpace::is_natural_bound(size_t k, double x) const {
  if (k == axes_.size()) return false;
  const Item axis = axes_[k];
  const bool reaches_its_bound = axis->transform == Transform::log_with_zero || axis->is_noise() ||
                                 axis->representation == Representation::polar || axis->role == Role::time_range;
  return axis->role == Role::shape || axis->role == Role::response || axis->is_between_responses() ||
         (x <= box_.lower[k] && reaches_its_bound);
}

}  // namespace whittle
