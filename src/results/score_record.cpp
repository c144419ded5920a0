#include "results/score_record.hpp"

#include <algorithm>

#include "results/warning_record.hpp"

namespace whittle {
namespace {

void put_scores(Record& record, const paths::Scored& to, const ScoreTable& scores) {
  for (const MeanScore& score : mean_scores) {
    const Estimate estimate = score.of(scores);
    record.put(to.average(score.of_row), estimate.value);
    record.put(to.standard_error() / score.name, estimate.standard_error);
  }
  for (auto k = static_cast<size_t>(Score::lower); k < score_names.size(); ++k)
    record.put(to.rows(static_cast<Score>(k)), scores.column(static_cast<Score>(k)), Bulk::rows);
}

}  // namespace

void put_validation(Record& record, const paths::Model& to, const Validation& validation) {
  const paths::Scored group = to.validation();
  record.put(group.mean(), validation.scores.column(Score::mean), Bulk::rows);
  record.put(group.sd(), validation.scores.column(Score::sd), Bulk::rows);
  if (!validation.pareto_k.empty()) record.put(group.pareto_k(), validation.pareto_k, Bulk::rows);
  put_scores(record, group, validation.scores);
  put_warnings(record, to, validation.warnings);
}

void put_prediction(Record& record, const paths::Model& to, const Prediction& prediction) {
  const paths::Scored group = to.prediction();
  put_place_warnings(record, to, prediction.warnings);
  record.put(group.field_mean(), prediction.field_mean, Bulk::rows);
  record.put(group.field_sd(), prediction.field_sd, Bulk::rows);
  if (prediction.mean.empty()) return;
  record.put(group.mean(), prediction.mean, Bulk::rows);
  record.put(group.sd(), prediction.sd, Bulk::rows);
  record.put(group.sd_observation(), prediction.sd_observation, Bulk::rows);
  if (prediction.scores.rows() > 0) put_scores(record, group, prediction.scores);
}

void put_places(Record& record, const Points& points, const std::optional<LayeredGrid>& grid) {
  Array& coordinates = record.put(paths::places().coordinates(), points, Bulk::rows);
  if (grid) coordinates.attributes[paths::grid_shape] = grid->shape();
}

void put_comparison(Record& record, paths::Against against, const ModelScores& models) {
  for (const MeanScore& score : mean_scores) {
    if (!score.is_loss || models.empty()) continue;
    const auto& best = *std::min_element(models.begin(), models.end(), [&](const auto& a, const auto& b) {
      return score.difference(a.second, b.second).value < 0;
    });
    record.put_text(paths::best(against).average(score.of_row), best.first, Bulk::notes);
    for (const auto& [name, table] : models) {
      const Estimate difference = score.difference(table, best.second);
      const paths::Scored to = paths::model(name).scored(against);
      record.put(to.difference() / score.name, difference.value);
      record.put(to.difference_error() / score.name, difference.standard_error);
    }
  }
}

}  // namespace whittle
