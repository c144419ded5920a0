#pragma once

#include "analyses/data_source.hpp"

namespace whittle {

/// Draws parameters, places and responses, as `data.simulate` says.
std::unique_ptr<DataSource> make_simulated_source(DataFacts facts, SimulatedData spec, const Communicator& ranks);

/// Refuses a truth that leaves a parameter open.
void require_stated_truth(const Source& simulate, const CovarianceModel& covariance, const Prior& prior);

}  // namespace whittle
