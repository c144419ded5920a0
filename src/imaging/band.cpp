#include "imaging/band.hpp"

#include <algorithm>

namespace whittle {

RegionMap::RegionMap(Extent extent, std::vector<std::uint32_t> of_pixel)
    : extent_(extent), of_pixel_(std::move(of_pixel)) {
  const size_t regions = *std::ranges::max_element(of_pixel_) + size_t{1};
  std::vector<Pixel> first(regions, {extent.rows, extent.columns});
  std::vector<Pixel> last(regions);
  pixels_.resize(regions);
  extent.for_each([&](Pixel at) {
    const size_t r = (*this)[at];
    ++pixels_[r];
    first[r] = {std::min(first[r].row, at.row), std::min(first[r].column, at.column)};
    last[r] = {std::max(last[r].row, at.row), std::max(last[r].column, at.column)};
  });
  for (size_t r = 0; r < regions; ++r) {
    windows_.push_back({first[r], {last[r].row - first[r].row + 1, last[r].column - first[r].column + 1}});
  }
}

Raster RegionMap::cut(const Raster& whole, size_t region, double outside) const {
  if (count() == 1) return whole;
  const Window& box = windows_[region];
  Raster part(box.extent);
  box.extent.for_each(
      [&](Pixel at) { part[at] = (*this)[box.corner + at] == region ? whole[box.corner + at] : outside; });
  return part;
}

void RegionMap::paste(std::span<const double> part, size_t region, Raster& whole) const {
  const Window& box = windows_[region];
  box.extent.for_each([&](Pixel at) {
    if ((*this)[box.corner + at] == region) whole[box.corner + at] = part[box.extent.index(at)];
  });
}

RegionMap RegionMap::padded(Pixel margin) const {
  std::vector<std::uint32_t> of_pixel;
  extent_.padded(margin).for_each([&](Pixel at) {
    const Pixel nearest{std::clamp(at.row - margin.row, 0, extent_.rows - 1),
                        std::clamp(at.column - margin.column, 0, extent_.columns - 1)};
    of_pixel.push_back(of_pixel_[extent_.index(nearest)]);
  });
  return {extent_.padded(margin), std::move(of_pixel)};
}

std::vector<Pixel> observed_pixels(const Raster& values) {
  std::vector<Pixel> pixels;
  values.extent.for_each([&](Pixel at) {
    if (!std::isnan(values[at])) pixels.push_back(at);
  });
  return pixels;
}

Vector observed_values(const Raster& values) {
  Vector present = values.values;
  std::erase_if(present, [](double value) { return std::isnan(value); });
  return present;
}

Raster shifted(Raster values, double by) {
  for (double& value : values.values) value += by;
  return values;
}

}  // namespace whittle
