#pragma once

#include "field/covariance_model.hpp"
#include "inference/regression.hpp"
#include "numerics/differences.hpp"
#include "whittle/quantity.hpp"

namespace whittle {

/// The sizes that searches and default priors are scaled to.
struct DataScale {
  double length;  ///< The longer side of the domain, or of the box that holds all but stray rows.
  double sd;      ///< Of the least-squares residuals, or 1 on the scale of a link.
  double duration = 1;
  Vector sides = {};  ///< Of the domain, if a field has a range for each input. `length` is then their geometric mean.

  /// For the default limit of the range, where much of that box is empty.
  double occupied_length = infinity;
  /// False with known errors or a family, under which no factor is common to all the variances of the rows.
  bool is_scalable = true;
  std::vector<Guess> guesses = {};  ///< For the parameters of a family.

  /// The noise has the slot before those of a family.
  Guess guess(Item item) const { return guesses.empty() ? Guess{item->usual, item->usual} : guesses[item->slot - 1]; }
  /// What a quantity with that role is measured against.
  double unit(Role role) const {
    return role == Role::range                       ? length
           : role == Role::time_range                ? duration
           : role == Role::sd || role == Role::noise ? sd
                                                     : 1;
  }
};

/// For sites that fill a box, and span `duration`.
DataScale scale_of(const Box& domain, double duration, double sd, const CovarianceModel& model);

/// `core` is the box of all but its stray rows.
DataScale scale_of(const Sample& sample, const Box& core, const Regression& regression, const CovarianceModel& model);

}  // namespace whittle
