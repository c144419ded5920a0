#include "field/covariance_model.hpp"

#include <algorithm>

#include "field/joint_structure.hpp"
#include "field/radial_covariance.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "whittle/basis.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

CovarianceFamily in_space(const Field& field, const Space& space, size_t f) {
  const Covariance& family = *field.covariance;
  const bool radial = family.radial() != nullptr;
  if (!radial && field.in_time)
    throw OptionError("in_time", name_of(*field.in_time), "this covariance has no choice", f);
  if (!radial && field.lengths != Lengths::one)
    throw OptionError("lengths", "per-input", "this covariance has none", f);
  const Metric metric = radial ? Metric::of(field, space, f) : Metric();
  const bool through_time = metric.in_time() == InTime::metric;
  if (space.dimensions + (through_time ? 1 : 0) > family.most_dimensions()) {
    throw OptionError("covariance", family.name(),
                      fmt::format("it is a covariance in at most {} dimensions{}", family.most_dimensions(),
                                  through_time ? ", and time is one: use `in_time: separable`" : ""),
                      f);
  }
  return radial ? field.covariance->radial()->with_metric(metric) : field.covariance;
}

std::shared_ptr<const ParameterLayout> layout_of(const Model& model, const Space& space) {
  require_well_formed(model);
  const std::vector<Field>& fields = model.fields;
  std::vector<LabelledCovariance> covariances;
  for (size_t f = 0; f < fields.size(); ++f)
    covariances.push_back({fields[f].label, in_space(fields[f], space, f), fields[f].varies});
  for (size_t f = 1; model.shared_range && f < fields.size(); ++f) {
    const RadialCovariance* first = covariances[0].covariance->radial();
    const RadialCovariance* own = covariances[f].covariance->radial();
    if (first == nullptr || own == nullptr || own->metric().axes() != first->metric().axes())
      throw OptionError("shared_range", "true", "it needs fields with the same `lengths` and `anisotropy`");
  }
  std::vector<Term> terms;
  for (const Model& own : each_response(model)) append(terms, own.terms);
  return std::make_shared<const ParameterLayout>(covariances, observation_quantities(model.response),
                                                 model.shared_range, terms,
                                                 is_joint(model) ? structure_of(model, space) : JointStructure());
}

/// A config gives a shape its own key, and the others under `fix`.
std::string config_key(Item item) { return item->role == Role::shape ? item->name : "fix." + item->name; }

double checked(Item item, double value) {
  const std::optional<size_t> field = item->is_of_observations() ? std::nullopt : std::optional(item->field);
  if (item->transform == Transform::log && item->allowed.lower == 0) require_positive(config_key(item), value, field);
  require_within(config_key(item), value, item->allowed, field);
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
    if (item->field != f || item->is_of_observations() || item->response || !takes(item)) continue;
    if (item->name == name) return item;
    known.push_back(item->name);
  }
  throw OptionError(
      key, "'" + name + "'",
      fmt::format("the {} covariance takes no such parameter there{}", layout.fields()[f].covariance->name(),
                  name == names::time_range ? ": it needs `data.time`, and an `in_time` of metric or separable"
                  : known.empty()           ? ""
                                            : ": " + suggest(name, known)),
      f);
}

void refuse_keys_of_joint_models(const Model& model) {
  constexpr const char* rule = "it needs several responses: list them under `data.responses`";
  if (!model.noise.correlation.empty()) throw OptionError("fix.noise_correlation", "", rule);
  if (model.correlation_prior) throw OptionError("prior.correlation", "", rule);
  for (size_t f = 0; f < model.fields.size(); ++f) {
    const Field& field = model.fields[f];
    if (field.rank || !field.correlation.empty() || !field.loadings.empty())
      throw OptionError(field.rank ? "rank" : field.loadings.empty() ? "fix.correlation" : "fix.loadings", "", rule, f);
  }
}

}  // namespace

void require_well_formed(const Model& model) {
  for (const Model& part : model.parts) require_well_formed(part);
  for (const Model& own : model.responses) require_well_formed(own);
  if (!is_joint(model)) refuse_keys_of_joint_models(model);
  const std::vector<Field>& fields = model.fields;
  if (fields.size() > max_fields)
    throw OptionError("fields", "", fmt::format("a model has up to {} fields", max_fields));
  std::set<std::string> described;
  for (const Term& term : model.terms) {
    if (!term.basis) throw OptionError("terms", "null", "each needs a basis, such as group()");
    if (!described.insert(describe(term)).second)
      throw OptionError("covariates", "", describe(term) + " is listed twice: remove one");
    if (const std::string fault = fault_of_name(label_of(term)); !fault.empty())
      throw OptionError("label", "'" + label_of(term) + "'", fault);
    if (term.knots && (term.basis->takes_levels() || *term.knots < 4 || *term.knots > 500))
      throw OptionError(key_of(term, "knots"), std::to_string(*term.knots), "only a smooth has knots, from 4 to 500");
  }
  for (size_t f = 0; f < fields.size(); ++f) {
    const Field& field = fields[f];
    if (!field.covariance) throw OptionError("covariance", "null", "give one, such as matern()", f);
    if (fields.size() > 1 && (field.label.empty() || std::ranges::count(fields, field.label, &Field::label) > 1))
      throw OptionError("label", "'" + field.label + "'", "each of several fields needs a label of its own", f);
    if (const std::string fault = fault_of_name(field.label); !field.label.empty() && !fault.empty())
      throw OptionError("label", "'" + field.label + "'", fault, f);
  }
}

std::string key_of(const Term& term, const std::string& below) {
  return fmt::format("{}s.{}.{}", term.basis->name(), label_of(term), below);
}

