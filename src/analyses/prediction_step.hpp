#pragma once

#include "analyses/job.hpp"
#include "config/analysis_spec.hpp"
#include "model/blocks.hpp"
#include "model/needs.hpp"
#include "results/score_record.hpp"

namespace whittle {

// What a run and `whittle predict` both do at the places of prediction.

/// Throws InputError, naming the place, if the model cannot predict at one of them from these rows.
void check_prediction(const PredictionSpec& spec, const std::string& name, const Blocks& model, const Data* data);

/// Adds a model's needs. Its memory counts if it is the most so far, since models run one after another.
void add_needs(const std::string& name, const PreparedModel& model, const Workload& work, Outline& outline);
/// Adds what the places and the predictions of all models take, beside that.
void add_prediction_bytes(const PredictionSpec& spec, size_t models, Outline& outline);

/// The places, with the response there if it is known.
void put_prediction_places(Record& record, const PredictionSpec& spec);
/// Collective. Stores a fit's prediction, and adds its scores if there are any.
void predict_into(Record& record, const std::string& name, const Fit& fit, const PredictionSpec& spec,
                  ModelScores& scores);

/// Collective. Stores that many conditional draws.
/// Returns the doubts about the places, which a prediction there has too.
Warnings draw_into(Record& record, const std::string& name, const Fit& fit, const PredictionSpec& spec, size_t count,
                   bool with_observations);

}  // namespace whittle
