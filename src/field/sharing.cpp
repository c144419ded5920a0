#include "field/sharing.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense.hpp"

namespace whittle {
namespace {

/// The start of a row of the Cholesky factor of a correlation matrix, and then what is left of its length.
Vector row_of_root(Values fisher_zs) {
  Vector row;
  double left = 1;
  for (const double z : fisher_zs) {
    row.push_back(left * std::tanh(z));
    left /= std::cosh(z);
  }
  row.push_back(left);
  return row;
}

std::vector<size_t> slot_run(size_t first, size_t count) {
  std::vector<size_t> slots(count);
  std::iota(slots.begin(), slots.end(), first);
  return slots;
}

LayoutEntry entry_for(Quantity quantity, size_t field, size_t response) {
  LayoutEntry entry{std::move(quantity), field};
  entry.response = response;
  return entry;
}

/// `earlier` and `later` are the slots that settle the two responses' rows of L.
LayoutEntry correlation_entry(Role role, size_t field, std::pair<size_t, size_t> pair, std::vector<size_t> earlier,
                              const std::vector<size_t>& later, bool are_loadings) {
  const auto formula = [split = earlier.size(), are_loadings](Values x) {
    const Values one = x.first(split);
    const Values other = x.subspan(split);
    if (!are_loadings) return dot(row_of_root(one), row_of_root(other));
    return std::clamp(dot(one, other) / std::sqrt(dot(one, one) * dot(other, other)), -1.0, 1.0);
  };
  LayoutEntry entry =
      entry_for(derived(role == Role::correlation ? names::correlation : names::noise_correlation, role, {}, formula),
                field, pair.first);
  entry.transform = Transform::none;
  entry.bounds = entry.allowed = {-1, 1};
  entry.partner = pair.second;
  entry.input_slots = std::move(earlier);
  append(entry.input_slots, later);
  return entry;
}

Quantity signed_quantity(std::string name, Role role, double reach) {
  return {.name = std::move(name),
          .role = role,
          .transform = Transform::none,
          .bounds = {-infinity, infinity},
          .search = {-reach, reach},
          .usual = 0};
}

void add_correlations(const Sharing& sharing, Role role, size_t field, const std::set<std::pair<size_t, size_t>>& apart,
                      size_t& slots, std::vector<LayoutEntry>& entries) {
  const size_t first = slots;
  const auto start_of_row = [first](size_t row) { return first + row * (row - 1) / 2; };
  for (size_t j = 1; j < sharing.rank; ++j) {
    for (size_t i = 0; i < j; ++i) {
      const std::pair pair(sharing.responses[i], sharing.responses[j]);
      LayoutEntry& z = entries.emplace_back(
          entry_for(signed_quantity(role == Role::correlation ? "fisher_z" : "noise_fisher_z", role, largest_fisher_z),
                    field, pair.first));
      z.partner = pair.second;
      z.slot = slots++;
      if (!apart.contains(pair))
        entries.push_back(correlation_entry(role, field, pair, slot_run(start_of_row(i), i),
                                            slot_run(start_of_row(j), i + 1), false));
    }
  }
}

/// Those on the diagonal are positive, which settles the signs of the factors.
void add_loadings(const Sharing& sharing, const Quantity& sd, size_t field, size_t& slots,
                  std::vector<LayoutEntry>& entries) {
  std::vector<std::vector<size_t>> rows;
  for (const size_t response : sharing.responses) {
    const size_t j = rows.size();
    rows.push_back(slot_run(slots, std::min(j + 1, sharing.rank)));
    for (size_t k = 0; k < rows[j].size(); ++k) {
      LayoutEntry& loading =
          entries.emplace_back(entry_for(k == j ? sd : signed_quantity("", Role::sd, 1e3), field, response));
      loading.name = "loading_" + std::to_string(k + 1);
      loading.slot = slots++;
    }
    entries
        .emplace_back(
            entry_for(derived(names::sd, Role::sd, {}, [](Values x) { return std::sqrt(dot(x, x)); }), field, response))
        .input_slots = rows[j];
    for (size_t i = 0; i < j; ++i)
      entries.push_back(
          correlation_entry(Role::correlation, field, {sharing.responses[i], response}, rows[i], rows[j], true));
  }
}

}  // namespace

std::vector<LayoutEntry> field_sharing_entries(Sharing& sharing, size_t field, size_t& slots) {
  const Quantity sd{.name = names::sd, .role = Role::sd, .search = {-9, 12}};
  std::vector<LayoutEntry> entries;
  sharing.first = slots;
  if (sharing.is_full()) {
    for (const size_t response : sharing.responses) entries.emplace_back(entry_for(sd, field, response)).slot = slots++;
    add_correlations(sharing, Role::correlation, field, {}, slots, entries);
  } else {
    add_loadings(sharing, sd, field, slots, entries);
  }
  for (const size_t response : sharing.responses)
    entries.push_back(entry_for(derived("partial_sill", Role::sd, {names::sd}, [](Values x) { return square(x[0]); }),
                                field, response));
  return entries;
}

std::vector<LayoutEntry> noise_sharing_entries(Sharing& sharing, const std::set<std::pair<size_t, size_t>>& apart,
                                               size_t& slots) {
  std::vector<LayoutEntry> entries;
  sharing.first = slots;
  add_correlations(sharing, Role::noise_correlation, 0, apart, slots, entries);
  return entries;
}

Matrix loadings_of(const Parameters& at, size_t field) {
  const JointStructure& joint = at.layout().joint();
  const bool is_noise = field == joint.fields.size();
  const Sharing& sharing = is_noise ? joint.noise : joint.fields[field];
  const size_t count = joint.labels.size();
  Matrix loadings(count, is_noise ? count : sharing.rank);
  for (size_t r = 0; r < count && is_noise; ++r) loadings(r, r) = at.noise_sd(r);
  const Values own = Values(at.values()).subspan(sharing.first);
  Values rest = own.subspan(sharing.is_full() && !is_noise ? sharing.rank : 0);
  for (size_t j = 0; j < sharing.responses.size(); ++j) {
    const size_t response = sharing.responses[j];
    const Values taken = rest.first(sharing.is_full() ? j : std::min(j + 1, sharing.rank));
    rest = rest.subspan(taken.size());
    const Vector row = sharing.is_full() ? row_of_root(taken) : Vector(taken.begin(), taken.end());
    const double sd = is_noise ? at.noise_sd(response) : sharing.is_full() ? own[j] : 1;
    for (size_t k = 0; k < row.size(); ++k) loadings(response, is_noise ? sharing.responses[k] : k) = sd * row[k];
  }
  return loadings;
}

Vector fisher_zs_of(const Matrix& correlation) {
  const Cholesky factor(correlation);
  Vector zs;
  for (size_t j = 1; factor.ok() && j < correlation.rows(); ++j) {
    double left = 1;
    for (size_t i = 0; i < j; ++i) {
      zs.push_back(std::atanh(factor.lower()(j, i) / left));
      left /= std::cosh(zs.back());
    }
  }
  return zs;
}

}  // namespace whittle
