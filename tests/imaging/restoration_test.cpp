#include "imaging/restoration.hpp"

#include "field/spectral.hpp"
#include "imaging/degrade.hpp"
#include "imaging/dense_prior.hpp"
#include "imaging/image_statistics.hpp"
#include "imaging/pixel_likelihood.hpp"

namespace whittle {
namespace {

using namespace dense_image;

constexpr Extent extent{128, 128};

/// A continuous Matérn field with its major axis at 30 degrees, from a sampler that knows nothing of stencils.
Photograph simulated(const Blur& blur) {
  MaternField field{{12}};
  field.set_anisotropy(std::log(3), 30);
  const Parameters parameters = matern_parameters({field});
  Random random({}, Purpose::field);
  const Vector upwards = SpectralSampler(parameters, {{}, {1, 1}, 128, 128}).draw(random);
  Raster truth(extent);
  extent.for_each([&](Pixel at) { truth[at] = upwards[extent.index({extent.rows - 1 - at.row, at.column})]; });
  return {degrade({truth}, blur, {0.1, 0.5}, {}), blur, {truth}};
}

Restoration restored(const Photograph& photograph, const ImageModel& model) {
  return restore(Team(), photograph, {RegionMap(extent)}, model, {});
}

TEST(Restoration, LikelihoodRecoversItsOwnPriorWithHonestIntervals) {
  const PixelShape shape = shape_of(12 / std::sqrt(8), 3, 30, 2);
  Random random({}, Purpose::field);
  Raster truth = PixelPrior(shape, {}, extent).draw(random);
  for (double& value : truth.values) value *= std::sqrt(4 * pi) * shape.length;
  for (const Blur& blur : {Blur(), Blur::gaussian(1)}) {
    const Photograph photograph{degrade({truth}, blur, {0.3, 0.5}, {}), blur, {truth}};
    ImageModel model{.method = ImageMethod::ml};
    model.field.smoothness = 1;
    const Restoration result = restored(photograph, model);
    const Parameters& found = result.estimates[0][0].rounds.back().parameters;
    EXPECT_NEAR(matern_field(found, 0).angle(), 30, 3);
    EXPECT_NEAR(std::exp(matern_field(found, 0).log_ratio()), 3, 0.5);
    EXPECT_NEAR(matern_field(found, 0).range, 12, 3);
    EXPECT_NEAR(matern_field(found, 0).sd, 1, 0.2);
    EXPECT_NEAR(found.noise_sd(), 0.3, 0.03);
    EXPECT_TRUE(result.warnings.empty());
    EXPECT_NEAR(image_coverage(result.mean, result.sd, photograph.truth), 0.95, 0.03);
  }
}

TEST(Restoration, WarnsWhenWeakNoiseIsTakenForDetail) {
  ImageModel model{.method = ImageMethod::ml, .sd_draws = 0};
  model.field.smoothness = 1;
  const Restoration result = restored(simulated({}), model);
  const Parameters& found = result.estimates[0][0].rounds.back().parameters;
  EXPECT_NEAR(matern_field(found, 0).angle(), 30, 3);
  ASSERT_LT(found.noise_sd(), 0.1 / 2);
  ASSERT_EQ(result.warnings.size(), 1U);
  EXPECT_NE(result.warnings[0].text.find("Fix noise_sd"), std::string::npos);
}

TEST(Restoration, AlgorithmTwoFindsThirtyDegreesWithEitherStencil) {
  const Photograph photograph = simulated({});
  for (const Differences differences : {Differences::central, Differences::aligned}) {
    ImageModel model{.method = ImageMethod::variogram, .weight_rule = WeightRule::gcv};
    model.map.discretisation.differences = differences;
    const RegionEstimate estimate = restored(photograph, model).estimates[0][0];
    EXPECT_GE(estimate.rounds.size(), 2U);
    const MaternField field = matern_field(estimate.rounds.back().parameters, 0);
    EXPECT_NEAR(field.angle(), 30, 1e-9);
    EXPECT_NEAR(std::exp(field.log_ratio()), 3, 1);
  }
}

TEST(Restoration, CrossValidationComesCloseToTheBestWeight) {
  const Photograph photograph = simulated(Blur::gaussian(1));
  const auto error_with = [&](WeightRule rule, double weight) {
    ImageModel model{
        .method = ImageMethod::variogram, .weight_rule = rule, .weight = weight, .max_rounds = 1, .sd_draws = 0};
    const Restoration result = restored(photograph, model);
    return std::pair(image_errors(result.mean, photograph.truth), result.estimates[0][0].rounds.back().weight);
  };
  const auto [best, weight] = error_with(WeightRule::truth, 0);
  EXPECT_GT(best.correlation, error_with(WeightRule::given, weight * 2).first.correlation);
  EXPECT_GT(best.correlation, error_with(WeightRule::given, weight / 2).first.correlation);
  EXPECT_LT(error_with(WeightRule::gcv, 0).first.mse, 1.15 * best.mse);
}

TEST(Restoration, AdaptingCostsLittleWhereTheFieldIsStationary) {
  const Photograph photograph = simulated({});
  const auto error_of = [&](ImageMethod method) {
    return image_errors(restored(photograph, {.method = method, .sd_draws = 0}).mean, photograph.truth).mse;
  };
  EXPECT_LT(error_of(ImageMethod::adaptive), 1.1 * error_of(ImageMethod::ml));
}

TEST(PixelLikelihood, IsExactWhenEveryPixelHasAllEarlierOnesAsNeighbours) {
  const Raster values = random_raster({4, 5}, 0, 4);
  ImageModel model{.noise_sd = 0.3};
  model.field = {2.0, 2.0, -25.0, 1.5, 1.0};
  model.map.discretisation.differences = Differences::central;
  const PriorFit fit = fit_prior_by_likelihood(values, {}, model, {}, Random({}, Purpose::subsample));

  constexpr Extent domain{24, 24};
  std::vector<size_t> inside;
  values.extent.for_each([&](Pixel at) { inside.push_back(domain.index(at)); });
  Matrix covariance =
      block(inverse(precision(domain, shape_of(2 / std::sqrt(8), 2, -25, 2), Boundary::periodic)), inside, inside);
  const double scale = square(1.5) / covariance(0, 0);
  for (double& value : covariance.values()) value *= scale;
  Matrix data(inside.size(), 1);
  for (size_t i = 0; i < inside.size(); ++i) {
    covariance(i, i) += square(0.3);
    data(i, 0) = values.values[i];
  }
  const Cholesky factor(covariance);
  const Matrix white = factor.whiten(data);
  EXPECT_NEAR(fit.log_likelihood,
              -(20 * log_two_pi + factor.log_determinant() + dot(white.values(), white.values())) / 2, 1e-5);
}

}  // namespace
}  // namespace whittle
