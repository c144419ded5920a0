#include "analyses/joint_analysis.hpp"

#include <algorithm>

#include "analyses/idle_keys.hpp"
#include "analyses/joint_source.hpp"
#include "analyses/response_steps.hpp"
#include "checks/flattering_folds.hpp"
#include "model/joint_validation.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"
#include "results/data_record.hpp"
#include "results/fit_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

class JointAnalysis final : public Job {
 public:
  JointAnalysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed, Occasion occasion)
      : spec_(std::move(spec)), occasion_(occasion), source_(spec_, ranks) {
    for (ResponseSpec& own : spec_.responses) {
      if (own.prediction) places_.push_back(&*own.prediction);
    }
    const Points cover = places_.empty() ? source_.cover() : stack(source_.cover(), places_[0]->complete_points());
    Domain domain = source_.domain(cover, ranks);
    domain.predicts = spec_.validation || !places_.empty();
    for (const ModelSpec& model : spec_.models) {
      const Entry& entry = models_.emplace_back(
          Entry{model, model.source.blame([&] { return Blocks::of(model.model, model.options, domain); })});
      for (PredictionSpec* places : places_) {
        if (places->grid)
          places->mask(model.source.blame(
              [&] { return entry.prepared.each[0]->solver().plan->outside(places->complete_points()); }));
      }
    }
    const JointDataset rows = source_.draw(seed);
    // In a study, only what holds for every replicate is bad input.
    const bool is_known = occasion == Occasion::single || !(source_.is_simulated() || spec_.is_generated);
    if (spec_.validation) {
      const JointValidator validator = spec_.validation->source.blame(
          [&] { return JointValidator(spec_.validation->options_for(rows.data), rows.data, seed); });
      scheme_ = validator.description();
      validator_.emplace(validator.of_values());
      if (occasion == Occasion::single)
        own_warnings_ = validator.doubts(places_.empty() ? Points() : places_[0]->complete_points());
    }
    for (Entry& model : models_) check(model, rows, is_known, seed);
  }

  Outline outline() const override {
    Outline outline;
    outline.lines = {"data: " + description()};
    outline.models = spec_.model_names;
    outline.memory_remedy = "Use fewer rows";
    const size_t count = spec_.responses.size();
    for (const Entry& model : models_) {
      const PreparedModel& prepared = *model.prepared.each[0];
      const SolverChoice& solver = prepared.solver();
      outline.lines.push_back(
          fmt::format("model {}: {}; solver {}{}", model.spec.name,
                      prepared.estimates() ? name_of(prepared.options().method) : "all parameters fixed",
                      solver.description(), solver.plan->size()));
      if (model.facts.prior) outline.lines.push_back("  prior: " + join(model.facts.prior->describe()));
      Workload work{model.facts.terms, validator_ ? &*validator_ : nullptr};
      add_needs(model.spec.name, prepared, work, outline);
      for (size_t r = 0; r < count && validator_ && spec_.validation->options.alone; ++r)
        add_needs(model.spec.name, prepared.alone(r), {.terms = model.facts.terms / count}, outline);
      for (const PredictionSpec* places : places_)
        add_needs(model.spec.name, prepared,
                  {model.facts.terms, nullptr, places->points(), places->options.draws,
                   spec_.conditional ? spec_.conditional->draws : 0, false, places->joint_draws(),
                   places->options.each_field},
                  outline);
    }
    for (const ResponseSpec& own : spec_.responses)
      outline.bytes += own.data.facts.bytes / real(count) + 600 * real(own.data.facts.rows);
    if (validator_) outline.lines.push_back("validation: " + scheme_);
    for (const PredictionSpec* places : places_) add_prediction_bytes(*places, models_.size(), outline);
    if (!places_.empty()) outline.lines.push_back(fmt::format("prediction: {} places", places_[0]->complete.size()));
    if (const std::optional<ConditionalSpec>& conditional = spec_.conditional) {
      outline.lines.push_back(
          fmt::format("simulation: {} joint conditional draws from each model", conditional->draws));
      outline.bytes += (conditional->observations ? 16 : 8) *
                       real(conditional->draws * places_[0]->coordinates.rows() * (2 + count * models_.size()));
    }
    Record all = labelled_record();
    put_own_warnings(all);
    outline.warnings = all.texts(paths::root().warnings());
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    const JointDataset rows = source_.draw(seed);
    Record record = labelled_record();
    if (rows.truth) put_truth(record, *rows.truth);
    true_means_.assign(spec_.responses.size(), {});
    for (size_t r = 0; r < rows.expected.size(); ++r) take_truth(r, rows.expected[r]);
    for (size_t r = 0; r < spec_.responses.size(); ++r)
      for_response(record, r, [&](Record& own) { put_rows(own, rows, r); });
    if (occasion_ != Occasion::replicate || spec_.is_generated) put_own_warnings(record);
    if (validator_) record.put_text(paths::validation_description(), scheme_, Bulk::notes);
    ResponseScores validated;
    ResponseScores predicted(places_.size());
    for (const Entry& model : models_) {
      const std::string& name = model.spec.name;
      run_model(record, paths::model(name), occasion_,
                [&] { run_one(model, rows, team.named(name), seed, record, validated, predicted); });
      if (occasion_ != Occasion::replicate) model.prepared.release();
    }
    record.put_texts(paths::model_names(), spec_.model_names, Bulk::notes);
    put_comparisons(record, paths::Against::held_out_rows, std::move(validated));
    put_comparisons(record, paths::Against::prediction_file, std::move(predicted));
    return record;
  }

 private:
  struct Entry {
    const ModelSpec& spec;
    Blocks prepared;
    ModelFacts facts = {};
  };

  std::string description() const {
    std::vector<std::string> texts;
    for (const ResponseSpec& own : spec_.responses) texts.push_back(own.label + ": " + own.data.facts.description);
    return join(texts, "; ");
  }

  Record labelled_record() const {
    Record record;
    for (const ResponseSpec& own : spec_.responses)
      record.append_text(paths::data().labels(), own.label).bulk = Bulk::notes;
    record.put_text(paths::data().description(), description(), Bulk::notes);
    return record;
  }

  void check(Entry& model, const JointDataset& rows, bool is_known, const Seed& seed) const {
    const PreparedModel& prepared = *model.prepared.each[0];
    const RowName name = source_.names_of(rows);
    prepared.require_covered(source_.cover(),
                             source_.is_simulated() ? [this](size_t) { return spec_.data.source.where(); } : name,
                             model.spec.name);
    if (is_known) model.facts = model.spec.source.blame([&] { return prepared.check(rows.data, name); });
    if (validator_ && occasion_ == Occasion::single)
      spec_.validation->source.blame([&] { validator_->check(model.prepared, rows.data, seed, name); });
    if (!places_.empty()) check_predictions(places_, model.spec.name, model.prepared, is_known ? &rows.data : nullptr);
  }

  void take_truth(size_t response, const Vector& expected) {
    PredictionSpec& places = *places_[response];
    for (const AreaPart& part : area_parts(places.options, places.complete, {}))
      true_means_[response].push_back(part.average(expected));
    if (!places.options.cell_points.empty()) return;
    places.options.truth.assign(places.sites.rows(), not_a_number);
    for (size_t k = 0; k < expected.size(); ++k) places.options.truth[places.complete[k]] = expected[k];
  }

  void put_rows(Record& own, const JointDataset& rows, size_t response) const {
    const DataFacts& facts = spec_.responses[response].data.facts;
    own.arrays().merge(Record(facts.notes).arrays());
    put_data(own, rows.data.responses[response], {rows.rows[response], facts.dropped, facts.description});
    own.put_text(paths::data().response_name(), facts.response, Bulk::notes);
    if (!rows.degrees[response].empty()) put_degrees(own, paths::data(), rows.degrees[response]);
    if (!places_.empty()) put_prediction_places(own, *places_[response]);
    if (!true_means_[response].empty()) own.put(paths::truth().areas().mean(), true_means_[response]);
  }

  void put_own_warnings(Record& record) const {
    for (size_t r = 0; r < spec_.responses.size(); ++r)
      for_response(record, r,
                   [&](Record& own) { put_warnings(own, paths::root(), spec_.responses[r].data.facts.warnings); });
    const bool has_draws =
        std::ranges::any_of(models_, [](const Entry& model) { return model.prepared.each[0]->samples(); });
    put_warnings(record, paths::root(), idle_keys(spec_, spec_.responses[0].data.facts, has_draws));
    put_warnings(record, paths::root(), own_warnings_);
    for (const Entry& model : models_) put_warnings(record, paths::root(), idle_keys(model.spec, model.prepared));
    for (size_t r = 0; r < places_.size(); ++r)
      for_response(record, r, [&](Record& own) { put_place_warnings(own, paths::root(), places_[r]->all_warnings()); });
  }

  void run_one(const Entry& model, const JointDataset& rows, const Team& team, const Seed& seed, Record& record,
               ResponseScores& validated, ResponseScores& predicted) const {
    const std::string& name = model.spec.name;
    const paths::Model to = paths::model(name);
    const Fit fitted = model.spec.source.blame([&] {
      model.prepared.check(rows.data, source_.names_of(rows));
      return fit(rows.data, model.prepared, team, seed);
    });
    put_fit(record, to, fitted);
    if (rows.truth) put_against_truth(record, to, fitted, *rows.truth);
    fitted.state().name = source_.names_of(rows);
    fitted.state().checks_folds = false;
    if (spec_.validation)
      put_validations(record, name, fitted.validate(spec_.validation->options_for(rows.data)), validated);
    const std::vector<Fit> views = places_.empty() ? std::vector<Fit>() : fitted.responses();
    for (size_t r = 0; r < views.size(); ++r) {
      for_response(record, r, [&](Record& own) {
        predict_into(own, name, views[r], *places_[r], predicted[r]);
        put_area_coverage(own, to, true_means_[r]);
        if (spec_.conditional)
          draw_into(own, name, views[r], *places_[r], spec_.conditional->draws, spec_.conditional->observations);
      });
    }
    if (occasion_ != Occasion::replicate) put_set_up(record, to, fitted);
  }

  AnalysisSpec spec_;
  Occasion occasion_;
  JointSource source_;
  std::vector<PredictionSpec*> places_;  ///< Of each response, or empty.
  std::optional<Validator> validator_;   ///< Over all the values of one draw.
  std::string scheme_;
  Warnings own_warnings_;
  std::vector<Entry> models_;
  std::vector<Vector> true_means_;  ///< Of each response's areas, in the latest draw.
};

}  // namespace

std::unique_ptr<Job> make_joint_analysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed,
                                         Occasion occasion) {
  return std::make_unique<JointAnalysis>(std::move(spec), ranks, seed, occasion);
}

}  // namespace whittle
