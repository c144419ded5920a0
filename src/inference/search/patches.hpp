#pragma once

#include "field/covariance_model.hpp"
#include "inference/latent/latent_marginal.hpp"

namespace whittle {

/// Rows for a check that cannot afford them all: up to `count` evenly chosen blocks of about `size` rows, each compact
/// in space and time, so that they are as dense as the data.
std::vector<size_t> patch_rows(const Marginal& marginal, const CovarianceModel& model, size_t count, size_t size);

/// Some of the Gaussian rows at these parameters, less their trend, with a constant as their own. Nothing if the
/// covariance is singular, or if the rows are all alike.
std::optional<Sample> patch_of(const Marginal& marginal, const Parameters& at, const std::vector<size_t>& rows);

/// The same rows of a family as they were observed, with their trend in their offsets.
std::optional<Sample> family_patch_of(const LatentMarginal& marginal, const Parameters& at,
                                      const std::vector<size_t>& rows);

}  // namespace whittle
