#include "results/score_record.hpp"

#include <algorithm>
#include <cmath>

#include "field/hurdle.hpp"
#include "numerics/option_names.hpp"
#include "results/area_record.hpp"
#include "results/data_record.hpp"
#include "results/varying_record.hpp"
#include "results/warning_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

double count_scored(const ScoreTable& scores) {
  return static_cast<double>(
      std::ranges::count_if(scores.column(Score::squared_error), [](double x) { return !std::isnan(x); }));
}

void put_sums(Record& record, const paths::HeldOutSums& to, std::span<const HeldOutSum> sums) {
  if (sums.empty()) return;
  const auto put = [&](Path (paths::HeldOutSums::*path)() const, const auto& value_of) {
    Vector by_time;
    for (const HeldOutSum& sum : sums.subspan(1)) by_time.push_back(value_of(sum));
    if (path != &paths::HeldOutSums::time) record.put((to.*path)(), value_of(sums[0]));
    if (!by_time.empty()) record.put((to.by_time().*path)(), by_time, Bulk::rows);
  };
  put(&paths::HeldOutSums::time, [](const HeldOutSum& sum) { return sum.time; });
  put(&paths::HeldOutSums::rows, [](const HeldOutSum& sum) { return real(sum.rows); });
  put(&paths::HeldOutSums::observed, [](const HeldOutSum& sum) { return sum.observed; });
  put(&paths::HeldOutSums::predicted, [](const HeldOutSum& sum) { return sum.predicted; });
  put(&paths::HeldOutSums::standard_error, [](const HeldOutSum& sum) { return sum.standard_error; });
}

void put_tails(Record& record, const paths::Scored& to, const Matrix& quantiles, const Matrix& exceedance) {
  if (!quantiles.empty()) record.put(to.quantiles(), quantiles, Bulk::rows);
  if (!exceedance.empty()) record.put(to.exceedance(), exceedance, Bulk::rows);
}

}  // namespace

void put_scores(Record& record, const paths::Scored& to, const ScoreTable& scores) {
  for (const MeanScore& score : mean_scores) {
    const Estimate estimate = score.of(scores);
    record.put(to.average(score.of_row), estimate.value);
    record.put(to.standard_error() / score.name, estimate.standard_error);
  }
  record.put(to.scored(), count_scored(scores));
  for (auto k = static_cast<size_t>(Score::lower); k < score_names.size(); ++k)
    record.put(to.rows(static_cast<Score>(k)), scores.column(static_cast<Score>(k)), Bulk::rows);
}

void put_accuracy(Record& record, const paths::Model& to, const ScoreTable& scores) {
  for (const Score score : {Score::squared_error, Score::crps, Score::coverage})
    record.put(to.accuracy().average(score), mean_score(score).of(scores).value);
  record.put(to.accuracy().scored(), count_scored(scores));
}

void put_validation(Record& record, const paths::Model& to, const Validation& validation) {
  const paths::Scored group = to.validation();
  record.put(group.mean(), validation.scores.column(Score::mean), Bulk::rows);
  record.put(group.sd(), validation.scores.column(Score::sd), Bulk::rows);
  if (!validation.pareto_k.empty()) record.put(group.pareto_k(), validation.pareto_k, Bulk::rows);
  put_scores(record, group, validation.scores);
  record.put(group.unstable(), validation.unstable, Bulk::rows);
  record.put(group.residual(), validation.residuals, Bulk::rows);
  put_sums(record, group.sum(), validation.sums);
  if (const HeldOutZeros& zeros = validation.zeros; zeros.rows > 0) {
    record.put(group.zeros().rows(), real(zeros.rows));
    record.put(group.zeros().observed(), zeros.observed);
    record.put(group.zeros().predicted(), zeros.predicted.value);
    record.put(group.zeros().sd(), zeros.predicted.standard_error);
  }
  for (const MeanScore& score : mean_scores) {
    if (validation.alone.rows() == 0) break;
    record.put(group.alone().average(score.of_row), score.of(validation.alone).value);
    if (!score.is_loss) continue;
    const Estimate gain = score.difference(validation.alone, validation.scores);
    record.put(group.alone().difference() / score.name, gain.value);
    record.put(group.alone().difference_error() / score.name, gain.standard_error);
  }
  put_warnings(record, to, validation.warnings);
}

void put_prediction(Record& record, const paths::Model& to, const Prediction& prediction, const Family* family) {
  const paths::Scored group = to.prediction();
  put_place_warnings(record, to, prediction.warnings);
  record.put(group.field_mean(), prediction.field_mean, Bulk::rows);
  record.put(group.field_sd(), prediction.field_sd, Bulk::rows);
  for (const auto& [label, map] : prediction.fields) {
    record.put(to.field(label).prediction().mean(), map.mean, Bulk::rows);
    record.put(to.field(label).prediction().sd(), map.sd, Bulk::rows);
  }
  for (size_t part = 0; part < prediction.parts.size(); ++part) {
    // The whole has the warnings.
    Prediction alone = prediction.parts[part];
    alone.warnings.clear();
    put_prediction(record, to.part(part_names[part]), alone, nullptr);
  }
  if (!prediction.without.empty()) record.put_texts(group.without(), prediction.without, Bulk::notes);
  put_local_parameters(record, group, prediction.local);
  record.put_text(group.scale(), std::string(name_of(prediction.scale)), Bulk::notes);
  if (prediction.mean.empty()) return;
  record.put(group.mean(), prediction.mean, Bulk::rows);
  record.put(group.sd(), prediction.sd, Bulk::rows);
  record.put(group.sd_observation(), prediction.sd_observation, Bulk::rows);
  record.put(group.median(), prediction.median, Bulk::rows);
  record.put(group.unstable(), prediction.unstable, Bulk::rows);
  put_tails(record, group, prediction.quantiles, prediction.exceedance);
  put_tails(record, group.expected(), prediction.expected_quantiles, prediction.expected_exceedance);
  const bool is_binomial = family != nullptr && family->support() == Support::successes;
  record.put_text(group.expected().scale(),
                  std::string(name_of(is_binomial ? PredictionScale::probability : prediction.scale)), Bulk::notes);
  put_areas(record, to.areas(), prediction.areas, prediction.areas.empty() ? std::nullopt : stored_projection(record));
  if (prediction.scores.rows() > 0) put_scores(record, group, prediction.scores);
  if (prediction.accuracy.rows() > 0) put_accuracy(record, to, prediction.accuracy);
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
