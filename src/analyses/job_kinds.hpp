#pragma once

#include "analyses/job.hpp"
#include "calls/caller.hpp"
#include "config/config.hpp"

namespace whittle {

/// Makes the job that a config asks for. The config must outlive it. `ranks` are all that will ever run it.
std::unique_ptr<Job> make_job(JobSpec spec, const Communicator& ranks, Occasion occasion, Caller& caller);

}  // namespace whittle
