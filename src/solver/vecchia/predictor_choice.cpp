#include <algorithm>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "geometry/sites.hpp"
#include "solver/vecchia/latent_factor.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

/// Of the fields' variance. With less noise, the latent solver's residuals are lost to rounding.
constexpr double least_noise_share = 1e-4;
constexpr double least_noise_over_jitter = 30;
constexpr size_t probes = 16;
constexpr size_t rows_per_block = 4096;
/// Where this many rows look alike to a quarter of the probes, the gap begins to show in the coefficients.
constexpr size_t least_alike = 4;

/// For some evenly chosen rows, how many rows have a field whose semivariance from theirs is below a quarter of their
/// noise. Kriging then averages several times that many.
std::vector<size_t> count_alike(const Sites& sites, const Parameters& at, const Vector& noise) {
  std::vector<size_t> chosen;
  for (size_t k = 0; k < probes; ++k) chosen.push_back((2 * k + 1) * sites.rows() / (2 * probes));
  const Sites probed = sites.subset(chosen);
  const Vector variances = field_variances(at, sites);
  std::vector<size_t> counts(probes);
  for (size_t first = 0; first < sites.rows(); first += rows_per_block) {
    const Matrix between =
        cross_covariance(at, site_block(sites, first, std::min(rows_per_block, sites.rows() - first)), probed);
    for (size_t k = 0; k < probes; ++k) {
      for (size_t i = 0; i < between.rows(); ++i) {
        const double semivariance = (variances[first + i] + variances[chosen[k]]) / 2 - between(i, k);
        counts[k] +=
            semivariance < noise[chosen[k]] / 4 && response_at(sites, first + i) == response_at(probed, k) ? 1 : 0;
      }
    }
  }
  return counts;
}

}  // namespace

bool needs_latent_predictor(const Sites& sites, const Parameters& at) {
  const Vector noise = noise_variances(at, sites);
  const double least_share = std::max(least_noise_share, least_noise_over_jitter * latent_jitter_share(at, sites));
  if (sites.rows() > most_rows_for_latent_predictor || basis_columns(sites) > most_latent_basis_columns) return false;
  Vector least;
  for (size_t r = 0; r < at.layout().response_count(); ++r)
    least.push_back(least_share * typical_variance(at, sites, r));
  for (size_t i = 0; i < sites.rows(); ++i) {
    if (!(noise[i] > least[response_at(sites, i)])) return false;
  }
  if (at.field_count() > 1) return true;
  const auto is_blurred = [](size_t count) { return count >= least_alike; };
  return 4 * std::ranges::count_if(count_alike(without_bases(sites), at, noise), is_blurred) >= std::ptrdiff_t{probes};
}

}  // namespace whittle
