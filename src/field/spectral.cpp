#include "field/spectral.hpp"

#include <algorithm>

#include "field/covariance_matrix.hpp"

namespace whittle {
namespace {

constexpr double negligible_error = 1e-6;
constexpr double cells_worth_growing_to = 2e7;

double signed_lag(size_t index, size_t size) { return 2 * index <= size ? real(index) : real(index) - real(size); }

}  // namespace

double SpectralSampler::largest_torus(const Grid& grid) {
  return std::max(cells_worth_growing_to, real(fast_fourier_size(2 * grid.rows) * fast_fourier_size(2 * grid.columns)));
}

SpectralSampler::SpectralSampler(const Parameters& parameters, const Grid& grid) : grid_(grid) {
  size_t rows = fast_fourier_size(2 * grid.rows);
  size_t columns = fast_fourier_size(2 * grid.columns);
  const auto correlation_at = [&parameters](Point lag) {
    return covariance_at_lags(parameters, to_points({&lag, 1}))[0];
  };
  embed(parameters, rows, columns);
  while (error_ > negligible_error && 2 * real(rows * columns) <= largest_torus(grid)) {
    const double across = correlation_at({grid.step.x * real(columns) / 2, 0});
    const double up = correlation_at({0, grid.step.y * real(rows) / 2});
    (across > up || (across == up && columns < rows) ? columns : rows) *= 2;
    embed(parameters, rows, columns);
  }
}

void SpectralSampler::embed(const Parameters& parameters, size_t rows, size_t columns) {
  torus_columns_ = columns;
  fourier_.reset();
  fourier_ = std::make_unique<Fourier>(rows, columns);
  Points lags(columns, 2);
  for (size_t c = 0; c < columns; ++c) lags(c, 0) = grid_.step.x * signed_lag(c, columns);
  for (size_t r = 0; r < rows; ++r) {
    std::ranges::fill(lags.column(1), grid_.step.y * signed_lag(r, rows));
    std::ranges::copy(covariance_at_lags(parameters, lags), &fourier_->values()[r * columns]);
  }
  // The real part makes the lags of half the torus symmetric, which the grid never reaches.
  roots_.clear();
  double dropped = 0;
  for (const Fourier::Complex& eigenvalue : fourier_->transform()) {
    dropped += std::max(0.0, -eigenvalue.real());
    roots_.push_back(std::sqrt(std::max(0.0, eigenvalue.real())));
  }
  error_ = 2 * dropped / (real(rows * columns) * parameters.field_variance());
}

Vector SpectralSampler::draw(Random& random) {
  for (double& value : fourier_->values()) value = random.normal();
  fourier_->filter(roots_);
  Vector values;
  values.reserve(grid_.rows * grid_.columns);
  for (size_t r = 0; r < grid_.rows; ++r) append(values, fourier_->values().subspan(r * torus_columns_, grid_.columns));
  return values;
}

}  // namespace whittle
