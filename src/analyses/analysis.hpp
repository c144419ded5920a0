#pragma once

#include "analyses/job.hpp"
#include "calls/caller.hpp"
#include "config/analysis_spec.hpp"

namespace whittle {

/// Data at points: its variogram, and models fitted, validated, mapped and drawn from.
/// A single analysis checks the rows that `seed` gives; a replicate, only what holds for all seeds.
std::unique_ptr<Job> make_analysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed, Occasion occasion,
                                   Caller& caller);

}  // namespace whittle
