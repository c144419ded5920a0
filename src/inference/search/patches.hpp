#pragma once

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"

namespace whittle {

/// Rows for a check that cannot afford them all: up to `count` evenly chosen blocks of about `size` rows, each compact
/// in space and time, so that they are as dense as the data.
std::vector<size_t> patch_rows(const Marginal& marginal, const CovarianceModel& model, size_t count, size_t size);

/// Some of the Gaussian rows at these parameters, less their trend, with a constant as their own. Nothing if the
/// covariance is singular, or if the rows are all alike.
std::optional<Sample> patch_of(const Marginal& marginal, const Parameters& at, const std::vector<size_t>& rows);

}  // namespace whittle
