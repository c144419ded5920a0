#pragma once

#include "field/varying_field.hpp"
#include "whittle/errors.hpp"

// Whether draws on a mesh have the covariance that was asked for.
namespace whittle {

/// In closed form, between a point and each place.
Vector covariance_around(const Parameters& parameters, Points places, Point with);

/// Compares the elements' covariance with the closed form, around the outermost places and a few others.
Warnings check_stationary_mesh(VaryingField& elements, const MaternField& field, const Points& places,
                               const Projection& targets);

/// There is no closed form, so it judges the triangles at some of the places, and half a range away from them.
Warnings check_varying_mesh(const Mesh& mesh, const LocalShapes& nodes, const Points& places);

}  // namespace whittle
