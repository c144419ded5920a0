#pragma once

#include "analyses/job.hpp"

namespace whittle {

/// A config with `data` and `simulate`: the analysis, and draws from each fitted model at the places of `predict`.
std::unique_ptr<Job> make_conditional_job(const Setting& config, Inputs& inputs, Occasion occasion);

}  // namespace whittle
