#include "field/covariance_matrix.hpp"
#include "field/local_field.hpp"

#include <algorithm>
#include "field/row_terms.hpp"
#include "field/sharing.hpp"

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

/// Parameters::between, or for sites without responses the number 1.
Matrix between_for(const Parameters& parameters, size_t field, const Sites& sites) {
  return sites.terms.responses.empty() ? Matrix(1, 1, 1) : parameters.between(field);
}

/// Adds D_rows `part` D_columns for one field, each entry times that of its two responses.
void add_weighted(const Matrix& part, const Sites& rows, const Sites& columns, size_t field, const Matrix& between,
                  Matrix& sum) {
  const std::span<const double> of_columns = weights_of(columns, field);
  Matrix factors(sum.rows(), between.columns());
  for (size_t r = 0; r < factors.columns(); ++r) {
    const std::span<const double> of_rows = weights_of(rows, field);
    for (size_t i = 0; i < sum.rows(); ++i)
      factors(i, r) = (of_rows.empty() ? 1 : of_rows[i]) * between(response_at(rows, i), r);
  }
  for (size_t j = 0; j < sum.columns(); ++j) {
    const double factor = of_columns.empty() ? 1 : of_columns[j];
    const std::span<const double> own = factors.column(response_at(columns, j));
    for (size_t i = 0; i < sum.rows(); ++i) sum(i, j) += factor * own[i] * part(i, j);
  }
}

/// With `lower`, only from the diagonal down.
void add_noise_of_units(const Parameters& parameters, const Sites& rows, const Sites& columns, bool lower,
                        Matrix& sum) {
  if (rows.terms.units.empty() || columns.terms.units.empty()) return;
  const Matrix between = parameters.between(parameters.field_count());
  for (size_t j = 0; j < sum.columns(); ++j) {
    const double unit = columns.terms.units[j];
    for (size_t i = lower ? j : 0; i < sum.rows() && unit != no_unit; ++i) {
      if (rows.terms.units[i] == unit) sum(i, j) += between(response_at(rows, i), response_at(columns, j));
    }
  }
}

/// What the change of the covariances between the responses adds to the derivative of one field.
void add_change_between(const Parameters& parameters, const Matrix& change, size_t f, const Sites& sites, Matrix& sum) {
  if (dot(change.values(), change.values()) == 0) return;
  Matrix part(sum.rows(), sum.columns());
  parameters.covariance(f).write(parameters.field(f), sites, site_block(sites, 0, sum.columns()),
                                 Entries::below_diagonal, Writing::replace, part);
  for (size_t j = 0; j < part.columns(); ++j) part(j, j) = 1;
  add_weighted(part, sites, sites, f, change, sum);
}

void write_predictor(const Parameters& parameters, const Sites& rows, const Sites& columns, Entries entries,
                     Matrix& result) {
  if (parameters.surfaces() != nullptr) {
    write_varying(parameters, rows, columns, entries, result);
  } else if (parameters.field_count() > 0 && !has_weights(rows) && !has_weights(columns)) {
    for (size_t f = 0; f < parameters.field_count(); ++f)
      parameters.covariance(f).write(parameters.field(f), rows, columns, entries,
                                     f == 0 ? Writing::replace : Writing::add, result);
  } else {
    std::ranges::fill(result.values(), 0.0);
    Matrix part(result.rows(), result.columns());
    for (size_t f = 0; f < parameters.field_count(); ++f) {
      if (typical_weight(columns, f) == 0) continue;
      parameters.covariance(f).write(parameters.field(f), rows, columns, entries, Writing::replace, part);
      add_weighted(part, rows, columns, f, between_for(parameters, f, rows), result);
    }
    add_noise_of_units(parameters, rows, columns, entries != Entries::all, result);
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
    const Matrix between = between_for(parameters, f, sites);
    for (size_t i = 0; i < sites.terms.responses.size(); ++i)
      own[i] *= between(response_at(sites, i), response_at(sites, i));
    const std::span<const double> weights = weights_of(sites, f);
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += weights.empty() ? own[i] : own[i] * square(weights[i]);
  }
  for (size_t i = 0; i < sites.terms.units.size(); ++i)
    sums[i] += has_unit(sites, i) ? square(parameters.noise_sd(response_at(sites, i))) : 0;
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
    if (!has_weights(sites)) {
      parameters.covariance(f).add_derivative(parameters.field(f), change.field(f), sites, result);
      continue;
    }
    Matrix part(result.rows(), result.columns());
    parameters.covariance(f).add_derivative(parameters.field(f), change.field(f), sites, part);
    add_weighted(part, sites, sites, f, between_for(parameters, f, sites), result);
    if (!sites.terms.responses.empty()) add_change_between(parameters, change.between(f), f, sites, result);
  }
  add_noise_of_units(change, sites, sites, true, result);
  for (size_t b = 0; b < sites.terms.bases.size(); ++b) {
    if (change.term_sd(b) != 0)
      add_basis_products(sites.terms.bases[b], sites.terms.bases[b], change.term_sd(b), true, result);
  }
}

}  // namespace whittle
