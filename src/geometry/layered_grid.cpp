#include "geometry/layered_grid.hpp"

#include <algorithm>

namespace whittle {

Vector LayeredGrid::shape() const {
  Vector sizes;
  for (const size_t size : {times.size(), levels.size(), plane.rows, plane.columns}) {
    if (size > 0) sizes.push_back(real(size));
  }
  return sizes;
}

Sites LayeredGrid::sites() const {
  const Points layer = plane.points();
  Sites all{Points(layers() * layer.rows(), levels.empty() ? 2 : 3)};
  for (size_t k = 0; k < layers(); ++k) {
    for (size_t j = 0; j < 2; ++j) std::ranges::copy(layer.column(j), &all.points(k * layer.rows(), j));
    if (!levels.empty()) std::fill_n(&all.points(k * layer.rows(), 2), layer.rows(), levels[k % levels.size()]);
    if (!times.empty()) all.time.insert(all.time.end(), layer.rows(), times[k / (layers() / times.size())]);
  }
  return all;
}

}  // namespace whittle
