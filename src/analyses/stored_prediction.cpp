#include "analyses/stored_prediction.hpp"

#include <algorithm>

#include "analyses/prediction_step.hpp"
#include "geometry/longitudes.hpp"
#include "model/fit_state.hpp"
#include "model/rules.hpp"
#include "results/data_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

DataFacts facts_of(const StoredFits& fits) {
  DataFacts facts;
  facts.coordinates = fits.data.coordinate_names;
  facts.response = fits.data.response_name;
  facts.censoring = stored_censoring(*fits.record);
  facts.cover = fits.data.sites.points;
  facts.covariate_ranges = ranges_of(fits.data.sites);
  facts.space = space_of(fits.data);
  facts.times = distinct_times(fits.data.sites.time);
  facts.time_format = stored_time_format(*fits.record);
  if (facts.space.has_time) facts.time = fits.data.time_name;
  if (!fits.data.sites.known_sd.empty()) facts.known_sd = fits.data.known_sd_name;
  const Matrix degrees = fits.record->matrix(paths::data().lonlat());
  facts.degrees = bounding_box(degrees);
  if (!degrees.empty()) facts.longitudes = longitude_span(degrees.column(0));
  facts.levels = levels_of(fits.data.sites);
  facts.spelling = fits.record->has(paths::data().levels_as_written()) ? Spelling::as_written : Spelling::as_numbers;
  facts.figures = stored_figures(*fits.record);
  return facts;
}

class StoredPrediction final : public Job {
 public:
  StoredPrediction(const StoredFits& fits, std::vector<std::string> models, Config& config, const Team& team,
                   std::optional<Redraw> redraw)
      : fits_(fits), names_(std::move(models)), redraw_(redraw) {
    std::vector<Formula> covariates;
    std::vector<Model> predicting;
    for (const std::string& name : names_) {
      const Model& model = predicting.emplace_back(fits.model_named(name));
      for (const Model& block : model.parts.empty() ? std::span(&model, 1) : std::span(model.parts)) {
        if (!block.response.offset.empty()) covariates.push_back({block.response.offset, {}, Reading::offset});
        if (!block.response.trials.empty()) covariates.push_back({block.response.trials, {}, Reading::trials});
      }
      for (const std::string& covariate : covariates_of(fits.model_named(name))) {
        covariates.push_back(
            {covariate, Source(fmt::format("the covariate {} of model '{}'", covariate, name), "", std::nullopt),
             fits.data.sites.covariates.at(covariate).levels.empty() ? Reading::as_written : Reading::factor});
      }
    }
    places_ = config.prediction(facts_of(fits), predicting, covariates, stored_projection(*fits.record),
                                stored_system(*fits.record));
    for (const std::string& name : names_) {
      const Blocks& model = prepared_.emplace_back(fits.prepare(name, team.ranks(), places_.complete_points()));
      for (size_t block = 0; places_.grid && block < model.each.size(); ++block)
        places_.mask(model.each[block]->solver().plan->outside(places_.complete_points()));
      check_prediction(places_, name, model, &fits.data);
    }
  }

  Outline outline() const override {
    Outline outline;
    for (size_t m = 0; m < names_.size(); ++m) {
      const size_t terms = fits_.record->texts(paths::model(names_[m]).coefficient_names()).size();
      for (const std::shared_ptr<const PreparedModel>& block : prepared_[m].each)
        add_needs(names_[m], *block,
                  {.terms = terms,
                   .targets = places_.points(),
                   .prediction_draws = places_.options.draws,
                   .fits = false,
                   .joint_draws = places_.joint_draws(),
                   .each_field = places_.options.each_field},
                  outline);
    }
    add_prediction_bytes(places_, names_.size(), outline);
    if (redraw_) outline.bytes += (redraw_->observations ? 64 : 32) * real(redraw_->count * places_.sites.rows());
    return outline;
  }

  Record run(const Team& team, const Seed& /*seed*/) override {
    Record record = fits_.without_places(names_);
    put_place_warnings(record, paths::root(), places_.all_warnings());
    put_prediction_places(record, places_);
    ModelScores scores;
    for (size_t m = 0; m < names_.size(); ++m) {
      const std::string& name = names_[m];
      run_model(record, paths::model(name), Occasion::single, [&] {
        const Fit fit = fits_.restore(name, prepared_[m], team.named(name));
        predict_into(record, name, fit, places_, scores);
        if (!redraw_) return;
        fit.state().seed = {redraw_->seed};
        draw_into(record, name, fit, places_, redraw_->count, redraw_->observations);
      });
      prepared_[m].release();
    }
    put_comparison(record, paths::Against::prediction_file, scores);
    return record;
  }

 private:
  const StoredFits& fits_;
  std::vector<std::string> names_;
  std::optional<Redraw> redraw_;
  PredictionSpec places_;
  std::vector<Blocks> prepared_;
};

}  // namespace

std::unique_ptr<Job> make_stored_prediction(const StoredFits& fits, std::vector<std::string> models, Config& config,
                                            const Team& team, std::optional<Redraw> redraw) {
  return std::make_unique<StoredPrediction>(fits, std::move(models), config, team, redraw);
}

}  // namespace whittle
