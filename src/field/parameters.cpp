#include "field/parameters.hpp"

#include <algorithm>

#include "numerics/checksum.hpp"

namespace whittle {

double Parameters::derive(Item item) const {
  std::array<double, Quantity::most_sources> inputs{};
  for (size_t k = 0; k < item->inputs.size(); ++k) inputs[k] = (*this)[item->inputs[k]];
  return item->formula({inputs.data(), item->inputs.size()});
}

void Parameters::set_anisotropy(size_t f, double log_ratio, double degrees) {
  const Item ratio = layout_->find(names::ratio, f);
  if (ratio == nullptr) return;
  Ellipse ellipse;
  ellipse.set_anisotropy(log_ratio, degrees);
  set(ratio->inputs[0], ellipse.v1);
  set(ratio->inputs[1], ellipse.v2);
}

Parameters Parameters::scaled(double factor) const {
  Parameters result = *this;
  for (const Item item : layout_->held()) {
    if (!item->sets_correlation()) result.values_[item->slot] *= factor;
  }
  return result;
}

void Parameters::copy_field(const Parameters& source, size_t from, size_t to) {
  for (const Item item : layout_->held()) {
    if (item->field != to || item->is_noise()) continue;
    if (const Item twin = source.layout().find(item->name, from)) set(item, source[twin]);
  }
}

Parameters Parameters::operator-(const Parameters& other) const {
  Parameters result = *this;
  for (size_t k = 0; k < values_.size(); ++k) result.values_[k] -= other.values_[k];
  return result;
}

bool Parameters::same_correlations(const Parameters& other) const {
  return std::ranges::all_of(layout_->held(),
                             [&](Item item) { return !item->sets_correlation() || (*this)[item] == other[item]; });
}

std::uint32_t fingerprint(Draws draws) {
  Vector values;
  for (const Parameters& draw : draws) append(values, draw.values());
  return checksum(bytes_of<double>(values));
}

}  // namespace whittle
