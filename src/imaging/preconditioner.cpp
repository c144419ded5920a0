#include "imaging/preconditioner.hpp"

#include <algorithm>

#include "imaging/local_kriging.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t row_width = neighbour_count + 1;
constexpr size_t rows_at_once = 256;

/// U'U, where a row of U turns a pixel and its neighbours into a standardised residual.
class InverseFactor {
 public:
  InverseFactor(const Raster& observed, const LagTable& covariance) {
    const std::vector<Pixel> pixels = observed_pixels(observed);
    std::vector<Index> number(observed.values.size());
    for (Index k = 0; k < pixels.size(); ++k) number[observed.extent.index(pixels[k])] = k;
    const NeighbourSearch search(observed);
    columns_.reserve(pixels.size() * row_width);
    weights_.reserve(pixels.size() * row_width);
    std::vector<Neighbourhood> batch;
    std::vector<LocalWeights> rows(rows_at_once);
    for (size_t k = 0; k < pixels.size(); ++k) {
      batch.push_back(search.before(pixels[k]));
      if (batch.size() < rows_at_once && k + 1 < pixels.size()) continue;
      innovation_weights(batch, covariance, rows);
      for (size_t r = 0; r < batch.size(); ++r) {
        if (!std::isfinite(rows[r].weights[0]))
          fail<NumericalError>("the prior is singular to rounding: raise the weight");
        for (size_t j = 0; j < row_width; ++j) {
          columns_.push_back(number[observed.extent.index(j < batch[r].size ? batch[r].pixels[j] : batch[r].centre)]);
          weights_.push_back(rows[r].weights[j]);
        }
      }
      batch.clear();
    }
  }

  void operator()(std::span<const double> from, std::span<double> to) const {
    std::ranges::fill(to, 0);
    for (size_t first = 0; first < weights_.size(); first += row_width) {
      double residual = 0;
      for (size_t k = first; k < first + row_width; ++k) residual += weights_[k] * from[columns_[k]];
      for (size_t k = first; k < first + row_width; ++k) to[columns_[k]] += weights_[k] * residual;
    }
  }

 private:
  std::vector<Index> columns_;
  Vector weights_;
};

}  // namespace

LinearMap make_preconditioner(Preconditioner kind, const Raster& observed, const Blur& blur, const RegionPrior& region,
                              PixelPrior& prior) {
  Torus& torus = prior.torus();
  Vector eigenvalues = scaled_by(blur.power(torus), prior.eigenvalues());
  for (double& value : eigenvalues) value = region.scale * value + region.noise;
  if (kind == Preconditioner::multilevel) {
    return InverseFactor(observed, torus.lags(eigenvalues, {observed.extent.rows - 1, observed.extent.columns - 1}));
  }
  for (double& value : eigenvalues) value = 1 / value;
  return [&torus, eigenvalues = std::move(eigenvalues), pixels = observed_pixels(observed)](
             std::span<const double> from, std::span<double> to) {
    torus.load({});
    for (size_t k = 0; k < pixels.size(); ++k) torus.wrapped(pixels[k]) = from[k];
    torus.fourier().filter(eigenvalues);
    for (size_t k = 0; k < pixels.size(); ++k) to[k] = torus.wrapped(pixels[k]);
  };
}

}  // namespace whittle
