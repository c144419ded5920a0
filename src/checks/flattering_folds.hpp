#pragma once

#include <optional>

#include "prediction/folds.hpp"
#include "whittle/data.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// Held-out rows that are much nearer to the other rows than a new place is. No folds stand for leave-one-out.
/// `places` are those of the prediction, if there is one. The warning offers blocks that match their distances.
Warnings check_flattering_folds(const Sites& data, const std::optional<Folds>& folds, const Points& places);

}  // namespace whittle
