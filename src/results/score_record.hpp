#pragma once

#include "model/prepared_model.hpp"
#include "prediction/scores.hpp"

namespace whittle {

/// The mean scores with their standard errors, and the rest of the table under "rows".
/// `lay_out` turns a column of the table into the array to store.
void put_scores(const Destination& to, const ScoreTable& scores,
                const std::function<Vector(std::span<const double>)>& lay_out);

/// For each score, names the best model, and stores each model's difference from it under /models/NAME/`kind`.
void put_comparison(Record& record, const std::string& kind,
                    const std::vector<std::pair<std::string, ScoreTable>>& models);

}  // namespace whittle
