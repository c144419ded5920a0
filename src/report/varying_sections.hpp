#pragma once

#include <string>

#include "io/record.hpp"
#include "report/html.hpp"
#include "results/paths.hpp"

namespace whittle {

/// Which quantities of a model vary, and by how much. Empty for a stationary one.
std::string varying_summary(const Record& result, const paths::Model& model);

/// Maps of the local parameters with their uncertainty, and of the ellipses.
Html varying_sections(const Record& result);

}  // namespace whittle
