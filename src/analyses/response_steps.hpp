#pragma once

#include "analyses/prediction_step.hpp"

// The steps of an analysis, for each response of a fit. With one response they write to the record itself, and with
// several under each one's label.
namespace whittle {

/// The scores of the models so far, for each response.
using ResponseScores = std::vector<ModelScores>;

/// Lets `write` write one response's part of the record, as it would that of a single response.
void for_response(Record& record, size_t response, const std::function<void(Record&)>& write);

/// The views of a joint fit, or else the fit itself.
std::vector<Fit> views_of(const Fit& fit);

/// check_prediction() for each response, at its own places.
void check_predictions(std::span<const PredictionSpec* const> places, const std::string& name, const Blocks& model,
                       const Data* data);

void put_validations(Record& record, const std::string& name, Validation validation, ResponseScores& scores);
/// Models that have failed since they were scored are left out.
void put_comparisons(Record& record, paths::Against against, ResponseScores scores);

}  // namespace whittle
