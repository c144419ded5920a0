#include "imaging/dense_prior.hpp"
#include "imaging/pixel_sd.hpp"
#include "imaging/weight_search.hpp"

namespace whittle {
namespace {

using namespace dense_image;

constexpr IterationLimits tight{1e-11, 5000};

/// A lopsided kernel, so that a missing flip or transpose shows.
Raster lopsided_kernel() {
  Raster kernel({3, 3});
  kernel.values = {0.05, 0.3, 0, 0, 0.4, 0.15, 0, 0.1, 0};
  return kernel;
}

/// Three regions that interleave, so each one's window is the whole scene.
RegionMap three_regions(Extent extent) {
  std::vector<std::uint32_t> of_pixel;
  extent.for_each([&](Pixel at) { of_pixel.push_back((at.row / 2 + at.column / 3) % 3); });
  return {extent, of_pixel};
}

/// The paper's (36): each region's Schur complement.
Matrix regional_precision(const RegionMap& regions, Extent scene, const RegionPriors& priors, Boundary boundary) {
  Matrix total(scene.size(), scene.size());
  for (size_t r = 0; r < priors.size(); ++r) {
    std::vector<size_t> own;
    std::vector<size_t> rest;
    scene.for_each([&](Pixel at) { (regions[at] == r ? own : rest).push_back(scene.index(at)); });
    const Matrix p = precision(scene, priors[r].shape, boundary);
    const Matrix link = block(p, rest, own);
    const Matrix lost =
        rest.empty() ? Matrix(own.size(), own.size()) : cross(link, Cholesky(block(p, rest, rest)).solve(link));
    for (size_t j = 0; j < own.size(); ++j) {
      for (size_t i = 0; i < own.size(); ++i)
        total(own[i], own[j]) = (p(own[i], own[j]) - lost(i, j)) / priors[r].scale;
    }
  }
  return total;
}

/// (A'A + alpha P)^-1 and what follows from it, for a blurred image with gaps.
struct DenseProblem {
  static constexpr Extent image{10, 12};
  static constexpr Extent scene{12, 14};
  static constexpr double noise = 0.003;

  DenseProblem(bool regional, Boundary boundary)
      : band{random_raster(image, 0.4, 1), Blur(lopsided_kernel()), regional ? three_regions(image) : RegionMap(image)},
        priors{{shape_of(1.5, 3, 30, 2), 0, 2, noise},
               {shape_of(1, 2, -60, 3), 0, 1, noise},
               {shape_of(2, 1, 0, 1), 0, 0.5, noise}},
        options{{Differences::central, boundary, 0}, Preconditioner::multilevel, tight} {
    priors.resize(band.regions.count());
    const std::vector<Pixel> observed = observed_pixels(band.observed);
    const Raster kernel = lopsided_kernel();
    forward = Matrix(observed.size(), scene.size());
    data = Matrix(observed.size(), 1);
    for (size_t i = 0; i < observed.size(); ++i) {
      data(i, 0) = band.observed[observed[i]];
      kernel.extent.for_each([&](Pixel k) { forward(i, scene.index(observed[i] + Pixel{2, 2} - k)) = kernel[k]; });
    }
    prior_precision = regional_precision(band.regions.padded({1, 1}), scene, priors, boundary);
    Matrix normal = cross(forward, forward);
    for (size_t k = 0; k < normal.values().size(); ++k) normal.values()[k] += noise * prior_precision.values()[k];
    normal_inverse = inverse(normal);
    estimate = multiply(normal_inverse, cross(forward, data));
  }

  template <class Value>
  static Vector on_image(const Value& of_scene_index) {
    Vector values;
    image.for_each([&](Pixel at) { values.push_back(of_scene_index(scene.index(at + Pixel{1, 1}))); });
    return values;
  }

