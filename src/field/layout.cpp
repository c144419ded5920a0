#include "field/layout.hpp"

#include <algorithm>
#include <stdexcept>

#include "field/gaussian_noise.hpp"
#include "field/radial_covariance.hpp"
#include "whittle/basis.hpp"
#include "whittle/family.hpp"

namespace whittle {

ParameterLayout::ParameterLayout(const std::vector<LabelledCovariance>& fields,
                                 const std::vector<Quantity>& of_observations, bool shared_range,
                                 std::vector<Term> terms)
    : terms_(std::move(terms)) {
  size_t slots = 0;
  const auto entries_of = [&slots](const std::vector<Quantity>& quantities, size_t field) {
    std::vector<LayoutEntry> entries;
    for (const Quantity& quantity : quantities) entries.push_back({quantity, field, quantity.is_held() ? slots++ : 0});
    return entries;
  };
  const std::vector<LayoutEntry> noise = entries_of(of_observations, 0);
  has_family_scale_ = !noise.empty() && noise[0].is_of_family();
  for (size_t f = 0; f < fields.size(); ++f) {
    const size_t first = slots;
    for (LayoutEntry& entry : entries_of(fields[f].covariance->quantities(), f)) entries_.push_back(std::move(entry));
    fields_.push_back({fields[f], first, slots - first});
  }
  for (const LayoutEntry& entry : noise) {
    const auto beside = std::find_if(entries_.begin(), entries_.end(), [&entry](const LayoutEntry& other) {
      return other.role == Role::sd && other.is_derived() == entry.is_derived();
    });
    // After that sd, and after those of the noise that stand there already.
    entries_.insert(std::find_if(beside == entries_.end() ? beside : beside + 1, entries_.end(),
                                 [](const LayoutEntry& other) { return !other.is_of_observations(); }),
                    entry);
  }
  const Quantity term_sd{
      .name = names::sd, .role = Role::term_sd, .transform = Transform::log_with_zero, .search = {0, 1e12}};
  for (size_t t = 0; t < terms_.size(); ++t) append(entries_, entries_of({term_sd}, fields.size() + t));
  std::ranges::stable_partition(entries_, [](const LayoutEntry& entry) { return !entry.is_derived(); });

  held_.resize(slots);
  for (LayoutEntry& entry : entries_) {
    items_.push_back(&entry);
    if (entry.is_held()) {
      held_[entry.slot] = &entry;
      slots_[static_cast<size_t>(entry.role)].push_back(entry.slot);
    }
    for (const std::string& source : entry.sources) entry.inputs.push_back(item(source, entry.field));
    if (!shared_range || entry.field == 0 || entry.is_derived() ||
        (entry.role != Role::range && entry.role != Role::anisotropy))
      continue;
    entry.leader = item(entry.name);
    if (entry.is_held()) entries_[entry.leader - entries_.data()].followers.push_back(entry.slot);
  }
}

Item ParameterLayout::find(std::string_view name, size_t field) const {
  const auto found = std::ranges::find_if(entries_, [&](const LayoutEntry& entry) {
    return (entry.field == field || entry.is_of_observations()) && entry.name == name;
  });
  return found == entries_.end() ? nullptr : &*found;
}

Item ParameterLayout::item(std::string_view name, size_t field) const {
  if (const Item found = find(name, field)) return found;
  throw std::logic_error("the model has no quantity named " + std::string(name));
}

std::vector<Item> ParameterLayout::input_ranges(size_t field) const {
  std::vector<Item> ranges;
  while (const Item next = find(names::input_range(ranges.size()), field)) ranges.push_back(next);
  return ranges;
}

std::string ParameterLayout::describe(Item item) const {
  return label(item).empty() ? item->name
                             : item->name + (term_of(item) != nullptr ? " of " : " of field ") + label(item);
}

std::string ParameterLayout::label(Item item) const {
  if (const Term* term = term_of(item)) return whittle::describe(*term);
  return item->is_of_observations() ? "" : fields_[item->field].label;
}

std::string label_of(const Term& term) { return term.label.empty() ? term.covariate : term.label; }
std::string describe(const Term& term) { return term.basis->name() + "(" + label_of(term) + ")"; }

const std::vector<Quantity>& known_quantities() {
  static const std::vector<Quantity> known = [] {
    std::vector<LabelledCovariance> fields;
    for (const CovarianceFamily& family : listed_covariances()) fields.push_back({"", family});
    fields.push_back({"", matern()->radial()->with_metric(Metric(Axes::ellipsoid, 3, InTime::metric))});
    std::vector<Quantity> of_observations = noise_quantities();
    for (const ResponseFamily& family : listed_families()) append(of_observations, family->quantities());
    const ParameterLayout layout(fields, of_observations);
    std::vector<Quantity> distinct;
    const auto add = [&distinct](const Quantity& quantity) {
      if (std::ranges::count(distinct, quantity.name, &Quantity::name) == 0) distinct.push_back(quantity);
    };
    for (const Item item : layout.items()) add(*item);
    return distinct;
  }();
  return known;
}

const Quantity* known_quantity(std::string_view name) {
  const auto found = std::ranges::find(known_quantities(), name, &Quantity::name);
  return found == known_quantities().end() ? nullptr : &*found;
}

std::vector<std::string> shape_names() {
  std::vector<std::string> all;
  for (const Quantity& quantity : known_quantities()) {
    if (quantity.role == Role::shape && quantity.is_stated()) all.push_back(quantity.name);
  }
  return all;
}

}  // namespace whittle
