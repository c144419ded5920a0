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
  Vector weights = {};              ///< The root mean square of each field's. Empty if all are 1.
  double largest_sd = infinity;     ///< Where searches give up, in units of `sd`.

  /// The noise has the slot before those of a family.
  Guess guess(Item item) const { return guesses.empty() ? Guess{item->usual, item->usual} : guesses[item->slot - 1]; }
  /// What a quantity is measured against.
  double unit(Item item) const {
    if (item->role == Role::sd && !weights.empty()) return sd / weights[item->field];
    return item->role == Role::range        ? length
           : item->role == Role::time_range ? duration
           : item->sets_correlation()       ? 1
                                            : sd;
  }
};

/// For sites that fill a box, and span `duration`.
DataScale scale_of(const Box& domain, double duration, double sd, const CovarianceModel& model);

/// `core` is the box of all but its stray rows.
DataScale scale_of(const Sample& sample, const Box& core, const Regression& regression, const CovarianceModel& model);

}  // namespace whittle
