#include "linalg/gauss_hermite.hpp"

#include "numerics/spectrum.hpp"

namespace whittle {

/// The nodes are the eigenvalues of the recurrence of Hermite's polynomials (Golub and Welsch, 1969).
GaussHermite::GaussHermite(size_t count) {
  Matrix recurrence(count, count);
  for (size_t k = 1; k < count; ++k) recurrence(k, k - 1) = recurrence(k - 1, k) = std::sqrt(real(k));
  const Spectrum spectrum(recurrence);
  nodes = spectrum.values;
  for (size_t k = 0; k < count; ++k) weights.push_back(square(spectrum.vectors(0, k)));
}

}  // namespace whittle
