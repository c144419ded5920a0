#include "imaging/degrade.hpp"

namespace whittle {
namespace {

int mirrored(int position, int size) {
  const int folded = (position < 0 ? -1 - position : position) % (2 * size);
  return folded < size ? folded : 2 * size - 1 - folded;
}

}  // namespace

Image degrade(Image clean, const Blur& blur, const Degradation& degradation, const Seed& seed) {
  const Extent extent = clean[0].extent;
  const auto count = static_cast<size_t>(std::round(degradation.missing * real(extent.size())));
  const std::vector<size_t> removed = Random(seed, Purpose::mask).choose(count, extent.size());
  Camera camera(blur, extent);
  for (size_t b = 0; b < clean.size(); ++b) {
    Raster scene(camera.scene());
    scene.extent.for_each([&](Pixel at) {
      const Pixel source = at - blur.radius();
      scene[at] = clean[b][{mirrored(source.row, extent.rows), mirrored(source.column, extent.columns)}];
    });
    clean[b] = camera.view(std::move(scene));
    Random noise(seed, Purpose::noise, b);
    for (double& value : clean[b].values) value += degradation.noise_sd * noise.normal();
    for (const size_t pixel : removed) clean[b].values[pixel] = not_a_number;
  }
  return clean;
}

}  // namespace whittle
