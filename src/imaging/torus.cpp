#include "imaging/torus.hpp"

#include <algorithm>

namespace whittle {

Extent Torus::fast_extent(Extent least) {
  return {static_cast<int>(fast_fourier_size(least.rows)), static_cast<int>(fast_fourier_size(least.columns))};
}

double& Torus::wrapped(Pixel at) {
  const auto wrap = [](int position, int size) {
    const int rest = position % size;
    return rest < 0 ? rest + size : rest;
  };
  return fourier_.values()[extent_.index({wrap(at.row, extent_.rows), wrap(at.column, extent_.columns)})];
}

void Torus::load(const Raster& from) {
  std::ranges::fill(fourier_.values(), 0);
  for (int row = 0; row < from.extent.rows; ++row) {
    std::copy_n(&from.values[from.extent.index({row, 0})], from.extent.columns, &wrapped({row, 0}));
  }
}

void Torus::unload(Raster& to) {
  for (int row = 0; row < to.extent.rows; ++row) std::copy_n(&wrapped({row, 0}), to.extent.columns, &to[{row, 0}]);
}

void Torus::filter(std::span<const double> eigenvalues, Raster& raster) {
  load(raster);
  fourier_.filter(eigenvalues);
  unload(raster);
}

LagTable Torus::lags(Pixel reach) {
  LagTable table(reach);
  Extent{1, 1}.padded(reach).for_each([&](Pixel at) { table[at - reach] = wrapped(at - reach); });
  return table;
}

LagTable Torus::lags(std::span<const double> eigenvalues, Pixel reach) {
  fourier_.set_kernel(eigenvalues);
  return lags(reach);
}

}  // namespace whittle
