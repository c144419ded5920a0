#pragma once

#include "whittle/data.hpp"

namespace whittle {

/// Those that some site has. None for a covariate that is a number.
std::vector<std::string> levels_present(const Covariate& factor);

/// 1 at the sites with that level, and otherwise 0.
Vector indicator(const Covariate& factor, const std::string& level);

/// Throws InputError if some site has another level than those.
void require_known_levels(const std::string& name, const Covariate& factor, const std::vector<std::string>& known);

}  // namespace whittle
