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
  std::map<size_t, Guess> guesses = {};  ///< For the parameters of a family, by slot.
  Vector weights = {};                   ///< The root mean square of each field's. Empty if all are 1.
  double largest_sd = infinity;          ///< Where searches give up, in units of `sd`.
  Vector response_sds = {};              ///< In a joint model, that of each response, in units of `sd`.

  Guess guess(Item item) const {
    return guesses.contains(item->slot) ? guesses.at(item->slot) : Guess{item->usual, item->usual};
  }
  /// What a quantity is measured against.
  double unit(Item item) const {
    if (item->sets_correlation())
      return item->role == Role::range ? length : item->role == Role::time_range ? duration : 1;
    const double own = item->response && !response_sds.empty() ? sd * response_sds[*item->response] : sd;
    return item->role == Role::sd && !weights.empty() ? own / weights[item->field] : own;
  }
};

/// For sites that fill a box, and span `duration`.
DataScale scale_of(const Box& domain, double duration, double sd, const CovarianceModel& model);

/// `core` is the box of all but its stray rows.
DataScale scale_of(const Sample& sample, const Box& core, const Regression& regression, const CovarianceModel& model);

}  // namespace whittle
