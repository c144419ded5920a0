#pragma once

#include "analyses/job.hpp"
#include "calls/caller.hpp"
#include "config/analysis_spec.hpp"

namespace whittle {

/// Draws a table for each seed, and gives it to the user's estimators and to our own models. The caller must outlive
/// it.
std::unique_ptr<Job> make_table_analysis(TableAnalysisSpec spec, const Communicator& ranks, Occasion occasion,
                                         Caller& caller);

}  // namespace whittle
