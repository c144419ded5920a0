#pragma once

#include "analyses/job.hpp"
#include "config/simulation_spec.hpp"

namespace whittle {

/// Draws from each model, with no data.
std::unique_ptr<Job> make_simulation_job(SimulationSpec spec, const Communicator& ranks, Occasion occasion);

}  // namespace whittle
