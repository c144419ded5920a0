#pragma once

#include "inference/search/search_space.hpp"
#include "inference/variograms/variogram_fit.hpp"

namespace whittle {

/// The bins of a variogram, and the lags that stand for each.
struct BinnedLags {
  /// Several lags across each sector, so that its width does not dilute the anisotropy.
  static BinnedLags in_sectors(Variogram variogram);

  Variogram variogram;
  size_t lags_per_bin = 1;
  Points lags;  ///< Bin after bin, in the storage order of the variogram's matrices.
};

/// Fits a model to binned lags by weighted least squares, from several starts. Ranges per input start as they are in
/// `base`.
VariogramFit fit_bins(const BinnedLags& bins, const CovarianceModel& model, const Parameters& base,
                      double known_variance = 0);

}  // namespace whittle
