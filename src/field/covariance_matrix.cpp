#include "field/covariance_matrix.hpp"
#include "field/local_field.hpp"

#include <algorithm>
#include "field/row_terms.hpp"

namespace whittle {
namespace {

void write_varying(const Parameters& parameters, const Sites& rows, const Sites& columns, Entries entries,
                   Matrix& result) {
  std::ranges::fill(result.values(), 0.0);
  const std::vector<Offsets> of_rows = offsets_at(parameters, rows);
  const std::vector<Offsets> of_columns = offsets_at(parameters, columns);
  std::vector<LocalField::Pair> pairs;
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    const LocalField down(parameters, f, rows, of_rows);
    const LocalField across(parameters, f, columns, of_columns);
    for (size_t j = 0; j < columns.rows(); ++j) {
      const size_t first = entries == Entries::all ? 0 : j + 1;
      pairs.clear();
      for (size_t i = first; i < rows.rows(); ++i) pairs.push_back({static_cast<Index>(i), static_cast<Index>(j)});
      down.add_covariances(across, pairs, result.column(j).data() + first);
    }
  }
}

/// Adds D_rows `part` D_columns.
void add_weighted(const Matrix& part, std::span<const double> of_rows, std::span<const double> of_columns,
                  Matrix& sum) {
  for (size_t j = 0; j < sum.columns(); ++j) {
    const double factor = of_columns.empty() ? 1 : of_columns[j];
    for (size_t i = 0; i < sum.rows(); ++i) sum(i, j) += (of_rows.empty() ? factor : factor * of_rows[i]) * part(i, j);
  }
}

void write_predictor(const Parameters& parameters, const Sites& rows, const Sites& columns, Entries entries,
                     Matrix& result) {
  if (parameters.surfaces() != nullptr) {
    write_varying(parameters, rows, columns, entries, result);
  } else if (parameters.field_count() > 0 && rows.terms.weights.empty() && columns.terms.weights.empty()) {
    for (size_t f = 0; f < parameters.field_count(); ++f)
      parameters.covariance(f).write(parameters.field(f), rows, columns, entries,
                                     f == 0 ? Writing::replace : Writing::add, result);
  } else {
    std::ranges::fill(result.values(), 0.0);
    Matrix part(result.rows(), result.columns());
    for (size_t f = 0; f < parameters.field_count(); ++f) {
      if (typical_weight(columns, f) == 0) continue;
      parameters.covariance(f).write(parameters.field(f), rows, columns, entries, Writing::replace, part);
      add_weighted(part, weights_of(rows, f), weights_of(columns, f), result);
    }
  }
  for (size_t b = 0; b < std::min(rows.terms.bases.size(), columns.terms.bases.size()); ++b)
    add_basis_products(rows.terms.bases[b], columns.terms.bases[b], square(parameters.term_sd(b)),
                       entries != Entries::all, result);
}

}  // namespace

Matrix cross_covariance(const Parameters& parameters, const Sites& rows, const Sites& columns) {
  Matrix result(rows.rows(), columns.rows());
  write_predictor(parameters, rows, columns, Entries::all, result);
  return result;
}

Vector covariance_at_lags(const Parameters& parameters, Points lags) {
  const Sites origin{Points(1, lags.columns())};
  const Matrix values = cross_covariance(parameters, {std::move(lags)}, origin);
  return {values.values().begin(), values.values().end()};
}

Vector field_variances(const Parameters& parameters, const Sites& sites) {
  Vector sums(sites.rows());
  const std::vector<Offsets> offsets =
      parameters.surfaces() != nullptr ? offsets_at(parameters, sites) : std::vector<Offsets>();
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    Vector own(sums.size());
    parameters.covariance(f).add_variances(parameters.field(f), sites, own);
    for (size_t i = 0; i < offsets.size() && parameters.layout().fields()[f].varies; ++i)
      own[i] *= std::exp(2 * offsets[i].of(Local::sd));
    const std::span<const double> weights = weights_of(sites, f);
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += weights.empty() ? own[i] : own[i] * square(weights[i]);
  }
  for (size_t b = 0; b < sites.terms.bases.size(); ++b) {
    const std::span<const double> values = sites.terms.bases[b].values.values();
    for (size_t k = 0; k < values.size(); ++k) sums[k % sums.size()] += square(parameters.term_sd(b) * values[k]);
  }
  return sums;
}

void field_covariance(const Parameters& parameters, const Sites& sites, Matrix& result) {
  if (result.rows() != sites.rows()) result = Matrix(sites.rows(), sites.rows());
  write_predictor(parameters, sites, sites, Entries::below_diagonal, result);
  const Vector variances = field_variances(parameters, sites);
  for (size_t i = 0; i < sites.rows(); ++i) result(i, i) = variances[i];
}

void field_covariance_derivative(const Parameters& parameters, const Parameters& change, const Sites& sites,
                                 Matrix& result) {
  std::ranges::fill(result.values(), 0.0);
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    if (sites.terms.weights.empty()) {
      parameters.covariance(f).add_derivative(parameters.field(f), change.field(f), sites, result);
      continue;
    }
    Matrix part(result.rows(), result.columns());
    parameters.covariance(f).add_derivative(parameters.field(f), change.field(f), sites, part);
    add_weighted(part, weights_of(sites, f), weights_of(sites, f), result);
  }
  for (size_t b = 0; b < sites.terms.bases.size(); ++b) {
    if (change.term_sd(b) != 0)
      add_basis_products(sites.terms.bases[b], sites.terms.bases[b], change.term_sd(b), true, result);
  }
}

}  // namespace whittle
