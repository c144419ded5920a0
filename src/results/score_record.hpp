#pragma once

#include "geometry/layered_grid.hpp"
#include "geometry/points.hpp"
#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/fit.hpp"

namespace whittle {

void put_validation(Record& record, const paths::Model& to, const Validation& validation);
/// After the data. `family` is null for a model that has none.
void put_prediction(Record& record, const paths::Model& to, const Prediction& prediction, const Family* family);
/// The coordinates of the places of prediction or simulation.
void put_places(Record& record, const Points& points, const std::optional<LayeredGrid>& grid);

/// The scores of each model, by its name.
using ModelScores = std::vector<std::pair<std::string, ScoreTable>>;

/// For each score, names the best model, and stores each model's difference from it.
void put_comparison(Record& record, paths::Against against, const ModelScores& models);

/// Their means, and with `keep: rows` those of each row.
void put_scores(Record& record, const paths::Scored& to, const ScoreTable& scores);
/// From scores against the true expected response.
void put_accuracy(Record& record, const paths::Model& to, const ScoreTable& scores);

}  // namespace whittle