CovarianceModel::CovarianceModel(const Model& model, const Space& space)
    : space_(space), layout_(layout_of(model, space)), given_(layout_->entry_count()) {
  const std::vector<Field>& fields = model.fields;
  for (size_t f = 0; f < fields.size(); ++f) fix_field(f, fields[f]);
  for (const Item item : items()) {
    if (item->leader == nullptr) continue;
    if (given(item) && given(item) != given(item->leader) && !item->is_direction()) {
      // `anisotropy: false` fixes the ratio too, under another key.
      if (item->name == names::ratio && fields[item->field].anisotropy == false && fields[0].anisotropy != false)
        throw OptionError("shared_range", "true", "it needs fields with the same `lengths` and `anisotropy`");
      throw OptionError(config_key(item), "", "with `shared_range`, the first field settles it", item->field);
    }
    given(item) = given(item->leader);
  }
  size_t terms = 0;
  for (size_t r = 0; r < layout_->response_count(); ++r) {
    const Model& own = each_response(model)[r];
    fix_response(own, is_joint(model) ? std::optional(r) : std::nullopt, terms);
    terms += own.terms.size();
  }
  if (!is_joint(model)) return;
  for (const auto& [slot, value] : fixed_sharings(model, layout_->joint())) given(layout_->held()[slot]) = value;
  for (const Item item : layout_->held()) {
    if (item->is_hidden) given(item) = 1;
    if (item->role != Role::sd || item->name != names::sd) continue;
    const Field& own = *field_in(model.responses[item->response.value_or(0)], fields[item->field].label);
    if (own.fix.contains(names::sd)) given(item) = checked(item, own.fix.at(names::sd));
  }
}

void CovarianceModel::fix_response(const Model& model, std::optional<size_t> index, size_t first_term) {
  const Response& response = model.response;
  const Item noise_sd = layout_->item(names::noise_sd, 0, index);
  if (model.noise.sd) given(noise_sd) = checked(noise_sd, *model.noise.sd);
  for (size_t t = 0; t < model.terms.size(); ++t) {
    const std::optional<double>& sd = model.terms[t].sd;
    if (sd) require_within(key_of(model.terms[t], "fix.sd"), *sd, {0, infinity});
    given(layout_->item(names::sd, field_count() + first_term + t)) = sd;
  }
  if (!response.family) return;
  if (lacks_noise(model)) given(noise_sd) = 0;
  for (const auto& [name, value] : response.fix) {
    const Item item = layout_->find(name, 0, index);
    if (item == nullptr || item->role != Role::response)
      throw OptionError("fix." + name, "", fmt::format("the family {} has no such parameter", response.family->name()));
    given(item) = checked(item, value);
  }
}

void CovarianceModel::fix_field(size_t f, const Field& field) {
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
  const Axes axes = metric(f).axes();
  if (axes == Axes::ellipsoid || (axes == Axes::ellipse && field.anisotropy.value_or(space_.dimensions == 2))) return;
  if (axes == Axes::per_input && field.anisotropy != false && given(ratio) != 1.0 &&
      (given(ratio) || field.fix.contains(names::angle)))
    throw OptionError("lengths", "per-input", "it needs a field with no fixed ratio or angle", f);
  if (const double value = given(ratio).value_or(1); value != 1)
    throw OptionError(config_key(ratio), fmt::format("{}", value), "the model is isotropic, so its ratio is 1", f);
  given(ratio) = 1;
}

Metric CovarianceModel::metric(size_t field) const {
  const RadialCovariance* radial = field < field_count() ? layout_->fields()[field].covariance->radial() : nullptr;
  return radial == nullptr ? Metric() : radial->metric();
}

bool CovarianceModel::has_ellipse(size_t field) const {
  const Item ratio = layout_->find(names::ratio, field);
  return ratio != nullptr && ratio->is_stated() && given(ratio) != 1.0;
}

bool CovarianceModel::uses_time() const {
  return std::ranges::any_of(layout_->fields(), [](const auto& field) { return field.covariance->uses_time(); });
}

bool CovarianceModel::has_lengths_per_input() const {
  return std::ranges::count(items(), names::input_range(0), &LayoutEntry::name) > 0;
}

std::optional<double> CovarianceModel::fixed_value(Item item) const {
  if (item->is_stated())
    return item->representation == Representation::polar && item->is_direction() && !has_ellipse(item->field)
               ? 0
               : given(item);
  if (item->representation == Representation::component) {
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
  std::erase_if(free, [this](Item item) { return !item->is_stated() || !is_free(item) || item->leader != nullptr; });
  return free;
}

bool CovarianceModel::suits_finite_elements() const {
  for (size_t f = 0; f < field_count(); ++f) {
    if (layout_->fields()[f].covariance->name() != matern()->name() || fixed_value(names::smoothness, f) != 1.0 ||
        metric(f).axes() != Axes::ellipse)
      return false;
  }
  return true;
}

Parameters CovarianceModel::fixed_part() const {
  Vector values;
  for (const Item item : layout_->held()) values.push_back(given(item).value_or(item->usual));
  Parameters parameters(layout_, std::move(values));
  for (size_t f = 0; f < field_count(); ++f) {
    if (!has_ellipse(f)) continue;
    parameters.set_anisotropy(f, std::log(fixed_value(names::ratio, f).value_or(1)),
                              fixed_value(names::angle, f).value_or(0));
  }
  return parameters;
}

CovarianceModel CovarianceModel::with_fixed(Item item, double value) const {
  if (!item->is_stated()) throw std::logic_error(item->name + " cannot be fixed");
  CovarianceModel result = *this;
  for (const Item other : items()) {
    if (other == item || other->leader == item) result.given(other) = value;
  }
  return result;
}

}  // namespace whittle
