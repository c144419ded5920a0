#include "field/layout.hpp"

#include <algorithm>
#include <stdexcept>

#include "field/gaussian_noise.hpp"
#include "field/radial_covariance.hpp"
#include "field/sharing.hpp"
#include "numerics/text.hpp"
#include "whittle/basis.hpp"
#include "whittle/family.hpp"

namespace whittle {

namespace {

std::vector<LayoutEntry> entries_of(const std::vector<Quantity>& quantities, size_t field, size_t& slots) {
  std::vector<LayoutEntry> entries;
  for (const Quantity& quantity : quantities) entries.push_back({quantity, field, quantity.is_held() ? slots++ : 0});
  return entries;
}

void hide_sd(std::vector<LayoutEntry>& entries) {
  std::erase_if(entries, [](const LayoutEntry& entry) { return entry.role == Role::sd && entry.is_derived(); });
  LayoutEntry& sd = *std::ranges::find(entries, Role::sd, &LayoutEntry::role);
  sd.is_hidden = true;
  sd.role = Role::shape;  // So that nothing scales it.
}

}  // namespace

ParameterLayout::ParameterLayout(const std::vector<LabelledCovariance>& fields,
                                 const std::vector<Quantity>& of_observations, bool shared_range,
                                 std::vector<Term> terms, JointStructure joint)
    : joint_(std::move(joint)), terms_(std::move(terms)) {
  size_t slots = 0;
  const std::vector<LayoutEntry> noise = observation_entries(of_observations, slots);
  for (size_t f = 0; f < fields.size(); ++f) {
    const size_t first = slots;
    std::vector<LayoutEntry> own = entries_of(fields[f].covariance->quantities(), f, slots);
    fields_.push_back({fields[f], first, slots - first});
    if (is_joint()) {
      hide_sd(own);
      append(own, field_sharing_entries(joint_.fields[f], f, slots));
    }
    append(entries_, own);
  }
  for (const LayoutEntry& entry : noise) {
    const auto beside = std::find_if(entries_.begin(), entries_.end(), [&](const LayoutEntry& other) {
      return !is_joint() && other.role == Role::sd && other.is_derived() == entry.is_derived();
    });
    // After that sd, and after those of the noise that stand there already.
    entries_.insert(std::find_if(beside == entries_.end() ? beside : beside + 1, entries_.end(),
                                 [](const LayoutEntry& other) { return !other.is_of_observations(); }),
                    entry);
  }
  const Quantity term_sd{
      .name = names::sd, .role = Role::term_sd, .transform = Transform::log_with_zero, .search = {0, 1e12}};
  for (size_t t = 0; t < terms_.size(); ++t) {
    append(entries_, entries_of({term_sd}, fields.size() + t, slots));
    if (is_joint()) entries_.back().response = joint_.term_responses[t];
  }
  std::ranges::stable_partition(entries_, [](const LayoutEntry& entry) { return !entry.is_derived(); });
  std::ranges::stable_partition(entries_, [](const LayoutEntry& entry) { return !entry.is_hidden; });
  held_.resize(slots);
  link_entries(shared_range);
}

std::vector<LayoutEntry> ParameterLayout::observation_entries(const std::vector<Quantity>& of_observations,
                                                              size_t& slots) {
  std::vector<LayoutEntry> all;
  for (const std::vector<Quantity>& quantities :
       is_joint() ? joint_.of_observations : std::vector(1, of_observations)) {
    const size_t first = slots;
    std::vector<LayoutEntry> own = entries_of(quantities, 0, slots);
    for (LayoutEntry& entry : own) entry.response = is_joint() ? std::optional(observations_.size()) : std::nullopt;
    observations_.push_back({first, slots - first, !own.empty() && own[0].is_of_family()});
    append(all, own);
  }
  append(all, noise_sharing_entries(joint_.noise, joint_.apart, slots));
  return all;
}

void ParameterLayout::link_entries(bool shared_range) {
  for (LayoutEntry& entry : entries_) {
    if (!entry.is_hidden) items_.push_back(&entry);
    if (entry.is_held()) {
      held_[entry.slot] = &entry;
      slots_[static_cast<size_t>(entry.role)].push_back(entry.slot);
    }
    for (const std::string& source : entry.sources) entry.inputs.push_back(item(source, entry.field, entry.response));
    for (const size_t slot : entry.input_slots) entry.inputs.push_back(held_[slot]);
    if (!shared_range || entry.field == 0 || entry.is_derived() ||
        (entry.role != Role::range && entry.role != Role::anisotropy))
      continue;
    entry.leader = item(entry.name);
    if (entry.is_held()) entries_[entry.leader - entries_.data()].followers.push_back(entry.slot);
  }
}

Item ParameterLayout::find(std::string_view name, size_t field, std::optional<size_t> response) const {
  Item first = nullptr;
  for (const LayoutEntry& entry : entries_) {
    if ((entry.field != field && !entry.is_of_observations()) || entry.name != name) continue;
    if (entry.response == response) return &entry;
    if (first == nullptr && !response) first = &entry;
  }
  return first;
}

Item ParameterLayout::item(std::string_view name, size_t field, std::optional<size_t> response) const {
  if (const Item found = find(name, field, response)) return found;
  throw std::logic_error("the model has no quantity named " + std::string(name));
}

std::vector<Item> ParameterLayout::input_ranges(size_t field) const {
  std::vector<Item> ranges;
  while (const Item next = find(names::input_range(ranges.size()), field)) ranges.push_back(next);
  return ranges;
}

std::vector<std::string> ParameterLayout::responses_of(Item item) const {
  std::vector<std::string> labels;
  for (const std::optional<size_t>& response : {item->response, item->partner}) {
    if (response) labels.push_back(joint_.labels[*response]);
  }
  return labels;
}

std::string ParameterLayout::describe(Item item) const {
  // Users know a Fisher z by the correlation that it sets.
  std::string text = item->role == Role::correlation         ? names::correlation
                     : item->role == Role::noise_correlation ? names::noise_correlation
                                                             : item->name;
  if (!label(item).empty()) text += (term_of(item) != nullptr ? " of " : " of field ") + label(item);
  return item->response ? text + " for " + join(responses_of(item), " and ") : text;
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
    for (const auto& [name, role] :
         {std::pair(names::correlation, Role::correlation), {names::noise_correlation, Role::noise_correlation}})
      add({.name = name, .role = role, .transform = Transform::none, .bounds = {-1, 1}});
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
