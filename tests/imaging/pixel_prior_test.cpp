#include "imaging/dense_prior.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

using namespace dense_image;

Raster covariance_with(PixelPrior& prior, Extent window, Pixel at) {
  Raster column(window);
  column[at] = 1;
  prior.apply_covariance(column);
  return column;
}

TEST(PixelPrior, InvertsThePapersPrecisionForEveryExponentAndBoundary) {
  constexpr Extent domain{7, 10};
  for (const Boundary boundary : {Boundary::zero, Boundary::periodic}) {
    for (const double exponent : {1, 2, 3, 4}) {
      const PixelShape shape = shape_of(1.2, 2.5, 30, exponent);
      const Matrix wanted = inverse(precision(domain, shape, boundary));
      PixelPrior prior(shape, {Differences::central, boundary, 0}, domain);
      domain.for_each([&](Pixel at) {
        expect_near(covariance_with(prior, domain, at).values, wanted.column(domain.index(at)), 1e-10);
      });
    }
  }
}

/// The relative Frobenius error of section 2.3: n = 50, smoothness 1 and a length of a quarter of the side.
double correlation_error(Boundary boundary, std::optional<int> margin) {
  constexpr Extent window{50, 50};
  const PixelShape shape{.length = 12.5};
  PixelPrior prior(shape, {Differences::central, boundary, margin}, window);
  Raster matern(window);
  window.for_each(
      [&](Pixel lag) { matern[lag] = std::exp(log_matern(1, std::hypot(lag.row, lag.column) / shape.length)); });
  // Mirroring the square changes nothing, so the columns of one quarter stand for all.
  constexpr Extent quarter{25, 25};
  std::vector<Raster> columns;
  quarter.for_each([&](Pixel at) { columns.push_back(covariance_with(prior, window, at)); });
  const auto variance = [&](Pixel at) {
    const Pixel folded{std::min(at.row, 49 - at.row), std::min(at.column, 49 - at.column)};
    return columns[quarter.index(folded)][folded];
  };
  double error = 0;
  double size = 0;
  quarter.for_each([&](Pixel a) {
    window.for_each([&](Pixel b) {
      const double wanted = matern[{std::abs(a.row - b.row), std::abs(a.column - b.column)}];
      error += square(columns[quarter.index(a)][b] / std::sqrt(variance(a) * variance(b)) - wanted);
      size += square(wanted);
    });
  });
  return std::sqrt(error / size);
}

TEST(PixelPrior, ExtendingTheDomainRestoresTheMaternCorrelation) {
  for (const Boundary boundary : {Boundary::zero, Boundary::periodic}) {
    const double bare = correlation_error(boundary, 0);
    const double extended = correlation_error(boundary, std::nullopt);
    RecordProperty(boundary == Boundary::zero ? "zero" : "periodic",
                   std::to_string(bare) + " " + std::to_string(extended));
    EXPECT_GT(bare, 0.25);
    EXPECT_LT(extended, 0.05);
  }
}

TEST(PixelPrior, MarginsAreThoseOfThePaper) {
  EXPECT_NEAR(1 + rule_margin({.length = 12.5}, Boundary::zero).row / 50.0, 1.5, 0.03);
  EXPECT_NEAR(1 + rule_margin({.length = 12.5}, Boundary::periodic).row / 50.0, 1.6, 0.03);
  const Pixel wide = rule_margin(shape_of(10, 4, 0, 2), Boundary::periodic);
  EXPECT_NEAR(wide.column, 4 * wide.row, 4);
}

TEST(PixelPrior, AlignedArmsAddUpToTheTensorWithNoNegativeWeight) {
  for (const double ratio : {1.0, 1.7, 6.0, 100.0}) {
    for (int angle = -90; angle <= 90; angle += 5) {
      const PixelShape shape = shape_of(3, ratio, angle, 2);
      Tensor sum{};
      for (const auto& [step, weight] : arms_of(shape, Differences::aligned)) {
        EXPECT_GT(weight, -1e-8);
        sum = {sum.xx + weight * square(step.column), sum.xy - weight * step.column * step.row,
               sum.yy + weight * square(step.row)};
      }
      const Tensor h = shape.diffusion();
      expect_near(Vector{sum.xx, sum.xy, sum.yy}, Vector{h.xx, h.xy, h.yy}, 1e-8);
    }
  }
}

TEST(PixelPrior, AlignedDifferencesKeepObliqueStripesSharp) {
  constexpr Extent window{64, 64};
  const PixelShape shape = shape_of(2.5, 10, 45, 2);
  const auto error_along_stripe = [&](Differences differences) {
    PixelPrior prior(shape, {differences}, window);
    const Raster column = covariance_with(prior, window, {32, 32});
    const double wanted = std::exp(log_matern(1, std::hypot(6, 6) / (shape.length * std::sqrt(10))));
    return std::abs(column[{26, 38}] / column[{32, 32}] - wanted);
  };
  EXPECT_LT(error_along_stripe(Differences::aligned), 0.07);
  EXPECT_GT(error_along_stripe(Differences::central), 2 * error_along_stripe(Differences::aligned));
}

}  // namespace
}  // namespace whittle
