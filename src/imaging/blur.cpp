#include "imaging/blur.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/error.hpp"

namespace whittle {

Blur::Blur(Raster kernel) : kernel_(std::move(kernel)) {
  if (kernel_.extent.rows % 2 == 0 || kernel_.extent.columns % 2 == 0) {
    fail("a blur kernel of {} x {} has no centre: pad it with zeros to odd sides", kernel_.extent.columns,
         kernel_.extent.rows);
  }
  const double sum = std::accumulate(kernel_.values.begin(), kernel_.values.end(), 0.0);
  if (sum <= 0 || !std::isfinite(sum))
    fail("a blur kernel needs a positive sum and no missing value, but sums to {}", sum);
  for (double& value : kernel_.values) value /= sum;
}

Blur Blur::gaussian(double sd) {
  if (sd == 0) return {};
  const auto radius = static_cast<int>(std::ceil(4 * sd));
  Raster kernel(Extent{1, 1}.padded({radius, radius}));
  kernel.extent.for_each([&](Pixel at) {
    kernel[at] = std::exp(-(square((at.row - radius) / sd) + square((at.column - radius) / sd)) / 2);
  });
  return Blur(std::move(kernel));
}

std::vector<Fourier::Complex> Blur::eigenvalues(Torus& torus) const {
  torus.load({});
  kernel_.extent.for_each([&](Pixel at) { torus.wrapped(at - radius()) += kernel_[at]; });
  const std::span<const Fourier::Complex> transform = torus.fourier().transform();
  return {transform.begin(), transform.end()};
}

Vector Blur::power(Torus& torus) const {
  Vector gains;
  for (const Fourier::Complex& each : eigenvalues(torus)) gains.push_back(square(each.real()) + square(each.imag()));
  return gains;
}

Camera::Camera(const Blur& blur, Extent image) : image_(image), radius_(blur.radius()) {
  if (blur.is_none()) return;
  torus_ = std::make_unique<Torus>(Torus::fast_extent(scene()));
  eigenvalues_ = blur.eigenvalues(*torus_);
}

Raster Camera::view(Raster scene) {
  if (!torus_) return scene;
  torus_->load(scene);
  const std::span<Fourier::Complex> amplitudes = torus_->fourier().transform();
  for (size_t k = 0; k < amplitudes.size(); ++k) amplitudes[k] *= eigenvalues_[k];
  torus_->fourier().transform_back();
  torus_->unload(scene);
  return crop(scene);
}

Raster Camera::spread(Raster image) {
  if (!torus_) return image;
  Raster result(scene());
  image_.for_each([&](Pixel at) { result[at + radius_] = image[at]; });
  torus_->load(result);
  const std::span<Fourier::Complex> amplitudes = torus_->fourier().transform();
  for (size_t k = 0; k < amplitudes.size(); ++k) amplitudes[k] *= std::conj(eigenvalues_[k]);
  torus_->fourier().transform_back();
  torus_->unload(result);
  return result;
}

Raster Camera::crop(const Raster& scene) const {
  Raster image(image_);
  image_.for_each([&](Pixel at) { image[at] = scene[at + radius_]; });
  return image;
}

Vector scaled_by(Vector eigenvalues, std::span<const double> gains) {
  std::ranges::transform(eigenvalues, gains, eigenvalues.begin(), std::multiplies());
  return eigenvalues;
}

}  // namespace whittle
