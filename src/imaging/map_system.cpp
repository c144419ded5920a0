#include "imaging/map_system.hpp"

namespace whittle {

MapSystem::MapSystem(const Band& band, RegionPriors priors, const MapOptions& options)
    : image_(band.observed.extent),
      camera_(band.blur, image_),
      scene_regions_(band.regions.padded(band.blur.radius())),
      regions_(std::move(priors)),
      limits_(options.limits) {
  for (size_t r = 0; r < regions_.size(); ++r) {
    PixelPrior& prior =
        priors_.emplace_back(regions_[r].shape, options.discretisation, scene_regions_.window(r).extent);
    const Raster observed = band.regions.cut(band.observed, r);
    preconditioners_.push_back(make_preconditioner(options.preconditioner, observed, band.blur, regions_[r], prior));
    for (const Pixel at : observed_pixels(observed)) pixels_.push_back(band.regions.window(r).corner + at);
    first_pixel_.push_back(pixels_.size());
    noise_.resize(pixels_.size(), regions_[r].noise);
  }
  data_ = gather(band.observed);
}

Vector MapSystem::gather(const Raster& image) const {
  Vector values(size());
  for (size_t k = 0; k < size(); ++k) values[k] = image[pixels_[k]];
  return values;
}

Raster MapSystem::scatter(std::span<const double> values, double elsewhere) const {
  Raster image(image_, elsewhere);
  for (size_t k = 0; k < size(); ++k) image[pixels_[k]] = values[k];
  return image;
}

Raster MapSystem::mean_scene() const {
  Raster scene(camera_.scene());
  scene.extent.for_each([&](Pixel at) { scene[at] = regions_[scene_regions_[at]].mean; });
  return scene;
}

Vector MapSystem::centred_data() {
  Vector centred = gather(camera_.view(mean_scene()));
  for (size_t k = 0; k < size(); ++k) centred[k] = data_[k] - centred[k];
  return centred;
}

void MapSystem::apply_prior(Raster& scene) {
  for (size_t r = 0; r < regions_.size(); ++r) {
    Raster part = scene_regions_.cut(scene, r, 0);
    priors_[r].apply_covariance(part);
    for (double& value : part.values) value *= regions_[r].scale;
    scene_regions_.paste(part.values, r, scene);
  }
}

IterativeSolution MapSystem::solve(std::span<const double> right) {
  const auto multiply = [this](std::span<const double> from, std::span<double> to) {
    Raster scene = camera_.spread(scatter(from, 0));
    apply_prior(scene);
    const Raster image = camera_.view(std::move(scene));
    for (size_t k = 0; k < size(); ++k) to[k] = image[pixels_[k]] + noise_[k] * from[k];
  };
  const auto precondition = [this](std::span<const double> from, std::span<double> to) {
    for (size_t r = 0; r < regions_.size(); ++r) {
      const size_t count = first_pixel_[r + 1] - first_pixel_[r];
      preconditioners_[r](from.subspan(first_pixel_[r], count), to.subspan(first_pixel_[r], count));
    }
  };
  return conjugate_gradients(multiply, precondition, right, limits_);
}

Raster MapSystem::field(std::span<const double> dual) {
  Raster scene = camera_.spread(scatter(dual, 0));
  apply_prior(scene);
  return camera_.crop(scene);
}

Raster MapSystem::estimate(std::span<const double> dual) {
  Raster image = field(dual);
  const Raster means = camera_.crop(mean_scene());
  image_.for_each([&](Pixel at) { image[at] += means[at]; });
  return image;
}

MapSystem::Draw MapSystem::draw(Random& random) {
  Raster scene(camera_.scene());
  for (size_t r = 0; r < regions_.size(); ++r) {
    Raster part = priors_[r].draw(random);
    for (double& value : part.values) value *= std::sqrt(regions_[r].scale);
    scene_regions_.paste(part.values, r, scene);
  }
  Draw result{camera_.crop(scene), gather(camera_.view(scene))};
  for (size_t k = 0; k < size(); ++k) result.observed[k] += std::sqrt(noise_[k]) * random.normal();
  return result;
}

}  // namespace whittle
