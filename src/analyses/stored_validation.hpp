#pragma once

#include "analyses/job.hpp"
#include "config/config.hpp"
#include "results/stored_fit.hpp"

namespace whittle {

/// Cross-validates the models of a result as `config` says. Its record is that result with the new validation in place
/// of any old one. The fits must outlive it. Collective.
std::unique_ptr<Job> make_stored_validation(const StoredFits& fits, Config& config, const Team& team);

}  // namespace whittle
