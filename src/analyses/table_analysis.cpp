#include "analyses/table_analysis.hpp"

#include <algorithm>

#include "analyses/analysis.hpp"
#include "analyses/call_step.hpp"
#include "analyses/data_source.hpp"
#include "calls/returns.hpp"
#include "results/data_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

class TableAnalysis final : public CallingJob {
 public:
  TableAnalysis(TableAnalysisSpec spec, Communicator ranks, Occasion occasion, Caller& caller)
      : CallingJob(caller), spec_(std::move(spec)), ranks_(std::move(ranks)), occasion_(occasion) {
    std::ranges::copy_if(spec_.model_names, std::back_inserter(own_models_), [this](const std::string& name) {
      return std::ranges::count(spec_.calls, name, &CallSpec::name) == 0;
    });
  }

  Outline outline() const override {
    Outline outline;
    outline.lines.push_back("data: " + description());
    outline.models = spec_.model_names;
    outline.tasks = 1;
    outline.team_multiple = spec_.team_multiple;
    if (const auto* generator = std::get_if<UserFunction>(&spec_.origin))
      outline.generator = outline.functions.emplace_back(*generator).title;
    for (const std::string& name : own_models_)
      outline.lines.push_back(fmt::format("model {}: it is set up for the data of each draw", name));
    outline_calls(spec_.calls, outline);
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    Record record;
    Generated drawn = draw(team, seed, record);
    put_table(record, paths::data(), drawn.data);
    put_table(record, paths::places(), drawn.places);
    for (const auto& [name, value] : drawn.truth) record.put(paths::truth().self() / name, value);
    Trial trial{spec_.response == truth_column ? drawn.data : without_columns(drawn.data, {std::string(truth_column)})};
    trial.set_places(drawn.places, spec_.response, spec_.censoring);
    if (!trial.truth.empty()) record.put(paths::places().truth(), trial.truth, Bulk::rows);
    if (spec_.analysis_of) run_own_models(drawn, trial, team, seed, record);
    if (const auto* generator = std::get_if<UserFunction>(&spec_.origin))
      put_warnings(record, paths::root(), warnings_of_call(*generator, drawn.warnings));
    record.put_text(paths::data().description(), fmt::format("{} rows {}", row_count(drawn.data), description()),
                    Bulk::notes);
    trial.true_coefficients = drawn.truth;
    run_calls(record, spec_.calls, trial, team, seed, occasion_);
    return record;
  }

 private:
  std::string description() const {
    const auto* file = std::get_if<TableAnalysisSpec::FileRows>(&spec_.origin);
    return "from " + (file != nullptr ? file->name : std::get<UserFunction>(spec_.origin).title);
  }

  Generated draw(const Team& team, const Seed& seed, Record& record) const {
    const auto* file = std::get_if<TableAnalysisSpec::FileRows>(&spec_.origin);
    if (file == nullptr) return caller().generate(team, std::get<UserFunction>(spec_.origin), seed);
    const std::vector<size_t> rows = subsample_rows(file->count, row_count(file->table), seed);
    record.put(paths::data().row(), Vector(rows.begin(), rows.end()), Bulk::rows);
    return {select_rows(file->table, rows)};
  }

  /// Tables that our models cannot read fail those, and leave the user's estimators to run.
  void run_own_models(const Generated& drawn, Trial& trial, const Team& team, const Seed& seed, Record& record) const {
    const Failure failure = Failure::of([&] {
      const Columns places =
          trial.all_places == 0 ? Columns() : without_columns(drawn.places, {std::string(truth_column)});
      AnalysisSpec spec = spec_.analysis_of(drawn.data, places);
      std::optional<PredictionSpec>& scored = spec.responses.empty() ? spec.prediction : spec.responses[0].prediction;
      if (scored) scored->options.truth = trial.truth;
      const std::unique_ptr<Job> analysis = make_analysis(std::move(spec), ranks_, seed, occasion_, caller());
      analysis->skip_models(skipped());
      record.arrays().merge(analysis->run(team, seed).arrays());
    });
    if (failure && (own_models_.empty() || !is_failure_of_draw(failure))) failure.rethrow();
    for (const std::string& name : own_models_) {
      const paths::Model model = paths::model(name);
      if (failure) run_model(record, model, occasion_, [&failure] { failure.rethrow(); });
      Vector truths;
      for (const std::string& term : record.texts(model.coefficient_names()))
        truths.push_back(value_of_term(drawn.truth, term));
      if (!truths.empty() && !drawn.truth.empty()) record.put(model.coefficient_truths(), truths);
    }
    record.put_texts(paths::model_names(), own_models_, Bulk::notes);
    std::vector<size_t> used;
    for (const double row : record.numbers(paths::data().row())) used.push_back(static_cast<size_t>(row));
    if (!spec_.calls.empty()) trial.set_folds(record, std::move(used));
  }

  TableAnalysisSpec spec_;
  Communicator ranks_;
  Occasion occasion_;
  std::vector<std::string> own_models_;
};

}  // namespace

std::unique_ptr<Job> make_table_analysis(TableAnalysisSpec spec, const Communicator& ranks, Occasion occasion,
                                         Caller& caller) {
  return std::make_unique<TableAnalysis>(std::move(spec), ranks, occasion, caller);
}

}  // namespace whittle
