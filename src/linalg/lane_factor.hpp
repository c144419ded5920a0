#pragma once

#include <memory>

#include "linalg/pattern.hpp"
#include "linalg/sparse_factor.hpp"
#include "linalg/supernodes.hpp"

namespace whittle {

/// The symbolic part of the batched factorisation: every index that the numeric part would otherwise search for.
struct LanePlan {
  explicit LanePlan(const Pattern& pattern);

  Supernodes shape;
  std::vector<Index> row_node;       ///< shape.rows, as node numbers.
  std::vector<Index> entry_place;    ///< Where the factor holds each entry of the pattern.
  std::vector<size_t> first_update;  ///< Where each supernode starts in update_place.
  std::vector<Index> update_place;   ///< Where it holds each pair of rows below a supernode, as a packed triangle.
};

/// A supernodal Cholesky factorisation of one matrix per vector lane. Supernodes of a small mesh are too small for
/// BLAS, but lanes keep the vector units full whatever their size. Defined for Lanes of width 2, 4 and 8.
template <class T>
std::unique_ptr<SparseFactor<T>> make_lane_factor(std::shared_ptr<const LanePlan> plan);

}  // namespace whittle
