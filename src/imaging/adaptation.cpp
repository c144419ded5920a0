#include "imaging/adaptation.hpp"

#include <algorithm>

#include "imaging/local_kriging.hpp"
#include "imaging/prior_fit.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr int tile_side = 64;
constexpr int search_radius = 16;
constexpr Extent bank_torus{96, 96};

// Chosen on photographs, whose errors depend on them only weakly: see docs/images.md.
constexpr double pixels_in_window = 22;  ///< Observed ones, which judge a prior at one place.
constexpr double widest_window_sd = 12;
constexpr double temper = 0.7;  ///< Left-out residuals share their neighbours, so their evidence is discounted.
constexpr double fitted_log_odds = 1;
constexpr double extra_smoothness = 0.5;  ///< A mixture of directions looks rougher than each of its parts.
constexpr double least_variant_weight = 0.01;
constexpr double pixels_for_half_effect = 0.5;

struct Variant {
  PixelShape shape;
  double noise_factor = 1;
};

/// The fitted prior first.
std::vector<Variant> variants_of(const PixelShape& fitted, bool isotropic) {
  const auto turned = [&fitted](double ratio, double degrees) {
    MaternField axis;
    axis.set_anisotropy(std::log(ratio), degrees);
    return PixelShape{fitted.length, axis.v1, axis.v2, fitted.exponent + extra_smoothness};
  };
  std::vector<Variant> variants;
  for (const PixelShape& shape : {fitted, turned(1, 0)}) {
    for (const double noise_factor : {1.0, 0.1, 10.0, 100.0}) variants.push_back({shape, noise_factor});
  }
  if (isotropic) return variants;
  for (const auto& [ratio, directions] : {std::pair(2, 8), std::pair(6, 16)}) {
    for (int k = 0; k < directions; ++k) variants.push_back({turned(ratio, 180.0 * k / directions)});
  }
  return variants;
}

CovarianceBank make_bank(const RegionPrior& fitted, const Blur& blur, const ImageModel& model) {
  Torus torus(bank_torus);
  const std::vector<Fourier::Complex> gains = blur.eigenvalues(torus);
  std::vector<LocalCovariance> covariances;
  double relative_weight = 0;
  for (const Variant& variant : variants_of(fitted.shape, model.field.isotropic())) {
    const Vector field = prior_eigenvalues(variant.shape, model.map.discretisation.differences, bank_torus);
    LagTable& observed =
        covariances.emplace_back(local_covariance(torus, field, gains, 0, {2 * search_radius, 2 * search_radius}))
            .observed;
    const double detail = observed.semivariance();
    const bool first = covariances.size() == 1;
    if (first) relative_weight = std::max(least_variant_weight, fitted.weight() / detail);
    observed[{}] += usable_weight(first ? fitted.weight() : variant.noise_factor * relative_weight * detail, observed);
  }
  return CovarianceBank(covariances);
}

/// Several values for each pixel.
class Layers {
 public:
  Layers(Extent extent, size_t depth) : extent_(extent), depth_(depth), values_(extent.size() * depth) {}
  std::span<double> operator[](Pixel at) { return {&values_[extent_.index(at) * depth_], depth_}; }

  /// Weighted sums down and across, at the pixels that have the whole window around them.
  Layers pooled(std::span<const double> window) { return along({0, 1}, window).along({1, 0}, window); }

 private:
  Layers along(Pixel axis, std::span<const double> window) {
    const int lost = static_cast<int>(window.size()) - 1;
    Layers sums({extent_.rows - lost * axis.row, extent_.columns - lost * axis.column}, depth_);
    sums.extent_.for_each([&](Pixel at) {
      double* to = sums[at].data();
      for (const double weight : window) {
        const double* from = (*this)[at].data();
#pragma omp simd
        for (size_t j = 0; j < depth_; ++j) to[j] += weight * from[j];
        at = at + axis;
      }
    });
    return sums;
  }

  Extent extent_;
  size_t depth_;
  Vector values_;
};

/// What each prior of the bank says of one band in one tile.
struct TileVerdicts {
  Layers predictions;
  Layers variances;
  Layers residuals;  ///< Pooled sizes of standardised left-out residuals; last, the pooled count.
  Layers log_sds;    ///< Pooled.
};

class Adapter {
 public:
  Adapter(const FittedRegion& region, const Blur& blur, const ImageModel& model) : region_(region) {
    double observed = 0;
    for (size_t b = 0; b < region.priors.size(); ++b) {
      banks_.push_back(make_bank(region.priors[b], blur, model));
      searches_.emplace_back(region.centred[b]);
      observed += real(observed_values(region.centred[b]).size()) / real(region.priors.size());
    }
    const double sd =
        std::min(widest_window_sd, std::sqrt(pixels_in_window * real(region.pixels) / (2 * pi * observed)));
    radius_ = static_cast<int>(std::ceil(2.5 * sd));
    for (int k = -radius_; k <= radius_; ++k) window_.push_back(std::exp(-square(k / sd) / 2));
  }