  Band band;
  RegionPriors priors;
  MapOptions options;
  Matrix forward;
  Matrix data;
  Matrix prior_precision;
  Matrix normal_inverse;
  Matrix estimate;
};

TEST(MapSystem, RegionalPriorIsTheDenseInverseOfFormula36) {
  for (const Boundary boundary : {Boundary::zero, Boundary::periodic}) {
    const DenseProblem dense(true, boundary);
    const Matrix wanted = inverse(dense.prior_precision);
    MapSystem system(dense.band, dense.priors, dense.options);
    DenseProblem::scene.for_each([&](Pixel at) {
      Raster column(DenseProblem::scene);
      column[at] = 1;
      system.apply_prior(column);
      expect_near(column.values, wanted.column(DenseProblem::scene.index(at)), 1e-10);
    });
  }
}

TEST(MapSystem, SolvesTheNormalEquationsWithEitherPreconditioner) {
  for (const bool regional : {false, true}) {
    for (const Boundary boundary : {Boundary::zero, Boundary::periodic}) {
      DenseProblem dense(regional, boundary);
      for (const Preconditioner kind : {Preconditioner::multilevel, Preconditioner::fft}) {
        dense.options.preconditioner = kind;
        MapSystem system(dense.band, dense.priors, dense.options);
        const IterativeSolution dual = system.solve(system.centred_data());
        EXPECT_TRUE(dual.converged);
        expect_near(system.estimate(dual.x).values,
                    DenseProblem::on_image([&](size_t i) { return dense.estimate(i, 0); }), 1e-7);
      }
    }
  }
}

TEST(MapSystem, SaysWhenItStopsEarly) {
  DenseProblem dense(false, Boundary::periodic);
  dense.options.limits.max_iterations = 1;
  MapSystem system(dense.band, dense.priors, dense.options);
  EXPECT_FALSE(system.solve(system.centred_data()).converged);
}

TEST(MapSystem, RandomisedCrossValidationMatchesTheExactTrace) {
  const DenseProblem dense(false, Boundary::periodic);
  const Matrix influence =
      multiply(multiply(dense.forward, dense.normal_inverse), dense.forward, Transpose::no, Transpose::yes);
  const Matrix fitted = multiply(dense.forward, dense.estimate);
  double trace = 0;
  double misfit = 0;
  for (size_t i = 0; i < fitted.rows(); ++i) {
    trace += 1 - influence(i, i);
    misfit += square(fitted(i, 0) - dense.data(i, 0));
  }
  const double wanted = real(fitted.rows()) * misfit / square(trace);
  MapSystem system(dense.band, dense.priors, dense.options);
  EXPECT_NEAR(generalised_cross_validation(system, 400, Random({}, Purpose::probe)).score / wanted, 1, 0.03);
}

TEST(PixelSd, MatchesTheDensePosterior) {
  const DenseProblem dense(false, Boundary::periodic);
  const Vector wanted =
      DenseProblem::on_image([&](size_t i) { return std::sqrt(DenseProblem::noise * dense.normal_inverse(i, i)); });
  const PixelSd found =
      posterior_sd(dense.band, dense.priors, dense.options, ImageModel().sd_draws, Random({}, Purpose::posterior));
  const PixelSd settled = posterior_sd(dense.band, dense.priors, dense.options, 1000, Random({}, Purpose::posterior));
  double scatter = 0;
  for (size_t i = 0; i < wanted.size(); ++i) {
    EXPECT_NEAR(settled.sd.values[i] / wanted[i], 1, 0.01);
    scatter += square(found.sd.values[i] / wanted[i] - 1) / real(wanted.size());
  }
  EXPECT_LT(std::sqrt(scatter), 0.02);
}

TEST(PixelSd, DrawsCorrectTheLocalVarianceInAWideHole) {
  constexpr Extent extent{24, 24};
  Band band{random_raster(extent, 0, 2), {}, RegionMap(extent)};
  Extent{16, 16}.for_each([&](Pixel at) { band.observed[at + Pixel{4, 4}] = not_a_number; });
  const RegionPrior prior{shape_of(3, 3, 20, 3), 0, 1, 1e-5};
  Matrix normal = precision(extent, prior.shape, Boundary::periodic);
  for (const Pixel at : observed_pixels(band.observed)) normal(extent.index(at), extent.index(at)) += 1 / prior.noise;
  const Vector variances = Cholesky(normal).inverse_diagonal();
  const auto worst_error = [&](size_t draws) {
    const PixelSd found = posterior_sd(band, {prior}, {{Differences::central, Boundary::periodic, 0}}, draws,
                                       Random({}, Purpose::posterior));
    double worst = 0;
    for (size_t i = 0; i < variances.size(); ++i) {
      const double error = std::abs(found.sd.values[i] / std::sqrt(variances[i]) - 1);
      if (std::isnan(error)) return error;
      worst = std::max(worst, error);
    }
    return worst;
  };
  EXPECT_GT(worst_error(0), 0.2);
  EXPECT_LT(worst_error(256), 0.1);
}

}  // namespace
}  // namespace whittle
