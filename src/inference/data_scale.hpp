#pragma once

#include "field/quantity.hpp"

namespace whittle {

/// The sizes that searches and default priors are scaled to.
struct DataScale {
  double length;  ///< The longer side of the domain.
  double sd;      ///< Of the least-squares residuals.

  /// What a quantity with that role is measured against.
  double unit(Role role) const {
    return role == Role::range ? length : role == Role::sd || role == Role::noise ? sd : 1;
  }
};

}  // namespace whittle
