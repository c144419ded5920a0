#pragma once

#include "field/parameters.hpp"
#include "geometry/sites.hpp"

// The linear model of coregionalisation. Between a site with response a and one with response b, field f has the
// covariance B_f(a, b) rho_f, where rho_f is its correlation and B_f = L_f L_f'. The noise has N(a, b) within one unit.
// At full rank, L is the sds times the Cholesky factor of the correlations. That is built from partial correlations
// (Lewandowski, Kurowicka and Joe, 2009), any values of which give a valid matrix.
namespace whittle {

/// Searches take a partial correlation up to 0.999 in size.
inline constexpr double largest_fisher_z = 3.8;

// These number their slots from `slots` on, which they advance, and set Sharing::first.
std::vector<LayoutEntry> field_sharing_entries(Sharing& sharing, size_t field, size_t& slots);
/// The sds are not among them. A pair that is `apart` has no correlation to report.
std::vector<LayoutEntry> noise_sharing_entries(Sharing& sharing, const std::set<std::pair<size_t, size_t>>& apart,
                                               size_t& slots);

/// L, with a row for each response of the model and a column for each factor. For `field` = the number of fields, it
/// is that of the noise, and is square.
Matrix loadings_of(const Parameters& at, size_t field);

/// Row by row, those that give these correlations. Empty unless the matrix is positive definite.
Vector fisher_zs_of(const Matrix& correlation);

/// Whether a site's noise is correlated with others'. Solvers then take it as a part of what is latent there.
inline bool has_unit(const Sites& sites, size_t row) {
  return !sites.terms.units.empty() && sites.terms.units[row] != no_unit;
}

}  // namespace whittle
