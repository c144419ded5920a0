#pragma once

#include "analyses/job.hpp"

namespace whittle {

/// A config with `simulate` and no data: draws from each model.
std::unique_ptr<Job> make_simulation_job(const Setting& config, Inputs& inputs, Occasion occasion);

}  // namespace whittle