  /// The change and the sd factor of each band, pixel after pixel.
  Vector adapt(const Window& tile) const {
    std::vector<TileVerdicts> bands;
    bands.reserve(banks_.size());
    for (size_t b = 0; b < banks_.size(); ++b) bands.push_back(judge(b, tile));
    Vector result;
    tile.extent.for_each([&](Pixel at) {
      const Vector weights = weigh(bands, at);
      for (size_t b = 0; b < bands.size(); ++b) append(result, mix(bands[b], at, weights, region_.priors[b].scale));
    });
    return result;
  }

 private:
  TileVerdicts judge(size_t band, const Window& tile) const {
    const Pixel halo{radius_, radius_};
    const size_t count = banks_[band].size();
    TileVerdicts all{{tile.extent, count},
                     {tile.extent, count},
                     {tile.extent.padded(halo), count + 1},
                     {tile.extent.padded(halo), count}};
    const Raster& values = region_.centred[band];
    std::vector<CovarianceBank::Verdict> verdicts(count);
    tile.extent.padded(halo).for_each([&](Pixel at) {
      const Pixel inner = at - halo;
      const Pixel pixel = tile.corner + inner;
      const bool observed = values.extent.contains(pixel) && !std::isnan(values[pixel]);
      if (!observed && !tile.extent.contains(inner)) return;
      banks_[band].judge(searches_[band].around(pixel, search_radius), values, verdicts);
      for (size_t k = 0; k < count && tile.extent.contains(inner); ++k) {
        all.predictions[inner][k] = verdicts[k].prediction;
        all.variances[inner][k] = verdicts[k].variance;
      }
      for (size_t k = 0; k < count && observed; ++k) {
        all.residuals[at][k] = std::abs(verdicts[k].residual);
        all.log_sds[at][k] = std::log(verdicts[k].residual_sd);
      }
      all.residuals[at].back() = observed ? 1 : 0;
    });
    all.residuals = all.residuals.pooled(window_);
    all.log_sds = all.log_sds.pooled(window_);
    return all;
  }

  /// By the Laplace likelihood of the residuals, whose scale is left free in each window.
  Vector weigh(std::vector<TileVerdicts>& bands, Pixel at) const {
    // Bands mostly repeat each other's evidence.
    const double discount = temper / std::sqrt(real(bands.size()));
    Vector scores(banks_[0].size());
    scores[0] = fitted_log_odds;
    for (TileVerdicts& band : bands) {
      const std::span<const double> sizes = band.residuals[at];
      for (size_t k = 0; k < scores.size(); ++k) {
        scores[k] -=
            discount * (sizes.back() * std::log(sizes[k] + std::numeric_limits<double>::min()) + band.log_sds[at][k]);
      }
    }
    return normalised_weights(scores);
  }

  static std::array<double, 2> mix(TileVerdicts& band, Pixel at, const Vector& weights, double fitted_scale) {
    const std::span<const double> predictions = band.predictions[at];
    const double support = band.residuals[at].back();
    if (support == 0) return {0, 1};
    const double mean = dot(weights, predictions);
    double variance = 0;
    for (size_t k = 0; k < weights.size(); ++k) {
      // That of a Laplace distribution with this mean size.
      const double scale = 2 * square(band.residuals[at][k] / support);
      variance += weights[k] * (scale * band.variances[at][k] + square(predictions[k] - mean));
    }
    const double effect = support / (support + pixels_for_half_effect);
    const double fitted_variance = fitted_scale * band.variances[at][0];
    return {effect * (mean - predictions[0]),
            fitted_variance > 0 ? std::sqrt(std::lerp(1.0, variance / fitted_variance, effect)) : 1};
  }

  const FittedRegion& region_;
  std::vector<CovarianceBank> banks_;
  std::vector<NeighbourSearch> searches_;
  int radius_;
  Vector window_;
};

std::vector<Window> tiles_of(Extent extent) {
  std::vector<Window> tiles;
  for (int row = 0; row < extent.rows; row += tile_side) {
    for (int column = 0; column < extent.columns; column += tile_side) {
      tiles.push_back(
          {{row, column}, {std::min(tile_side, extent.rows - row), std::min(tile_side, extent.columns - column)}});
    }
  }
  return tiles;
}

}  // namespace

Adaptation adapt(const Team& team, const FittedRegion& region, const Blur& blur, const ImageModel& model) {
  const Adapter adapter(region, blur, model);
  const std::vector<Window> tiles = tiles_of(region.centred[0].extent);
  Adaptation result{region.centred, region.centred};
  const auto collect = [&](size_t task, std::span<const double> values) {
    auto next = values.begin();
    tiles[task].extent.for_each([&](Pixel at) {
      for (size_t b = 0; b < region.centred.size(); ++b) {
        result.change[b][tiles[task].corner + at] = *next++;
        result.sd_factor[b][tiles[task].corner + at] = *next++;
      }
    });
  };
  team.run(
      {"following local directions", tiles.size()}, [&](size_t task) { return adapter.adapt(tiles[task]); }, collect);
  return result;
}

}  // namespace whittle
