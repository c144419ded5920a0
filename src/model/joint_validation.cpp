#include "model/joint_validation.hpp"

#include <map>
#include <set>

#include "checks/flattering_folds.hpp"
#include "model/joint_data.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

bool has_closed_form(const ValidationOptions& options) {
  return options.method == ValidationMethod::loo && options.groups.empty() && !options.refit.value_or(false);
}

Vector folds_of_units(ValidationOptions options, HoldOut hold_out, const Data& data, const Seed& seed) {
  if (has_closed_form(options) && hold_out == HoldOut::value) return {};
  if (!options.groups.empty() && options.groups.size() != data.units.size())
    fail("`groups` has {} labels for the {} values of the fit: give one for each", options.groups.size(),
         data.units.size());
  std::map<double, size_t> number_of_unit;
  std::vector<size_t> firsts;
  for (size_t i = 0; i < data.units.size(); ++i) {
    if (number_of_unit.try_emplace(data.units[i], firsts.size()).second) firsts.push_back(i);
  }
  if (!options.groups.empty()) options.groups = select(options.groups, firsts);
  const Folds folds =
      Validator(options).split(data.sites.subset(firsts), seed).value_or(Folds::single_rows(firsts.size()));
  Vector of_values;
  for (const double unit : data.units) of_values.push_back(real(folds.of_row[number_of_unit.at(unit)]));
  return of_values;
}

/// Each label is a fold.
ValidationOptions in_folds(const ValidationOptions& options, Vector labels) {
  return {.refit = Validator(options).refits(),
          .reweight = options.reweight,
          .draws = options.draws,
          .groups = std::move(labels)};
}

Vector folds_of_values(Vector of_units, HoldOut hold_out, const Data& data) {
  const size_t count = data.responses.size();
  for (size_t r = 0; r < count && hold_out == HoldOut::value && !of_units.empty(); ++r) {
    for (size_t i = first_row_of(data, r); i < first_row_of(data, r + 1); ++i)
      of_units[i] = real(count) * of_units[i] + real(r);
  }
  return of_units;
}

template <class T>
std::vector<T> within(const std::vector<T>& all, const Data& data, size_t response) {
  if (all.empty()) return {};
  const std::span<const T> own =
      std::span(all).subspan(first_row_of(data, response), data.responses[response].sites.rows());
  return {own.begin(), own.end()};
}

}  // namespace

JointValidator::JointValidator(const ValidationOptions& options, const Data& data, const Seed& seed)
    : options_(options),
      data_(data),
      hold_out_(options.hold_out.value_or(has_closed_form(options) ? HoldOut::value : HoldOut::row)),
      unit_folds_(folds_of_units(options, hold_out_, data, seed)),
      of_values_(in_folds(options, folds_of_values(unit_folds_, hold_out_, data))) {}

std::string JointValidator::description() const {
  return Validator(options_).description() +
         (hold_out_ == HoldOut::row ? ", holding out whole rows"
                                    : ", holding out one response while the others of its rows are known");
}

Warnings JointValidator::doubts(const Points& places) const {
  for (size_t r = 0; r < data_.responses.size(); ++r) {
    const Data& own = data_.responses[r];
    const ValidationOptions options = options_for(r);
    if (std::set(options.groups.begin(), options.groups.end()).size() == 1) continue;
    const Warnings found = check_flattering_folds(own.sites, Validator(options).split(own.sites, {}), places);
    if (!found.empty()) return of_response(own.response_name, found);
  }
  return {};
}

ValidationOptions JointValidator::options_for(size_t response) const {
  // A response alone has one value in each row, so holding out single rows has its closed form.
  return in_folds(options_, has_closed_form(options_) ? Vector() : within(unit_folds_, data_, response));
}

Validation JointValidator::run(const Fit::State& state) const {
  const Validation all = of_values_.run(state.team, *state.model, *state.fitted, data_, state.seed);
  Validation result{.scores = ScoreTable(), .warnings = all.warnings};
  for (const double fold : unit_folds_) result.fold.push_back(static_cast<size_t>(fold));
  const Vector packed = all.scores.packed();
  for (size_t r = 0; r < data_.responses.size(); ++r) {
    const Data& rows = data_.responses[r];
    Validation& own = result.responses.emplace_back(Validation{.scores = ScoreTable(rows.sites.rows()),
                                                               .pareto_k = within(all.pareto_k, data_, r),
                                                               .fold = within(result.fold, data_, r),
                                                               .unstable = within(all.unstable, data_, r),
                                                               .zero_chance = within(all.zero_chance, data_, r)});
    for (size_t i = 0, first = first_row_of(data_, r); i < rows.sites.rows(); ++i)
      own.scores.set(i, std::span(packed).subspan((first + i) * score_names.size()));
    if (!options_.alone) continue;
    const Team team = state.team.named(rows.response_name + " alone");
    const PreparedModel& model = state.model->alone(r);
    const Failure failure = Failure::of([&] {
      FittedModel fitted(model, rows, team, state.seed, Detail::predictions);
      own.alone = Validator(options_for(r)).run(team, model, fitted, rows, state.seed).scores;
    });
    if (!failure) continue;
    if (failure.kind != Failure::Kind::input && failure.kind != Failure::Kind::numerical) failure.rethrow();
    result.warnings.push_back(
        {Doubt::comparison, fmt::format("{} could not be validated alone, so the gain from the others is unknown: {}",
                                        rows.response_name, failure.message)});
  }
  return result;
}

}  // namespace whittle
