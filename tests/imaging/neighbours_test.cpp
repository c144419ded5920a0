#include "imaging/neighbours.hpp"

#include <algorithm>

#include "imaging/dense_prior.hpp"

namespace whittle {
namespace {

double distance(Pixel a, Pixel b) { return std::hypot(a.row - b.row, a.column - b.column); }

TEST(NeighbourSearch, FindsTheNearestPixelsAtAnyDensity) {
  for (const double missing : {0.3, 0.99, 0.999}) {
    const Raster values = dense_image::random_raster({70, 131}, missing, 3);
    const std::vector<Pixel> observed = observed_pixels(values);
    const NeighbourSearch search(values);
    for (size_t index = 0; index < values.values.size(); index += 97) {
      const Pixel centre = values.extent.pixel(index);
      Vector wanted;
      for (const Pixel at : observed) {
        if (at != centre) wanted.push_back(distance(at, centre));
      }
      std::ranges::sort(wanted);
      wanted.resize(std::min(wanted.size(), neighbour_count));
      if (!std::isnan(values[centre])) wanted.push_back(0);
      const Neighbourhood around = search.around(centre);
      Vector found;
      for (size_t k = 0; k < around.size; ++k) found.push_back(distance(around.pixels[k], centre));
      dense_image::expect_near(found, wanted, 1e-12);
    }
  }
}

}  // namespace
}  // namespace whittle
