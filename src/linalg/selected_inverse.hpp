#pragma once

#include <span>

#include "linalg/supernodes.hpp"

namespace whittle {

/// Overwrites a Cholesky factor, held as column-major supernode blocks, with the same entries of the inverse.
/// With a supernode's columns c and the rows r below them, and Y = L_rc L_cc^-1 (Takahashi, Fagan and Chen, 1973):
/// Z_rc = -Z_rr Y and Z_cc = (L_cc L_cc')^-1 - Y' Z_rc.
void invert_supernodes(const Supernodes& shape, std::span<double> blocks);

}  // namespace whittle
