#pragma once

#include "field/covariance_model.hpp"
#include "field/quantity.hpp"
#include "numerics/differences.hpp"

namespace whittle {

/// The sizes that searches and default priors are scaled to.
struct DataScale {
  double length;  ///< The longer side of the domain, or of the box that holds all but stray rows.
  double sd;      ///< Of the least-squares residuals.
  double duration = 1;
  Vector sides = {};  ///< Of the domain, if a field has a range for each input. `length` is then their geometric mean.

  /// For the default limit of the range, where much of that box is empty.
  double occupied_length = infinity;
  /// If so, no factor is common to all the variances of the rows.
  bool has_known_errors = false;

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

}  // namespace whittle
