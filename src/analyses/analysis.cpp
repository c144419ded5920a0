#include "analyses/analysis.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/call_step.hpp"
#include "analyses/data_source.hpp"
#include "analyses/idle_keys.hpp"
#include "analyses/joint_analysis.hpp"
#include "analyses/prediction_step.hpp"
#include "checks/flattering_folds.hpp"
#include "model/fit_state.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"
#include "results/data_record.hpp"
#include "results/fit_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

class Analysis final : public CallingJob {
 public:
  Analysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed, Occasion occasion, Caller& caller)
      : CallingJob(caller),
        spec_(std::move(spec)),
        occasion_(occasion),
        source_(make_data_source(std::move(spec_.data), ranks)) {
    const DataFacts& facts = source_->facts();
    const std::optional<PredictionSpec>& prediction = spec_.prediction;
    if (spec_.validation) validator_.emplace(spec_.validation->options);
    const Points cover = prediction ? stack(facts.cover, prediction->complete_points()) : facts.cover;
    Vector times = facts.times;
    if (prediction && facts.space.has_time) append(times, select(prediction->sites.time, prediction->complete));
    const Domain domain{.rows = facts.rows,
                        .cover = cover,
                        .space = facts.space,
                        .times = distinct_times(times).size(),
                        .known_errors = !facts.known_sd.empty(),
                        .length = facts.domain_length,
                        .duration = facts.domain_duration,
                        .predicts = validator_ || prediction,
                        .ranks = ranks,
                        .levels = level_counts(facts.levels),
                        .is_censored = facts.is_censored,
                        .places = facts.places};
    // In a study, only what holds for every replicate is bad input.
    std::optional<Dataset> rows = source_->whole();
    if (rows && occasion == Occasion::single) rows = source_->draw(seed);
    if (rows && spec_.variogram) variogram_residuals(rows->data);
    if (rows && validator_) validator_.emplace(spec_.validation->options_for(rows->data));
    if (rows && validator_ && occasion == Occasion::single) {
      own_warnings_ = check_flattering_folds(rows->data.sites, split(rows->data, seed),
                                             prediction ? prediction->complete_points() : Points());
    }
    for (const ModelSpec& model : spec_.models) {
      Entry& entry = models_.emplace_back(Entry{model, {model.model}});
      for (const ModelSpec& block : model.blocks()) {
        const Domain own = domain_of_block(model.model, entry.facts.size(), domain);
        const PreparedModel& prepared = *entry.prepared.each.emplace_back(
            block.source.blame([&] { return std::make_shared<const PreparedModel>(block.model, model.options, own); }));
        entry.facts.push_back({1 + block.covariates.size()});
        if (prediction && prediction->grid)
          spec_.prediction->mask(
              block.source.blame([&] { return prepared.solver().plan->outside(prediction->complete_points()); }));
      }
    }
    if (spec_.variogram && facts.is_censored)
      own_warnings_.push_back({Doubt::data,
                               "the variogram takes each censored row at its limit, and so is too low. "
                               "The models do not: judge them by their scores"});
    if (prediction) append(own_warnings_, source_->watch(*spec_.prediction));
    // What is wrong with one replicate's rows fails only the model that minds.
    const bool checks_rows = rows && (!spec_.is_generated || occasion == Occasion::single);
    for (Entry& model : models_) check(model, checks_rows ? &*rows : nullptr, seed);
  }

  Outline outline() const override {
    const DataFacts& facts = source_->facts();
    Outline outline;
    outline.lines.push_back("data: " + facts.description);
    outline.team_multiple = facts.group_size;
    outline.memory_remedy = "Use fewer rows, or for simulated data `solver: spde`";
    if (spec_.variogram) {
      outline.lines.push_back(fmt::format("variogram: {} bins", spec_.variogram->options.bins));
      outline.seconds[{}] += (facts.space.has_time ? 6e-10 : 2e-10) * square(real(facts.rows));
      outline.tasks += real(facts.rows) / 512;
    }
    for (const Entry& model : models_) {
      for (size_t block = 0; block < model.facts.size(); ++block) outline_block(model, block, outline);
    }
    outline_calls(spec_.calls, outline);
    outline.models = spec_.model_names;
    outline.bytes += facts.bytes + 300 * real(facts.rows);
    if (validator_) outline.lines.push_back("validation: " + validator_->description());
    if (const std::optional<PredictionSpec>& places = spec_.prediction) {
      outline.lines.push_back(fmt::format("prediction: {} places", places->complete.size()));
      add_prediction_bytes(*places, models_.size(), outline);
    }
    if (const std::optional<ConditionalSpec>& conditional = spec_.conditional) {
      outline.lines.push_back(fmt::format("simulation: {} conditional draws from each model", conditional->draws));
      outline.bytes += (conditional->observations ? 16 : 8) *
                       real(conditional->draws * spec_.prediction->coordinates.rows() * (2 + models_.size()));
    }
    Record all;
    put_own_warnings(all);
    outline.warnings = all.texts(paths::root().warnings());
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    const DataFacts& facts = source_->facts();
    const Dataset rows = source_->draw(seed);
    Record record = facts.notes;
    put_data(record, rows.data, {rows.rows, facts.dropped, facts.description});
    if (!rows.degrees.empty()) put_degrees(record, paths::data(), rows.degrees);
    if (rows.truth) put_truth(record, *rows.truth);
    if (facts.has_random_covariates) put_table(record, paths::data(), rows.drawn);
    if (occasion_ != Occasion::replicate || spec_.is_generated) put_own_warnings(record);
    if (spec_.variogram) put_variograms(record, team, rows.data);
    if (validator_) {
      record.put_text(paths::validation_description(), validator_->description(), Bulk::notes);
      if (const std::optional<Folds> folds = split(rows.data, seed))
        record.put(paths::validation_folds(), Vector(folds->of_row.begin(), folds->of_row.end()), Bulk::rows);
    }
    if (spec_.prediction) put_prediction_places(record, *spec_.prediction);
    if (const Vector means = generated_area_means(); !means.empty()) record.put(paths::truth().areas().mean(), means);

    ModelScores validated;
    ModelScores predicted;
    std::vector<std::string> names;
    for (const Entry& model : models_) {
      const std::string& name = names.emplace_back(model.spec.name);
      run_model(record, paths::model(name), occasion_,
                [&] { run_one(model, rows, team.named(name), seed, record, validated, predicted); });
      // Otherwise the factors of all models would be held at once. Replicates are worth keeping them for.
      if (occasion_ != Occasion::replicate) model.prepared.release();
    }
    record.put_texts(paths::model_names(), names, Bulk::notes);
    if (!spec_.calls.empty()) run_calls(record, spec_.calls, trial_of(rows, record), team, seed, occasion_);
    // A model that failed after its validation has no scores left to compare.
    for (ModelScores* scores : {&validated, &predicted})
      std::erase_if(*scores, [&record](const auto& model) { return record.has(paths::model(model.first).failure()); });
    put_comparison(record, paths::Against::held_out_rows, validated);
    put_comparison(record, paths::Against::prediction_file, predicted);
    return record;
  }

 private:
  struct Entry {
    const ModelSpec& spec;
    Blocks prepared;
    std::vector<ModelFacts> facts = {};  ///< Of each block. A guess, for simulated rows.
  };

  RowName names_of(const Dataset& rows) const {
    return [this, &rows](size_t k) { return source_->place(rows.rows[k]); };
  }

  /// Empty unless a generator has given the truth at places that make up areas.
  Vector generated_area_means() const {
    Vector means;
    if (!spec_.is_generated || !spec_.prediction || spec_.prediction->options.truth.empty()) return means;
    const PredictionSpec& places = *spec_.prediction;
    const Vector truth = select(places.options.truth, places.complete);
    for (const AreaPart& part : area_parts(places.options, places.complete, {})) means.push_back(part.average(truth));
    return means;
  }

  Trial trial_of(const Dataset& rows, const Record& record) const {
    Trial trial{source_->table_of(rows)};
    if (rows.truth) trial.true_coefficients = rows.truth->coefficients_by_term();
    std::vector<size_t> all(rows.rows.size());
    std::iota(all.begin(), all.end(), size_t{0});
    trial.set_folds(record, std::move(all));
    const std::optional<PredictionSpec>& places = spec_.prediction;
    if (!places) return trial;
    const PredictionOptions& options = places->options;
    trial.set_places(select_rows(places->columns, places->complete), rows.truth ? "" : source_->facts().response,
                     source_->facts().censoring);
    trial.place_rows = places->complete;
    trial.all_places = places->sites.rows();
    trial.truth = options.truth.empty() ? Vector() : select(options.truth, places->complete);
    trial.observed = options.observed.empty() ? Vector() : select(options.observed, places->complete);
    trial.censored = options.censored.empty() ? options.censored : select(options.censored, places->complete);
    return trial;
  }

  std::optional<Folds> split(const Data& data, const Seed& seed) const {
    return spec_.validation->source.blame(
        [&] { return Validator(spec_.validation->options_for(data)).split(data.sites, seed); });
  }

  void check(Entry& model, const Dataset* rows, const Seed& seed) const {
    const Blocks& prepared = model.prepared;
    for (const std::shared_ptr<const PreparedModel>& block : prepared.each)
      block->require_covered(
          source_->facts().cover, [this](size_t k) { return source_->place_in_cover(k); }, model.spec.name);
    if (rows != nullptr)
      model.facts = model.spec.source.blame([&] { return prepared.check(rows->data, names_of(*rows)); });
    if (rows != nullptr && validator_ && occasion_ == Occasion::single)
      spec_.validation->source.blame([&] { validator_->check(prepared, rows->data, seed, names_of(*rows)); });
    if (spec_.prediction)
      check_prediction(*spec_.prediction, model.spec.name, prepared, rows != nullptr ? &rows->data : nullptr);
  }

  Regression variogram_residuals(const Data& data) const {
    const VariogramSpec& spec = *spec_.variogram;
    return spec.source.blame([&] { return Regression(TrendDesign(spec.mean, data).sample(data)); });
  }

  void put_variograms(Record& record, const Team& team, const Data& data) const {
    const VariogramSpec& spec = *spec_.variogram;
    const Regression regression = variogram_residuals(data);
    // Differences of the response itself are exact, where those of its residuals from a constant are not.
    const std::span<const double> values = spec.mean.trend <= Trend::constant && trend_covariates(spec.mean).empty()
                                               ? data.response
                                               : regression.residual();
    const paths::Variogram to = paths::variogram();
    put_variogram(record, to, empirical_variogram(team, data.sites.points, values, spec.options));
    if (!data.sites.time.empty()) {
      const VariogramInTime found = variogram_in_time(team, data.sites, values, spec.options, spec.time_lags);
      put_variogram(record, to.in_time(), found.variogram);
      record.put(to.in_time().lag(), found.lags);
    }
    if (spec.holes.empty()) return;
    VariogramOptions bins = spec.options;
    bins.cutoff = spec.hole_cutoff;
    put_variogram(record, to.down_hole(), spec.source["holes"].blame([&] {
      return down_hole_variogram(team, data.sites.points, data.sites.covariates.at(spec.holes).values, values, bins);
    }));
  }

  void put_own_warnings(Record& record) const {
    put_warnings(record, paths::root(), source_->facts().warnings);
    const auto has_draws = [](const Entry& model) {
      return std::ranges::any_of(model.prepared.each,
                                 [](const auto& block) { return block->samples() || block->varies(); });
    };
    put_warnings(record, paths::root(), idle_keys(spec_, source_->facts(), std::ranges::any_of(models_, has_draws)));
    put_warnings(record, paths::root(), own_warnings_);
    std::vector<std::string> flattered;
    for (const Entry& model : models_) {
      put_warnings(record, paths::root(), idle_keys(model.spec, model.prepared));
      const PreparedModel& last = *model.prepared.each.back();
      const CovarianceModel& covariance = last.covariance();
      if (source_->facts().degrees.size() == 3 && covariance.field_count() > 0 &&
          covariance.metric(0).axes() == Axes::ellipse)
        put_warnings(record, paths::root(),
                     {{Doubt::unlike_axes, fmt::format("model {} has one range for km across the map and for the unit "
                                                       "of {}. Unless that is km too, set `lengths: per-input`",
                                                       model.spec.name, source_->facts().coordinates[2])}});
      if (validator_ && validator_->leaks_into(last)) flattered.push_back(model.spec.name);
    }
    if (!flattered.empty() && flattered.size() < models_.size()) {
      put_warnings(
          record, paths::root(),
          {{Doubt::comparison,
            fmt::format(
                "the parameters of {} have seen the held-out rows and the other models' have not, which flatters their "
                "scores. For a fair comparison set `validate.refit: true`",
                join(flattered))}});
    }
    if (spec_.prediction) put_place_warnings(record, paths::root(), spec_.prediction->all_warnings());
  }

  void outline_block(const Entry& model, size_t block, Outline& outline) const {
    const PreparedModel& prepared = *model.prepared.each[block];
    const ModelFacts& facts = model.facts[block];
    const std::string part = model.prepared.name_of_block(block);
    const SolverChoice& solver = prepared.solver();
    outline.team_multiple = std::lcm(outline.team_multiple, solver.plan->group_size());
    outline.lines.push_back(
        fmt::format("model {}: {}; solver {}", part.empty() ? model.spec.name : model.spec.name + ", " + part,
                    prepared.estimates() ? name_of(prepared.options().method) : "all parameters fixed",
                    prepared.uses_solver() ? solver.description() + solver.plan->size() : "none"));
    if (facts.prior) outline.lines.push_back("  prior: " + join(facts.prior->describe()));
    const std::optional<PredictionSpec>& places = spec_.prediction;
    add_needs(model.spec.name, prepared,
              {facts.terms, validator_ ? &*validator_ : nullptr, places ? places->points() : 0,
               places ? places->options.draws : std::nullopt, spec_.conditional ? spec_.conditional->draws : 0, true,
               places ? places->joint_draws() : 0, places && places->options.each_field},
              outline);
  }

  void run_one(const Entry& model, const Dataset& rows, const Team& team, const Seed& seed, Record& record,
               ModelScores& validated, ModelScores& predicted) const {
    const paths::Model to = paths::model(model.spec.name);
    const Fit fitted = model.spec.source.blame([&] {
      model.prepared.check(rows.data, names_of(rows));
      return fit(rows.data, model.prepared, team, seed);
    });
    put_fit(record, to, fitted);
    if (rows.truth) put_against_truth(record, to, fitted, *rows.truth);
    if (spec_.validation) {
      fitted.state().name = names_of(rows);
      fitted.state().checks_folds = false;
      Validation validation = fitted.validate(spec_.validation->options_for(rows.data));
      put_validation(record, to, validation);
      validated.emplace_back(model.spec.name, std::move(validation.scores));
    }
    if (spec_.prediction) predict_into(record, model.spec.name, fitted, *spec_.prediction, predicted);
    put_area_coverage(record, to, rows.truth ? rows.truth->area_means : generated_area_means());
    if (spec_.conditional)
      draw_into(record, model.spec.name, fitted, *spec_.prediction, spec_.conditional->draws,
                spec_.conditional->observations);
    if (occasion_ != Occasion::replicate) put_set_up(record, to, fitted);
  }

  AnalysisSpec spec_;  ///< Its data have moved into `source_`.
  Occasion occasion_;
  std::unique_ptr<DataSource> source_;
  std::optional<Validator> validator_;
  Warnings own_warnings_;
  std::vector<Entry> models_;
};

}  // namespace

std::unique_ptr<Job> make_analysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed, Occasion occasion,
                                   Caller& caller) {
  if (!spec.responses.empty()) return make_joint_analysis(std::move(spec), ranks, seed, occasion);
  return std::make_unique<Analysis>(std::move(spec), ranks, seed, occasion, caller);
}

}  // namespace whittle
