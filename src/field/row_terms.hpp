#pragma once

#include "field/parameters.hpp"
#include "linalg/sparse_rows.hpp"
#include "whittle/random.hpp"

// With RowTerms, the covariance of the predictor is the sum of D_f K_f D_f over the fields, where D_f holds the
// weights, plus the sum of sd^2 B B' over the bases. These are the parts of that which every solver shares.
namespace whittle {

/// Of one field at each site. Empty if they are all 1.
inline std::span<const double> weights_of(const Sites& sites, size_t field) {
  return sites.terms.weights.empty() ? std::span<const double>() : sites.terms.weights.column(field);
}

/// Whether the fields are scaled from site to site, by weights or by the responses.
inline bool has_weights(const Sites& sites) { return !sites.terms.weights.empty() || !sites.terms.responses.empty(); }

inline bool has_terms(const Sites& sites) { return has_weights(sites) || !sites.terms.bases.empty(); }

inline Sites without_bases(Sites sites) {
  sites.terms.bases.clear();
  return sites;
}

/// The root mean square of a field's weights.
double typical_weight(const Sites& sites, size_t field);
/// The mean variance of one field over the sites, if it were stationary. In a joint model, it is for one response.
double typical_variance(const Parameters& parameters, const Sites& sites, size_t field, size_t response);
/// The same for all the fields.
double typical_variance(const Parameters& parameters, const Sites& sites, size_t response = 0);
/// The same with the variances of the noise and of the random terms: all that is latent in a family's predictor.
double latent_variance(const Parameters& parameters, const Sites& sites, size_t response = 0);

/// How many columns all bases have in the fitted rows.
size_t basis_columns(const Sites& sites);
/// All of B, basis after basis, without the columns that the fitted rows lack.
SparseRows basis_matrix(const Sites& sites);
/// For each of its columns, the variance of the coefficient. For a direction of change, use `squared = false`.
Vector column_variances(const Parameters& parameters, const Sites& sites, bool squared = true);
/// At each site, the variance of what the other columns add, of which the data say nothing.
Vector unseen_variances(const Parameters& parameters, const Sites& sites);

/// Adds `variance` B B' between the first rows of `right` and the rows of `left`, or with `lower` only from the
/// diagonal down.
void add_basis_products(const BasisRows& left, const BasisRows& right, double variance, bool lower, Matrix& sum);
/// Adds a draw of B b at the sites to each column, from its stream. The same stream gives the same b at any sites that
/// have no new level.
void add_basis_draws(const Parameters& parameters, const Sites& sites, std::span<Random> streams, Matrix& sum);

}  // namespace whittle
