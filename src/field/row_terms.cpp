#include "field/row_terms.hpp"

#include <algorithm>

#include "linalg/dense.hpp"

namespace whittle {

double typical_weight(const Sites& sites, size_t field) {
  const std::span<const double> weights = weights_of(sites, field);
  return weights.empty() ? 1 : std::sqrt(dot(weights, weights) / real(weights.size()));
}

double typical_variance(const Parameters& parameters, const Sites& sites, size_t field, size_t response) {
  if (!sites.terms.responses.empty())
    return square(typical_weight(sites, field)) * parameters.between(field)(response, response);
  return square(typical_weight(sites, field) * parameters[parameters.layout().item(names::sd, field)]);
}

double typical_variance(const Parameters& parameters, const Sites& sites, size_t response) {
  double sum = 0;
  for (size_t f = 0; f < parameters.field_count(); ++f) sum += typical_variance(parameters, sites, f, response);
  return sum;
}

double latent_variance(const Parameters& parameters, const Sites& sites, size_t response) {
  double sum = typical_variance(parameters, sites, response) + square(parameters.noise_sd(response));
  for (const size_t slot : parameters.layout().slots(Role::term_sd))
    sum += parameters.layout().held()[slot]->response.value_or(0) == response ? square(parameters.values()[slot]) : 0;
  return sum;
}

size_t basis_columns(const Sites& sites) {
  size_t count = 0;
  for (const BasisRows& basis : sites.terms.bases) count += basis.columns;
  return count;
}

SparseRows basis_matrix(const Sites& sites) {
  SparseRows matrix(basis_columns(sites));
  for (size_t row = 0; row < sites.rows(); ++row, matrix.end_row()) {
    size_t offset = 0;
    for (const BasisRows& basis : sites.terms.bases) {
      for (size_t k = 0; k < basis.values.columns() && basis.first[row] + k < basis.columns; ++k) {
        if (basis.values(row, k) != 0) matrix.add(offset + basis.first[row] + k, basis.values(row, k));
      }
      offset += basis.columns;
    }
  }
  return matrix;
}

Vector column_variances(const Parameters& parameters, const Sites& sites, bool squared) {
  Vector variances;
  for (size_t b = 0; b < sites.terms.bases.size(); ++b)
    variances.insert(variances.end(), sites.terms.bases[b].columns,
                     squared ? square(parameters.term_sd(b)) : parameters.term_sd(b));
  return variances;
}

Vector unseen_variances(const Parameters& parameters, const Sites& sites) {
  Vector variances(sites.rows());
  for (size_t b = 0; b < sites.terms.bases.size(); ++b) {
    const BasisRows& basis = sites.terms.bases[b];
    for (size_t k = 0; k < basis.values.columns(); ++k) {
      for (size_t row = 0; row < variances.size(); ++row)
        variances[row] +=
            basis.first[row] + k < basis.columns ? 0 : square(parameters.term_sd(b) * basis.values(row, k));
    }
  }
  return variances;
}

void add_basis_products(const BasisRows& left, const BasisRows& right, double variance, bool lower, Matrix& sum) {
  const size_t width = left.values.columns();
  const auto is_zero = [](Index first) { return first == 0; };
  const bool is_dense = std::ranges::all_of(left.first, is_zero) && std::ranges::all_of(right.first, is_zero);
  for (size_t j = 0; j < sum.columns(); ++j) {
    double* out = sum.column(j).data();
    for (size_t k = 0; k < width; ++k) {
      const double factor = variance * right.values(j, k);
      if (is_dense) {
        const double* own = left.values.column(k).data();
#pragma omp simd
        for (size_t i = lower ? j : 0; i < sum.rows(); ++i) out[i] += factor * own[i];
        continue;
      }
      for (size_t i = lower ? j : 0; i < sum.rows(); ++i) {
        // Before the row's first column, this wraps to beyond its last.
        if (const size_t place = right.first[j] + k - left.first[i]; place < width)
          out[i] += factor * left.values(i, place);
      }
    }
  }
}

void add_basis_draws(const Parameters& parameters, const Sites& sites, std::span<Random> streams, Matrix& sum) {
  for (size_t b = 0; b < sites.terms.bases.size(); ++b) {
    const BasisRows& basis = sites.terms.bases[b];
    Matrix coefficients(std::max(basis.columns, std::ranges::max(basis.first) + basis.values.columns()),
                        streams.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      Random own({streams[s].bits()}, Purpose::field);
      for (double& coefficient : coefficients.column(s)) coefficient = parameters.term_sd(b) * own.normal();
    }
    if (coefficients.rows() == basis.values.columns()) {
      const Matrix drawn = multiply(basis.values, coefficients);
      std::ranges::transform(sum.values(), drawn.values(), sum.data(), std::plus());
      continue;
    }
    for (size_t s = 0; s < streams.size(); ++s) {
      for (size_t k = 0; k < basis.values.columns(); ++k) {
        for (size_t row = 0; row < sum.rows(); ++row)
          sum(row, s) += basis.values(row, k) * coefficients(basis.first[row] + k, s);
      }
    }
  }
}

}  // namespace whittle
