#include "analyses/stored_prediction.hpp"

#include <algorithm>

#include "analyses/response_steps.hpp"
#include "geometry/longitudes.hpp"
#include "model/fit_state.hpp"
#include "model/rules.hpp"
#include "results/data_record.hpp"
#include "results/response_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

DataFacts facts_of(const Record& record, const Data& data) {
  DataFacts facts;
  facts.coordinates = data.coordinate_names;
  facts.response = record.text(paths::data().response_name());
  facts.censoring = stored_censoring(record);
  facts.cover = data.sites.points;
  facts.covariate_ranges = ranges_of(data.sites);
  facts.space = space_of(data);
  facts.times = distinct_times(data.sites.time);
  facts.time_format = stored_time_format(record);
  if (facts.space.has_time) facts.time = data.time_name;
  if (!data.sites.known_sd.empty()) facts.known_sd = data.known_sd_name;
  const Matrix degrees = record.matrix(paths::data().lonlat());
  facts.degrees = bounding_box(degrees);
  if (!degrees.empty()) facts.longitudes = longitude_span(degrees.column(0));
  facts.levels = levels_of(data.sites);
  facts.spelling = record.has(paths::data().levels_as_written()) ? Spelling::as_written : Spelling::as_numbers;
  facts.figures = stored_figures(record);
  return facts;
}

ResponseAtPlaces response_of(const StoredFits& fits, size_t response, const std::vector<std::string>& names) {
  const std::string label = fits.record->text(paths::data().labels(), response);
  const Data& data = each_response(fits.data)[response];
  ResponseAtPlaces own{
      label, label.empty() ? facts_of(*fits.record, data) : facts_of(response_view(*fits.record, label), data), {}, {}};
  for (const std::string& name : names) {
    const Model& model = own.models.emplace_back(each_response(fits.model_named(name))[response]);
    for (const Model& block : model.parts.empty() ? std::span(&model, 1) : std::span(model.parts)) {
      if (!block.response.offset.empty()) own.covariates.push_back({block.response.offset, {}, Reading::offset});
      if (!block.response.trials.empty()) own.covariates.push_back({block.response.trials, {}, Reading::trials});
    }
    for (const std::string& covariate : covariates_of(model)) {
      own.covariates.push_back(
          {covariate, Source(fmt::format("the covariate {} of model '{}'", covariate, name), "", std::nullopt),
           data.sites.covariates.at(covariate).levels.empty() ? Reading::as_written : Reading::factor});
    }
  }
  return own;
}

class StoredPrediction final : public Job {
 public:
  StoredPrediction(const StoredFits& fits, std::vector<std::string> models, Config& config, const Team& team,
                   std::optional<Redraw> redraw)
      : fits_(fits), names_(std::move(models)), redraw_(redraw) {
    std::vector<ResponseAtPlaces> responses;
    while (responses.size() < each_response(fits.data).size())
      responses.push_back(response_of(fits, responses.size(), names_));
    places_ = config.predictions(responses, stored_projection(*fits.record), stored_system(*fits.record));
    std::vector<const PredictionSpec*> each;
    for (const PredictionSpec& places : places_) each.push_back(&places);
    for (const std::string& name : names_) {
      const Blocks& model = prepared_.emplace_back(fits.prepare(name, team.ranks(), places_[0].complete_points()));
      for (PredictionSpec& places : places_) {
        for (size_t block = 0; places.grid && block < model.each.size(); ++block)
          places.mask(model.each[block]->solver().plan->outside(places.complete_points()));
      }
      check_predictions(each, name, model, &fits.data);
    }
  }

  Outline outline() const override {
    Outline outline;
    for (size_t m = 0; m < names_.size(); ++m) {
      const size_t terms = fits_.record->texts(paths::model(names_[m]).coefficient_names()).size();
      for (const PredictionSpec& places : places_) {
        for (const std::shared_ptr<const PreparedModel>& block : prepared_[m].each)
          add_needs(names_[m], *block,
                    {.terms = terms,
                     .targets = places.points(),
                     .prediction_draws = places.options.draws,
                     .fits = false,
                     .joint_draws = places.joint_draws(),
                     .each_field = places.options.each_field},
                    outline);
      }
    }
    for (const PredictionSpec& places : places_) {
      add_prediction_bytes(places, names_.size(), outline);
      if (redraw_) outline.bytes += (redraw_->observations ? 64 : 32) * real(redraw_->count * places.sites.rows());
    }
    return outline;
  }

  Record run(const Team& team, const Seed& /*seed*/) override {
    Record record = fits_.without_places(names_);
    for (size_t r = 0; r < places_.size(); ++r) {
      for_response(record, r, [&](Record& own) {
        put_place_warnings(own, paths::root(), places_[r].all_warnings());
        put_prediction_places(own, places_[r]);
      });
    }
    ResponseScores scores(places_.size());
    for (size_t m = 0; m < names_.size(); ++m) {
      const std::string& name = names_[m];
      run_model(record, paths::model(name), Occasion::single, [&] {
        const std::vector<Fit> views = views_of(fits_.restore(name, prepared_[m], team.named(name)));
        for (size_t r = 0; r < views.size(); ++r) {
          for_response(record, r, [&](Record& own) {
            if (!redraw_) return predict_into(own, name, views[r], places_[r], scores[r]);
            views[r].state().seed = {redraw_->seed};
            put_place_warnings(own, paths::model(name),
                               draw_into(own, name, views[r], places_[r], redraw_->count, redraw_->observations));
          });
        }
      });
      prepared_[m].release();
    }
    put_comparisons(record, paths::Against::prediction_file, std::move(scores));
    return record;
  }

 private:
  const StoredFits& fits_;
  std::vector<std::string> names_;
  std::optional<Redraw> redraw_;
  std::vector<PredictionSpec> places_;  ///< For each response.
  std::vector<Blocks> prepared_;
};

}  // namespace

std::unique_ptr<Job> make_stored_prediction(const StoredFits& fits, std::vector<std::string> models, Config& config,
                                            const Team& team, std::optional<Redraw> redraw) {
  return std::make_unique<StoredPrediction>(fits, std::move(models), config, team, redraw);
}

}  // namespace whittle
