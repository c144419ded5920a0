#pragma once

#include "io/record.hpp"
#include "model/fit_state.hpp"
#include "results/paths.hpp"

namespace whittle {

/// What a varying fit has learnt, and its surfaces with their draws. Nothing for a stationary one.
void put_varying(Record& record, const paths::Model& to, const Fit::State& state);

void put_local_parameters(Record& record, const paths::Scored& to, const LocalParameters& parameters);

/// Gives the estimate its stored surfaces, and the fit its stored draws. Throws InputError if they are damaged.
void restore_surfaces(const Record& record, const paths::Model& from, const PreparedModel& model, const Data& data,
                      ParameterFit& fit);

}  // namespace whittle
