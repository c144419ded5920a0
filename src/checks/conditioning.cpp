#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "numerics/spectrum.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t rows_per_patch = 150;
constexpr size_t most_patches = 3;
/// Rounding then leaves under three digits of a solution.
constexpr double largest_condition_number = 1e13;

Sites patch_around(const Sites& sites, size_t centre) {
  Sites shifted = sites;
  Vector distances(sites.rows());
  for (size_t j = 0; j < sites.points.columns(); ++j) {
    for (size_t i = 0; i < sites.rows(); ++i) distances[i] += square(shifted.points(i, j) -= sites.points(centre, j));
  }
  std::vector<size_t> rows = ascending_order(distances);
  rows.resize(std::min(rows.size(), rows_per_patch));
  return shifted.subset(rows);
}

/// The responses of a joint model have units of their own.
Matrix correlations_of(const Matrix& covariance) {
  Matrix result = covariance;
  for (size_t j = 0; j < result.columns(); ++j) {
    for (size_t i = 0; i < result.rows(); ++i) result(i, j) /= std::sqrt(covariance(i, i) * covariance(j, j));
  }
  return result;
}

}  // namespace

Warnings check_conditioning(const FitEvidence& evidence) {
  const Parameters estimate = evidence.fit.estimate.with_surfaces(nullptr, {});
  const Sites& sites = evidence.rows != nullptr ? *evidence.rows : evidence.data.sites;
  const double variance = typical_variance(estimate, sites);
  const bool is_joint = estimate.layout().is_joint();
  // No eigenvalue is below the nugget, and none of a patch is above its rows times the variance.
  const double largest = real(rows_per_patch) * variance;
  if (evidence.solver == nullptr || evidence.is_latent || variance == 0 ||
      (!is_joint && largest < largest_condition_number * square(estimate.noise_sd())))
    return {};
  const size_t patches = std::min(most_patches, ceil_divide(sites.rows(), rows_per_patch));
  for (size_t k = 0; k < patches; ++k) {
    const Sites patch = patch_around(sites, (2 * k + 1) * sites.rows() / (2 * patches));
    Matrix covariance = cross_covariance(estimate, patch, patch);
    add_noise(estimate, patch, covariance);
    if (is_joint) covariance = correlations_of(covariance);
    const Vector eigenvalues = Spectrum(covariance).values;
    if (eigenvalues.back() < largest_condition_number * eigenvalues[0]) continue;
    // A fit that has noise to lean on may find a field ten times as large.
    const double share = evidence.model.all_fixed() ? 1e-5 : 1e-4;
    const bool is_free = evidence.model.is_free(evidence.model.layout().item(names::noise_sd));
    return {{Doubt::ill_conditioned,
             fmt::format("the covariance is singular to rounding: its condition number passes {:g}. Predictions may be "
                         "far off, with far too small an sd. Fix noise_sd at {:.1g} or more{}",
                         largest_condition_number, share * std::sqrt(variance),
                         is_free ? "" : ", or leave it free if the data are noisy")}};
  }
  return {};
}

}  // namespace whittle
