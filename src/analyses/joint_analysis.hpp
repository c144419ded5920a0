#pragma once

#include "analyses/job.hpp"
#include "config/analysis_spec.hpp"

namespace whittle {

/// What make_analysis() makes of a specification with several responses.
std::unique_ptr<Job> make_joint_analysis(AnalysisSpec spec, const Communicator& ranks, const Seed& seed,
                                         Occasion occasion);

}  // namespace whittle
