#include "field/parameters.hpp"

#include <algorithm>

#include "field/radial_covariance.hpp"
#include "field/sharing.hpp"
#include "numerics/checksum.hpp"

namespace whittle {

double Parameters::derive(Item item) const {
  // Most have a few inputs, and are asked for at every draw.
  std::array<double, 8> few{};
  Vector many(item->inputs.size() > few.size() ? item->inputs.size() : 0);
  const std::span<double> inputs = many.empty() ? std::span(few).first(item->inputs.size()) : std::span(many);
  for (size_t k = 0; k < inputs.size(); ++k) inputs[k] = (*this)[item->inputs[k]];
  return item->formula(inputs);
}

void Parameters::set_anisotropy(size_t f, double log_ratio, double degrees) {
  const Item ratio = layout_->find(names::ratio, f);
  if (ratio == nullptr || !ratio->is_stated()) return;
  Ellipse ellipse;
  ellipse.set_anisotropy(log_ratio, degrees);
  set(ratio->inputs[0], ellipse.v1);
  set(ratio->inputs[1], ellipse.v2);
}

void Parameters::align(size_t f, std::span<const double> axis_ranges) {
  const ParameterLayout::Block& block = layout_->fields()[f];
  if (const RadialCovariance* radial = block.covariance->radial())
    radial->metric().align(axis_ranges, std::span(values_).subspan(block.first, block.size));
}

Parameters Parameters::with_surfaces(std::shared_ptr<const SurfaceBasis> basis, Values coefficients) const {
  Parameters result = *this;
  result.surfaces_ = std::move(basis);
  result.values_.resize(layout_->held().size());
  append(result.values_, coefficients);
  return result;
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
    if (item->field != to || item->is_of_observations()) continue;
    for (const Item twin : source.layout().items()) {
      if (twin->field == from && twin->name == item->name && twin->response == item->response &&
          twin->partner == item->partner)
        set(item, source[twin]);
    }
  }
}

Parameters Parameters::operator-(const Parameters& other) const {
  Parameters result = *this;
  for (const Item item : layout_->held()) {
    result.set(item, ((*this)[item] - other[item]) *
                         (item->transform == Transform::log_with_zero ? (*this)[item] + other[item] : 1));
  }
  if (!layout_->is_joint()) return result;
  std::vector<Matrix> changes;
  for (size_t f = 0; f <= field_count(); ++f) {
    Matrix& change = changes.emplace_back(between(f));
    std::ranges::transform(change.values(), other.between(f).values(), change.data(), std::minus());
  }
  result.changes_between_ = std::make_shared<const std::vector<Matrix>>(std::move(changes));
  return result;
}

Matrix Parameters::between(size_t field) const {
  if (changes_between_) return (*changes_between_)[field];
  const Matrix loadings = loadings_of(*this, field).transposed();
  Matrix product(loadings.columns(), loadings.columns());
  for (size_t a = 0; a < product.rows(); ++a) {
    for (size_t b = 0; b <= a; ++b) product(a, b) = product(b, a) = dot(loadings.column(a), loadings.column(b));
  }
  return product;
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
