#include "analyses/response_steps.hpp"

#include "field/joint_structure.hpp"
#include "results/response_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {

void for_response(Record& record, size_t response, const std::function<void(Record&)>& write) {
  if (!has_responses(record)) return write(record);
  Record own = shared_data(record);
  write(own);
  nest_response(std::move(own), record.text(paths::data().labels(), response), record);
}

std::vector<Fit> views_of(const Fit& fit) { return is_joint(fit.model()) ? fit.responses() : std::vector{fit}; }

void check_predictions(std::span<const PredictionSpec* const> places, const std::string& name, const Blocks& model,
                       const Data* data) {
  if (!is_joint(model.whole)) return check_prediction(*places[0], name, model, data);
  const std::shared_ptr<const PreparedModel>& joint = model.each[0];
  for (size_t r = 0; r < places.size(); ++r) {
    // Its own model says what it needs, and the joint one where it can predict.
    const Blocks own{model.whole.responses[r],
                     {std::make_shared<const PreparedModel>(joint->alone(r), joint->solver())}};
    check_prediction(*places[r], name, own, data != nullptr ? &data->responses[r] : nullptr);
  }
}

void put_validations(Record& record, const std::string& name, Validation validation, ResponseScores& scores) {
  if (!validation.responses.empty()) put_warnings(record, paths::model(name), validation.warnings);
  const std::span<Validation> each =
      validation.responses.empty() ? std::span(&validation, 1) : std::span(validation.responses);
  scores.resize(each.size());
  for (size_t r = 0; r < each.size(); ++r) {
    for_response(record, r, [&](Record& own) {
      put_validation(own, paths::model(name), each[r]);
      if (!each[r].fold.empty())
        own.put(paths::validation_folds(), Vector(each[r].fold.begin(), each[r].fold.end()), Bulk::rows);
    });
    scores[r].emplace_back(name, std::move(each[r].scores));
  }
}

void put_comparisons(Record& record, paths::Against against, ResponseScores scores) {
  for (size_t r = 0; r < scores.size(); ++r) {
    std::erase_if(scores[r], [&record](const auto& model) { return record.has(paths::model(model.first).failure()); });
    for_response(record, r, [&](Record& own) { put_comparison(own, against, scores[r]); });
  }
}

}  // namespace whittle
