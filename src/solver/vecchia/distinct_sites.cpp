#include "solver/vecchia/distinct_sites.hpp"

#include <cmath>
#include <map>

#include "field/gaussian_noise.hpp"
#include "geometry/repeats.hpp"
#include "linalg/dense.hpp"

namespace whittle {
namespace {

Sites as_read_by(const Sites& rows, const ParameterLayout& layout, FieldRange fields) {
  Sites read{.points = rows.points,
             .known_sd = rows.known_sd,
             .terms = {rows.terms.weights, {}, rows.terms.responses, rows.terms.units}};
  for (size_t f = fields.first; f < fields.last; ++f) {
    const Covariance& covariance = *layout.fields()[f].covariance;
    if (covariance.uses_time()) read.time = rows.time;
    for (const std::string& name : covariance.covariates()) read.covariates[name] = rows.covariates.at(name);
  }
  for (const auto& entry : rows.covariates) {
    if (is_surface_input(entry.first)) read.covariates.insert(entry);
  }
  return read;
}

}  // namespace

DistinctSites::DistinctSites(const Sites& rows, const ParameterLayout& layout, FieldRange fields)
    : sites(as_read_by(rows, layout, fields)), of_row(rows.rows()) {
  const std::vector<Index> first = first_alike(columns_of(sites));

  for (size_t row = 0; row < rows.rows(); ++row) {
    if (first[row] == row) {
      of_row[row] = static_cast<Index>(first_rows.size());
      first_rows.push_back(row);
      counts.push_back(1);
    } else {
      ++counts[of_row[row] = of_row[first[row]]];
    }
  }
  if (first_rows.size() < rows.rows()) sites = sites.subset(first_rows);
}

SiteMeans::SiteMeans(const Sites& rows, const Matrix& columns, const ParameterLayout& layout)
    : distinct_(rows, layout, {0, layout.fields().size()}), columns_(columns) {
  if (counts().size() == rows.rows()) return;
  const size_t width = columns.columns();
  means_ = Matrix(counts().size(), width);
  for (size_t c = 0; c < width; ++c) {
    for (size_t row = 0; row < rows.rows(); ++row)
      means_(distinct_.of_row[row], c) += columns(row, c) / counts()[distinct_.of_row[row]];
  }
  const bool varies =
      std::ranges::any_of(sites().covariates, [](const auto& entry) { return is_surface_input(entry.first); });
  std::map<std::pair<double, size_t>, Scatter> by_error;
  Vector departure(width);
  for (size_t row = 0; row < rows.rows(); ++row) {
    const size_t site = distinct_.of_row[row];
    const double count = counts()[site];
    if (count == 1) continue;
    Scatter& scatter = by_error[{varies ? real(site) : known_variance(sites(), site), response_at(sites(), site)}];
    if (scatter.products.empty()) scatter = {site, 0, Matrix(width, width)};
    scatter.degrees += 1 - 1 / count;
    log_counts_ += std::log(count) / count;
    for (size_t c = 0; c < width; ++c) departure[c] = columns(row, c) - means_(site, c);
    for (size_t j = 0; j < width; ++j) {
      for (size_t i = 0; i < width; ++i) scatter.products(i, j) += departure[i] * departure[j];
    }
  }
  for (auto& [variance, scatter] : by_error) scatters_.push_back(std::move(scatter));
}

void SiteMeans::add_departures(const Parameters& at, Draws directions, Derivatives& total) const {
  if (scatters_.empty()) return;
  total.sums.log_determinant += log_counts_;
  const Vector noise = noise_variances(at, sites());
  for (const Scatter& scatter : scatters_) {
    const double variance = noise[scatter.site];
    const auto add = [&](Sums& sums, double log_determinant, double weight) {
      sums.log_determinant += scatter.degrees * log_determinant;
      for (size_t k = 0; k < sums.gram.values().size(); ++k)
        sums.gram.values()[k] += weight * scatter.products.values()[k] / variance;
    };
    add(total.sums, std::log(variance), 1);
    for (size_t j = 0; j < directions.size(); ++j) {
      const double change = noise_variance_change(directions[j], sites(), scatter.site) / variance;
      add(total.changes[j], change, -change);
      for (size_t k = 0; k < directions.size(); ++k)
        total.fisher(j, k) +=
            scatter.degrees * change * noise_variance_change(directions[k], sites(), scatter.site) / variance / 2;
    }
  }
}

void SiteMeans::add_departures(const Parameters& at, const Matrix& weights, SiteScores& scores,
                               const InformationSink& sink) const {
  if (scatters_.empty()) return;
  const Vector noise = noise_variances(at, sites());
  for (const Scatter& scatter : scatters_) {
    const double variance = noise[scatter.site];
    const double share = 1 - known_variance(sites(), scatter.site) / variance;
    const size_t row = first_rows()[scatter.site];
    scores.gradient.column(row).back() +=
        share * (dot(weights.values(), multiply(scatter.products, weights).values()) / variance - scatter.degrees);
    Matrix root(scores.directions(), 1);
    root.values().back() = std::sqrt(2 * scatter.degrees) * share;
    if (sink) sink({&row, 1}, root);
  }
}

Precision SiteMeans::of_rows(const Parameters& at, Precision of_means) const {
  if (means_.empty()) return of_means;
  const Vector noise = noise_variances(at, sites());
  Precision result{Matrix(columns_.rows(), columns_.columns()), Vector(columns_.rows())};
  for (size_t row = 0; row < columns_.rows(); ++row) {
    const size_t site = distinct_.of_row[row];
    const double count = counts()[site];
    const double weight = count == 1 ? 0 : 1 / noise[site];
    result.diagonal[row] = weight * (1 - 1 / count) + of_means.diagonal[site] / square(count);
    for (size_t c = 0; c < columns_.columns(); ++c)
      result.solved(row, c) = weight * (columns_(row, c) - means_(site, c)) + of_means.solved(site, c) / count;
  }
  return result;
}

}  // namespace whittle
