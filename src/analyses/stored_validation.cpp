#include "analyses/stored_validation.hpp"

#include "analyses/prediction_step.hpp"
#include "model/validation.hpp"
#include "results/score_record.hpp"

namespace whittle {
namespace {

class StoredValidation final : public Job {
 public:
  StoredValidation(const StoredFits& fits, Config& config, const Team& team)
      : fits_(fits), options_(config.validation(fits.record->numbers(paths::data().row()))), validator_(options_) {
    for (const std::string& name : fits.model_names()) prepared_[name] = fits.prepare(name, team.ranks());
  }

  Outline outline() const override {
    Outline outline;
    for (const auto& [name, model] : prepared_) {
      const size_t terms = fits_.record->texts(paths::model(name).coefficient_names()).size();
      for (const std::shared_ptr<const PreparedModel>& block : model.each)
        add_needs(name, *block, {.terms = terms, .validator = &validator_, .fits = false}, outline);
    }
    return outline;
  }

  Record run(const Team& team, const Seed& /*seed*/) override {
    Record record = fits_.without_places(fits_.model_names());
    record.put_text(paths::validation_description(), validator_.description());
    record.erase(paths::validation_folds());
    ModelScores scores;
    for (const std::string& name : fits_.model_names()) {
      record.erase(paths::model(name).validation().self());
      Validation found = fits_.restore(name, prepared_[name], team.named(name)).validate(options_);
      put_validation(record, paths::model(name), found);
      if (!found.fold.empty()) record.put(paths::validation_folds(), Vector(found.fold.begin(), found.fold.end()));
      scores.emplace_back(name, std::move(found.scores));
    }
    put_comparison(record, paths::Against::held_out_rows, scores);
    return record;
  }

 private:
  const StoredFits& fits_;
  ValidationOptions options_;
  Validator validator_;
  std::map<std::string, Blocks> prepared_;
};

}  // namespace

std::unique_ptr<Job> make_stored_validation(const StoredFits& fits, Config& config, const Team& team) {
  return std::make_unique<StoredValidation>(fits, config, team);
}

}  // namespace whittle
