#pragma once

#include "analyses/data_source.hpp"

namespace whittle {

/// The `data.simulate` section.
std::unique_ptr<DataSource> make_simulated_source(const Setting& simulate, std::vector<Setting> covariates,
                                                  Inputs& inputs);

}  // namespace whittle
