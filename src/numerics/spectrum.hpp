#pragma once

#include "numerics/matrix.hpp"

namespace whittle {

/// Eigenvalues, ascending, and eigenvectors, by column, of a small symmetric matrix.
struct Spectrum {
  Vector values;
  Matrix vectors;

  explicit Spectrum(const Matrix& symmetric);
  /// The inverse of the matrix that `values`, as they now stand, and `vectors` describe.
  Matrix inverse() const;
};

}  // namespace whittle
