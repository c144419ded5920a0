#include "analyses/stored_validation.hpp"

#include "analyses/response_steps.hpp"
#include "model/joint_validation.hpp"
#include "results/response_record.hpp"

namespace whittle {
namespace {

/// Of each response in turn.
Vector stored_rows(const Record& record) {
  Vector rows = record.numbers(paths::data().row());
  for (const std::string& label : record.texts(paths::data().labels()))
    append(rows, response_view(record, label).numbers(paths::data().row()));
  return rows;
}

class StoredValidation final : public Job {
 public:
  StoredValidation(const StoredFits& fits, Config& config, const Team& team)
      : fits_(fits), options_(config.validation(stored_rows(*fits.record))), validator_(options_) {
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
    record.erase(paths::validation());
    record.put_text(paths::validation_description(), has_responses(record)
                                                         ? JointValidator(options_, fits_.data, {}).description()
                                                         : validator_.description());
    ResponseScores scores;
    for (const std::string& name : fits_.model_names()) {
      record.erase(paths::model(name).validation().self());
      for (const std::string& label : record.texts(paths::data().labels()))
        record.erase(paths::model(name).response(label).validation().self());
      put_validations(record, name, fits_.restore(name, prepared_[name], team.named(name)).validate(options_), scores);
    }
    put_comparisons(record, paths::Against::held_out_rows, std::move(scores));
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
