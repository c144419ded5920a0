#include "inference/variograms/variogram.hpp"

#include "inference/variograms/least_squares.hpp"
#include "inference/variograms/loess.hpp"
#include "support.hpp"

namespace whittle {
namespace {

/// Every pair, one at a time.
void expect_brute_force(const Variogram& found, const Points& points, std::span<const double> values,
                        const VariogramOptions& options) {
  for (size_t d = 0; d < found.pairs.rows(); ++d) {
    Matrix totals(options.bins, 3);
    for (size_t i = 0; i < points.rows(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        double squared = 0;
        for (size_t k = 0; k < points.columns(); ++k) squared += square(points(i, k) - points(j, k));
        const double bin = std::ceil(std::sqrt(squared) / found.cutoff * real(options.bins) - 1e-10);
        if (bin < 1 || bin > real(options.bins)) continue;
        if (!options.directions.empty()) {
          const double degrees =
              std::atan2(points(i, 1) - points(j, 1), points(i, 0) - points(j, 0)) / radians_per_degree;
          if (std::abs(std::remainder(degrees - options.directions[d], 180)) > found.tolerance + 1e-9) continue;
        }
        const auto b = static_cast<size_t>(bin - 1);
        totals(b, 0) += 1;
        totals(b, 1) += std::sqrt(squared);
        totals(b, 2) +=
            std::pow(std::abs(values[i] - values[j]), options.estimator == VariogramEstimator::robust ? 0.5 : 2);
      }
    }
    for (size_t b = 0; b < options.bins; ++b) {
      const double n = totals(b, 0);
      ASSERT_EQ(found.pairs(d, b), n) << d << " " << b;
      if (n == 0) continue;
      EXPECT_NEAR(found.distance(d, b), totals(b, 1) / n, 1e-10);
      EXPECT_NEAR(found.gamma(d, b),
                  (options.estimator == VariogramEstimator::robust ? std::pow(totals(b, 2) / n, 4) / (0.457 + 0.494 / n)
                                                                   : totals(b, 2) / n) /
                      2,
                  1e-10);
    }
  }
}

TEST(Variogram, ScatteredPointsMatchBruteForceInAnyDimension) {
  for (const size_t dimensions : {1, 2, 3, 6}) {
    const Points points = test::uniform_points(700, 10, dimensions, dimensions);
    const Matrix values = test::normals(700, 1, 9);
    VariogramOptions options;
    options.estimator = dimensions == 3 ? VariogramEstimator::robust : VariogramEstimator::classical;
    if (dimensions == 2) options.directions = {10, 70, -60};
    expect_brute_force(empirical_variogram({}, points, values.values(), options), points, values.values(), options);
  }
}

TEST(Variogram, GridsWithGapsGiveTheSameAnswerByBothPaths) {
  // Many pairs lie exactly on the edges of these bins and sectors.
  const Points cells = Grid{{3, -1}, {0.1, 0.2}, 47, 19}.points();
  const Points points = cells.select_rows(test::stream(1).choose(600, cells.rows()));
  ASSERT_TRUE(detect_grid(points, 8 * points.rows()));
  const Matrix values = test::normals(600, 1, 2);
  for (const PairSearch search : {PairSearch::automatic, PairSearch::scattered}) {
    for (const VariogramOptions& options : {VariogramOptions{2, 10, VariogramEstimator::classical, {}, {}},
                                            VariogramOptions{9, 9, VariogramEstimator::robust, {0, 90}, 45}}) {
      expect_brute_force(empirical_variogram({}, points, values.values(), options, search), points, values.values(),
                         options);
    }
  }
}

TEST(Variogram, LeastSquaresRecoversAModelFromItsOwnCurve) {
  Variogram variogram{{}, 90, 12, Matrix(1, 12, 100), Matrix(1, 12), Matrix(1, 12)};
  for (size_t b = 0; b < 12; ++b) {
    const double d = std::min(1.0, (variogram.distance(0, b) = real(b) + 0.5) / 7);
    variogram.gamma(0, b) = 0.25 + 4 * (1.5 * d - 0.5 * d * d * d);
  }
  const CovarianceModel model({{.covariance = spherical(), .anisotropy = false}}, {});
  const VariogramFit found = fit_bins(BinnedLags::in_sectors(variogram), model, model.fixed_part());
  EXPECT_EQ(found.status, Status::converged);
  const Parameters& estimate = found.fit.estimate;
  test::expect_near(Vector{estimate[model.layout().item(names::range)], estimate[model.layout().item(names::sd)],
                           estimate.noise_sd()},
                    Vector{7, 2, 0.5}, 1e-4);
}

TEST(Variogram, LoessReproducesAParabola) {
  Vector x;
  Vector y;
  for (int k = 0; k < 12; ++k) y.push_back(3 - square(x.emplace_back(std::sqrt(k)) - 1));
  EXPECT_NEAR(loess(x, y, 2.2), 3 - square(1.2), 1e-10);
}

}  // namespace
}  // namespace whittle
