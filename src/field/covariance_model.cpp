#include "field/covariance_model.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

std::shared_ptr<const ParameterLayout> layout_of(const std::vector<Field>& fields) {
  if (fields.empty() || fields.size() > max_fields)
    throw OptionError("fields", "", fmt::format("a model has 1 to {} fields", max_fields));
  std::vector<LabelledCovariance> covariances;
  for (size_t f = 0; f < fields.size(); ++f) {
    const Field& field = fields[f];
    if (!field.covariance) throw OptionError("covariance", "null", "give one, such as matern()", f);
    if (fields.size() > 1 && (field.label.empty() || std::ranges::count(fields, field.label, &Field::label) > 1))
      throw OptionError("label", "'" + field.label + "'", "each of several fields needs a label of its own", f);
    if (const std::string fault = fault_of_name(field.label); !field.label.empty() && !fault.empty())
      throw OptionError("label", "'" + field.label + "'", fault, f);
    covariances.push_back({field.label, field.covariance});
  }
  return std::make_shared<const ParameterLayout>(covariances, noise_quantities());
}

/// A config gives a shape its own key, and the others under `fix`.
std::string key_of(Item item) { return item->role == Role::shape ? item->name : "fix." + item->name; }

double checked(Item item, double value) {
  const std::optional<size_t> field = item->is_noise() ? std::nullopt : std::optional(item->field);
  if (item->transform == Transform::log && item->allowed.lower == 0) require_positive(key_of(item), value, field);
  require_within(key_of(item), value, item->allowed, field);
  if (!item->is_direction()) return value;
  const double angle = unwrap_direction(value, 0);
  return angle <= -90 ? angle + 180 : angle;
}

/// The item that a key of Field::fix or Field::estimate names.
template <class Test>
Item named(const ParameterLayout& layout, size_t f, const std::string& key, const std::string& name,
           const Test& takes) {
  std::vector<std::string> known;
  for (const Item item : layout.items()) {
    if (item->field != f || item->is_noise() || !takes(item)) continue;
    if (item->name == name) return item;
    known.push_back(item->name);
  }
  throw OptionError(
      key, "'" + name + "'",
      fmt::format("the {} covariance takes no such parameter there{}", layout.fields()[f].covariance->name(),
                  known.empty() ? "" : ": " + suggest(name, known)),
      f);
}

}  // namespace

CovarianceModel::CovarianceModel(const std::vector<Field>& fields, const Noise& noise, size_t dimensions)
    : layout_(layout_of(fields)), given_(items().size()) {
  for (size_t f = 0; f < fields.size(); ++f) fix_field(f, fields[f], dimensions);
  const Item noise_sd = layout_->item(names::noise_sd);
  if (noise.sd) given(noise_sd) = checked(noise_sd, *noise.sd);
}

void CovarianceModel::fix_field(size_t f, const Field& field, size_t dimensions) {
  if (const size_t most = field.covariance->most_dimensions(); dimensions > most)
    throw OptionError("covariance", field.covariance->name(),
                      fmt::format("it is a covariance in at most {} dimensions", most), f);
  for (const Item item : items()) {
    if (item->field == f && item->role == Role::shape && item->is_stated()) given(item) = item->usual;
  }
  for (const std::string& name : field.estimate) {
    const auto is_shape = [](Item item) { return item->role == Role::shape && item->is_stated(); };
    given(named(*layout_, f, "estimate", name, is_shape)).reset();
    if (field.fix.contains(name)) throw OptionError("estimate", "'" + name + "'", "it is fixed too: choose one", f);
  }
  for (const auto& [name, value] : field.fix) {
    const Item item = named(*layout_, f, "fix", name, [](Item each) { return each->is_stated(); });
    given(item) = checked(item, value);
  }
  const Item ratio = layout_->find(names::ratio, f);
  if (ratio == nullptr) {
    if (field.anisotropy.value_or(false)) throw OptionError("anisotropy", "true", "this covariance has none", f);
    return;
  }
  if (field.anisotropy.value_or(dimensions == 2)) {
    if (dimensions == 2) return;
    throw OptionError("anisotropy", "true", fmt::format("anisotropy needs 2 coordinates, and there are {}", dimensions),
                      f);
  }
  if (const double value = given(ratio).value_or(1); value != 1)
    throw OptionError(key_of(ratio), fmt::format("{}", value), "the model is isotropic, so its ratio is 1", f);
  given(ratio) = 1;
}

bool CovarianceModel::is_isotropic(size_t field) const {
  const Item ratio = layout_->find(names::ratio, field);
  return ratio == nullptr || given(ratio) == 1.0;
}

std::optional<double> CovarianceModel::fixed_value(Item item) const {
  if (item->is_stated())
    return item->standing == Standing::polar && item->is_direction() && is_isotropic(item->field) ? 0 : given(item);
  if (item->standing == Standing::component) {
    const bool known = fixed_value(names::ratio, item->field) && fixed_value(names::angle, item->field);
    return known ? std::optional(fixed_part()[item]) : std::nullopt;
  }
  Vector inputs;
  for (const Item input : item->inputs) {
    const std::optional<double> value = fixed_value(input);
    if (!value) return std::nullopt;
    inputs.push_back(*value);
  }
  return item->formula(inputs);
}

std::optional<double> CovarianceModel::fixed_value(std::string_view name, size_t field) const {
  const Item item = layout_->find(name, field);
  return item == nullptr ? std::nullopt : fixed_value(item);
}

std::vector<Item> CovarianceModel::estimated() const {
  std::vector<Item> free = items();
  std::erase_if(free, [this](Item item) { return !item->is_stated() || !is_free(item); });
  return free;
}

bool CovarianceModel::suits_finite_elements() const {
  for (size_t f = 0; f < field_count(); ++f) {
    if (layout_->fields()[f].covariance != matern() || fixed_value(names::smoothness, f) != 1.0) return false;
  }
  return true;
}

Parameters CovarianceModel::fixed_part() const {
  Vector values;
  for (const Item item : layout_->held()) values.push_back(given(item).value_or(item->usual));
  Parameters parameters(layout_, std::move(values));
  for (size_t f = 0; f < field_count(); ++f) {
    if (is_isotropic(f)) continue;
    parameters.set_anisotropy(f, std::log(fixed_value(names::ratio, f).value_or(1)),
                              fixed_value(names::angle, f).value_or(0));
  }
  return parameters;
}

CovarianceModel CovarianceModel::with_fixed(Item item, double value) const {
  if (!item->is_stated()) throw std::logic_error(item->name + " cannot be fixed");
  CovarianceModel result = *this;
  result.given(item) = value;
  return result;
}

}  // namespace whittle
