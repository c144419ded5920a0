#include "field/covariance_matrix.hpp"
#include "field/local_field.hpp"

#include <algorithm>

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

void write_fields(const Parameters& parameters, const Sites& rows, const Sites& columns, Entries entries,
                  Matrix& result) {
  if (parameters.surfaces() != nullptr) return write_varying(parameters, rows, columns, entries, result);
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    parameters.covariance(f).write(parameters.field(f), rows, columns, entries,
                                   f == 0 ? Writing::replace : Writing::add, result);
  }
}

}  // namespace

Matrix cross_covariance(const Parameters& parameters, const Sites& rows, const Sites& columns) {
  Matrix result(rows.rows(), columns.rows());
  write_fields(parameters, rows, columns, Entries::all, result);
  return result;
}

Vector covariance_at_lags(const Parameters& parameters, Points lags) {
  const Sites origin{Points(1, lags.columns())};
  const Matrix values = cross_covariance(parameters, {std::move(lags)}, origin);
  return {values.values().begin(), values.values().end()};
}

Vector field_variances(const Parameters& parameters, const Sites& sites) {
  Vector sums(sites.rows());
  for (size_t f = 0; f < parameters.field_count(); ++f)
    parameters.covariance(f).add_variances(parameters.field(f), sites, sums);
  if (parameters.surfaces() == nullptr) return sums;
  const std::vector<Offsets> offsets = offsets_at(parameters, sites);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] *= std::exp(2 * offsets[i].of(Local::sd));
  return sums;
}

void field_covariance(const Parameters& parameters, const Sites& sites, Matrix& result) {
  if (result.rows() != sites.rows()) result = Matrix(sites.rows(), sites.rows());
  write_fields(parameters, sites, sites, Entries::below_diagonal, result);
  const Vector variances = field_variances(parameters, sites);
  for (size_t i = 0; i < sites.rows(); ++i) result(i, i) = variances[i];
}

void field_covariance_derivative(const Parameters& parameters, const Parameters& change, const Sites& sites,
                                 Matrix& result) {
  std::ranges::fill(result.values(), 0.0);
  for (size_t f = 0; f < parameters.field_count(); ++f)
    parameters.covariance(f).add_derivative(parameters.field(f), change.field(f), sites, result);
}

}  // namespace whittle
