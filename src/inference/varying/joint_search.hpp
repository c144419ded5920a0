#pragma once

#include "inference/prior.hpp"
#include "inference/varying/varying_likelihood.hpp"

namespace whittle {

/// The free parameters that a VaryingLikelihood holds still: those of the family, and the sd of each random term.
std::vector<Item> held_items(const CovarianceModel& model);

/// What a joint search maximises, beside the likelihood.
struct JointTarget {
  const Marginal& marginal;  ///< Of the rows themselves.
  Criterion criterion;
  const Prior* prior;
  std::vector<size_t> moved;  ///< The coordinates of the VaryingLikelihood that are searched too.
  Vector precisions;          ///< Of a normal prior around 0 on each of its coordinates.
};

/// Collective. Maximises over `items` and some of `x` together, by finite differences, and leaves the maximum in `x`
/// and in the likelihood. Returns the standard error of each item if `with_errors`: NaN at a bound.
Vector search_jointly(const Team& team, const JointTarget& target, const std::vector<Item>& items,
                      VaryingLikelihood& likelihood, Vector& x, bool with_errors);

}  // namespace whittle
