#include "analyses/call_step.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/data_source.hpp"
#include "calls/returns.hpp"
#include "field/censoring.hpp"
#include "io/expression.hpp"
#include "numerics/text.hpp"
#include "prediction/new_observation.hpp"
#include "results/data_record.hpp"
#include "results/score_record.hpp"
#include "results/truth_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

constexpr size_t most_warnings_kept = 10;

/// The table's own names of the columns that tell the response. None if it lacks any that the response itself reads.
std::vector<std::string> columns_of_response(const Table& table, const std::string& response,
                                             const Censoring& censoring) {
  std::vector<std::string> names;
  if (response.empty() || !can_read(table, {response})) return names;
  for (const std::string& formula : {response, censoring.flag, censoring.lower, censoring.upper}) {
    if (formula.empty() || !can_read(table, {formula})) continue;
    for (const std::string& name : columns_in(table, formula)) names.push_back(table.columns()[table.require(name)]);
  }
  return names;
}

/// Some responses, as scores take them.
class KnownResponses {
 public:
  KnownResponses(std::span<const double> values, std::span<const Interval> censored)
      : values_(values), censored_(censored), window_(scoring_window(values, censored)) {}

  Observed operator[](size_t row) const {
    return {values_[row], limits_at(censored_, row), window_, uniform_of_row(row)};
  }

 private:
  std::span<const double> values_;
  std::span<const Interval> censored_;
  Interval window_;
};

double value_or_nan(const Vector& values, size_t k) { return values.empty() ? not_a_number : values[k]; }

ScoreTable scores_against(const Vector& targets, const Vector& mean, const Vector& sd) {
  ScoreTable scores(targets.size());
  for (size_t k = 0; k < targets.size(); ++k) scores.set(k, normal_scores(mean[k], value_or_nan(sd, k), targets[k]));
  return scores;
}

void put_named_numbers(Record& record, const paths::Model& to, const Trial& trial, Estimated& found) {
  const auto put_true_term = [&](const std::string& name) {
    const double truth = value_of_term(trial.true_coefficients, name);
    if (!std::isnan(truth) && !record.has(paths::truth().self() / name)) record.put(to.own_truths() / name, truth);
  };
  for (const auto& [name, value] : found.estimate) {
    record.put(to.estimate() / name, value);
    if (!std::isfinite(value)) found.warnings.push_back(fmt::format("its estimate of {} is not finite", name));
    put_true_term(name);
  }
  for (const auto& [name, ends] : found.interval) {
    record.put(to.interval() / name, ends);
    if (!found.estimate.empty() && !found.estimate.contains(name))
      found.warnings.push_back(fmt::format("it has an interval of {}, and no estimate of that name", name));
    if (std::isnan(ends.lower) || std::isnan(ends.upper))
      found.warnings.push_back(fmt::format("its interval of {} lacks an end", name));
    put_true_term(name);
  }
  for (const auto& [name, value] : found.values) record.put(to.values() / name, value);
}

void put_predicted(Record& record, const paths::Model& to, const Trial& trial, const Estimated& found) {
  if (found.mean.empty()) return;
  const paths::Scored group = to.prediction();
  for (const auto& [path, values] : {std::pair(group.mean(), &found.mean), std::pair(group.sd(), &found.sd),
                                     std::pair(group.sd_observation(), &found.sd_observation)}) {
    if (values->empty()) continue;
    Vector all(trial.all_places, not_a_number);
    for (size_t k = 0; k < values->size(); ++k) all[trial.place_rows[k]] = (*values)[k];
    record.put(path, all, Bulk::rows);
  }
  if (!trial.truth.empty()) put_accuracy(record, to, scores_against(trial.truth, found.mean, found.sd));
  if (trial.observed.empty()) return;
  ScoreTable scores(trial.all_places);
  const KnownResponses known(trial.observed, trial.censored);
  for (size_t k = 0; k < found.mean.size(); ++k)
    scores.set(trial.place_rows[k], normal_scores(found.mean[k], value_or_nan(found.sd_observation, k), known[k]));
  put_scores(record, group, scores);
}

