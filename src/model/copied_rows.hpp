#pragma once

#include <optional>
#include <vector>

#include "model/rules.hpp"

namespace whittle {

/// What to do with a row that equals an earlier one in its place, time and response.
enum class Copies {
  /// Drop them, with a warning, if no rows at one site differ. They would then pass for proof that there is no noise,
  /// and the likelihood would grow without limit as the noise falls.
  suspect,
  drop,
  keep
};

/// Takes copies out of `rows`, which must be complete. Returns the warning for Copies::suspect, if it found any.
std::optional<Warning> drop_copies(const Sites& sites, const Vector& response, Copies policy, std::vector<size_t>& rows,
                                   const RowName& name);

/// Whether a fit would be ruined by copies.
inline bool minds_copies(const Model& model, const FitOptions& options) {
  return !model.noise.sd && !model.response.family && options.method != Method::variogram;
}

}  // namespace whittle
