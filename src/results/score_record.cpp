#include "results/score_record.hpp"

#include <algorithm>
#include <cmath>

#include "results/varying_record.hpp"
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

void put_areas(Record& record, const paths::Areas& to, std::span<const AreaMean> areas) {
  if (areas.empty()) return;
  const auto put = [&](const Path& path, const auto& value_of) {
    Vector values;
    for (const AreaMean& area : areas) values.push_back(value_of(area));
    record.put(path, values);
  };
  for (const AreaMean& area : areas) record.append_text(to.name(), area.name);
  if (!std::isnan(areas[0].time)) put(to.time(), [](const AreaMean& area) { return area.time; });
  put(to.places(), [](const AreaMean& area) { return real(area.places); });
  put(to.size(), [](const AreaMean& area) { return area.size; });
  for (const bool total : {false, true}) {
    const paths::Areas group = total ? to.total() : to;
    const auto factor = [total](const AreaMean& area) { return total ? area.size : 1; };
    put(group.mean(), [&](const AreaMean& area) { return factor(area) * area.mean; });
    put(group.sd(), [&](const AreaMean& area) { return factor(area) * area.sd; });
    put(group.lower(), [&](const AreaMean& area) { return factor(area) * area.interval.lower; });
    put(group.upper(), [&](const AreaMean& area) { return factor(area) * area.interval.upper; });
  }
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
  put_local_parameters(record, group, prediction.local);
  if (prediction.mean.empty()) return;
  record.put(group.mean(), prediction.mean, Bulk::rows);
  record.put(group.sd(), prediction.sd, Bulk::rows);
  record.put(group.sd_observation(), prediction.sd_observation, Bulk::rows);
  if (!prediction.quantiles.empty()) record.put(group.quantiles(), prediction.quantiles, Bulk::rows);
  if (!prediction.exceedance.empty()) record.put(group.exceedance(), prediction.exceedance, Bulk::rows);
  const auto timed =
      std::ranges::find_if(prediction.areas, [](const AreaMean& area) { return !std::isnan(area.time); });
  put_areas(record, to.areas(), {prediction.areas.begin(), timed});
  put_areas(record, to.areas().by_time(), {timed, prediction.areas.end()});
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
