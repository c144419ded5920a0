#pragma once

#include "field/elements.hpp"
#include "field/matern_field.hpp"

namespace whittle {

/// kappa and v at some places.
struct LocalShapes {
  Vector kappa;
  Vector v1;
  Vector v2;

  /// Of a Matérn field of smoothness 1 with the shape at one place.
  MaternField at(size_t place) const { return {{std::sqrt(8.0) / kappa[place], v1[place], v2[place]}}; }
};

/// Those that varying parameters give each field at the nodes of its mesh.
LocalShapes shapes_at_nodes(const Elements& elements, const Parameters& at);

/// Finite elements for kappa(x)^2 - div H(v(x)) grad. Each triangle takes the mean of kappa^2 and of H over its
/// corners.
struct VaryingOperator {
  Vector values;  ///< K = C + G, on the pattern of the elements.
  Vector mass;    ///< C: the lumped mass times kappa^2.
};

VaryingOperator assemble_operator(const Elements& elements, const LocalShapes& nodes);

/// The chain rule. `slopes` are the derivatives of a function by each stored value of K, and by C apart from its share
/// in K. Returns those by log range, v1 and v2: a column for each node.
Matrix slopes_by_shapes(const Elements& elements, const LocalShapes& nodes, const VaryingOperator& slopes);

/// With each row multiplied by the factor that varying parameters give to the sd at its site.
Projection scaled_by_local_sd(Projection projection, const Parameters& at, const Sites& sites);

}  // namespace whittle
