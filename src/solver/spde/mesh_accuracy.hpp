#pragma once

#include "field/elements.hpp"
#include "field/parameters.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// Warns where a mesh is too coarse at the data for its field's minor range, or ends too near for the major one.
/// `given` says which meshes were not generated, and `fitted` whether the parameters were estimated on them.
Warnings check_meshes(const Meshes& meshes, const std::vector<bool>& given, const Points& points,
                      const Parameters& estimate, bool fitted);

/// Warns of places at which a mesh is too coarse, and clearly coarser than at the data, as it is in its margin.
Warnings check_meshes_at(const Meshes& meshes, const Points& observed, const Points& places,
                         const Parameters& estimate);

}  // namespace whittle