/// Nothing if the function does not predict. Adds the warnings of its calls.
std::optional<ScoreTable> cross_validate(const Trial& trial,
                                         const std::function<Estimated(const Columns&, const Columns&)>& estimate,
                                         std::vector<std::string>& warnings) {
  const Trial::HeldOut& held_out = *trial.held_out;
  ScoreTable scores(held_out.rows.size());
  const KnownResponses known(held_out.response, held_out.censored);
  for (size_t fold = 0; fold < held_out.folds.count; ++fold) {
    const std::vector<size_t> own = held_out.folds.held_out(fold);
    const Estimated found =
        estimate(select_rows(trial.data, select(held_out.rows, held_out.folds.kept(fold))),
                 without_columns(select_rows(trial.data, select(held_out.rows, own)), held_out.hidden));
    append(warnings, found.warnings);
    if (found.mean.empty()) return std::nullopt;
    for (size_t k = 0; k < own.size(); ++k)
      scores.set(own[k], normal_scores(found.mean[k], value_or_nan(found.sd_observation, k), known[own[k]]));
  }
  return scores;
}

}  // namespace

void Trial::set_places(Columns table, const std::string& response, const Censoring& censoring) {
  all_places = row_count(table);
  place_rows.resize(all_places);
  std::iota(place_rows.begin(), place_rows.end(), size_t{0});
  if (all_places == 0) return;
  std::vector<std::string> hidden;
  if (!response.empty()) {
    const Table known("the places", Layer{table});
    hidden = columns_of_response(known, response, censoring);
    Responses found = hidden.empty() ? Responses() : read_responses(known, response, censoring.readable_in(known));
    observed = std::move(found.values);
    censored = std::move(found.censored);
  }
  if (const auto own = std::ranges::find(table, truth_column, &Column::name); own != table.end()) truth = own->numbers;
  hidden.emplace_back(truth_column);
  places = without_columns(std::move(table), hidden);
}

void Trial::set_folds(const Record& record, std::vector<size_t> rows) {
  if (!record.has(paths::validation_description())) return;
  Folds folds = Folds::single_rows(rows.size());
  if (const Vector& stated = record.numbers(paths::validation_folds()); !stated.empty()) {
    std::ranges::transform(stated, folds.of_row.begin(), [](double fold) { return static_cast<size_t>(fold); });
    folds.count = std::ranges::max(folds.of_row) + 1;
  }
  std::vector<std::string> hidden = columns_of_response(
      Table("the data", Layer{data}), record.text(paths::data().response_name()), stored_censoring(record));
  // A simulated response is the last column.
  if (hidden.empty()) hidden = {data.back().name, censored_column};
  held_out = {std::move(rows), record.numbers(paths::data().response()), stored_censored(record, paths::data()),
              std::move(folds), std::move(hidden)};
}

void CallingJob::run_calls(Record& record, const std::vector<CallSpec>& calls, const Trial& trial, const Team& team,
                           const Seed& seed, Occasion occasion) const {
  for (const CallSpec& call : calls) {
    record.append_text(paths::call_names(), call.name).bulk = Bulk::notes;
    const paths::Model to = paths::model(call.name);
    const auto estimate = [&](const Columns& data, const Columns& places) {
      return caller_.estimate(team, call.function, data, places, seed);
    };
    // Starting again after a crash is no part of this fit's time. If that fails, so does the call.
    Failure::of([&] { caller_.load(team, call.function); });
    run_model(record, to, occasion, [&] {
      Estimated found = estimate(trial.data, trial.places);
      record.put_text(to.call(), call.function.title, Bulk::notes);
      put_named_numbers(record, to, trial, found);
      put_predicted(record, to, trial, found);
      if (trial.held_out) {
        const std::optional<ScoreTable> scores = cross_validate(trial, estimate, found.warnings);
        if (scores) {
          record.put(to.validation().mean(), scores->column(Score::mean), Bulk::rows);
          put_scores(record, to.validation(), *scores);
        } else {
          found.warnings.emplace_back("it returns no `prediction`, so `validate` cannot score it");
        }
      }
      put_warnings(record, to, warnings_of_call(call.function, found.warnings));
    });
  }
}

void outline_calls(const std::vector<CallSpec>& calls, Outline& outline) {
  for (const CallSpec& call : calls) {
    outline.lines.push_back(fmt::format("model {}: calls {}", call.name, call.function.title));
    outline.functions.push_back(call.function);
  }
}

Warnings warnings_of_call(const UserFunction& function, const std::vector<std::string>& texts) {
  Warnings warnings;
  for (auto text = texts.begin(); text != texts.end() && warnings.size() < most_warnings_kept; ++text) {
    if (std::find(texts.begin(), text, *text) != text) continue;
    const auto count = std::count(text, texts.end(), *text);
    warnings.push_back({Doubt::call, fmt::format("{}: {}{}", function.title, trim(*text),
                                                 count > 1 ? fmt::format(" ({} times)", count) : "")});
  }
  return warnings;
}

}  // namespace whittle
