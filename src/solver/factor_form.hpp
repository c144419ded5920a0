#pragma once

#include "solver/solver.hpp"

namespace whittle {

/// Gives joint models to a backend that knows only weighted fields and independent errors.
///
/// Each factor of a field becomes a field of its own, weighted by its loadings. The values of one unit are at one
/// place, so multiplying them by the inverse root of their noise's covariance only changes their weights, and leaves
/// errors of variance 1. The inner solver is made anew for each draw, and has no derivatives. `inner` must have the
/// factors of the first field, then those of the second, and so on.
std::unique_ptr<Backend> in_factor_form(std::unique_ptr<Backend> inner);

/// For each factor, its field. Without several responses, each field is one factor.
std::vector<size_t> fields_of_factors(const ParameterLayout& layout);

}  // namespace whittle
