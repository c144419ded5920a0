#include "numerics/minimise.hpp"
#include "numerics/special.hpp"
#include "numerics/statistics.hpp"
#include "support.hpp"

namespace whittle {
namespace {

Objective pointwise(double (*function)(const Vector&)) {
  return {[function](const std::vector<Vector>& points) {
    Vector values;
    for (const Vector& x : points) values.push_back(function(x));
    return values;
  }};
}

double rosenbrock(const Vector& x) { return square(1 - x[0]) + 100 * square(x[1] - square(x[0])); }

TEST(Minimise, FollowsACurvedValley) {
  const auto minima =
      minimise(pointwise(rosenbrock), {{-1.2, 1}}, {{-5, -5}, {5, 5}}, {.tolerance = 1e-12, .difference_step = 1e-5});
  ASSERT_EQ(minima.size(), 1);
  EXPECT_TRUE(minima[0].converged);
  test::expect_near(minima[0].x, Vector{1, 1}, 1e-4);
}

TEST(Minimise, EndsExactlyOnABound) {
  const auto minima = minimise(pointwise(rosenbrock), {{-1.2, 1}}, {{-5, -5}, {0.5, 5}});
  EXPECT_EQ(minima[0].x[0], 0.5);
  EXPECT_NEAR(minima[0].x[1], 0.25, 1e-4);
}

TEST(Minimise, KeepsDistinctMinimaAndSkipsUndefinedStarts) {
  const auto wells = [](const Vector& x) { return x[0] > 3 ? not_a_number : square(square(x[0]) - 1) + 0.1 * x[0]; };
  const auto minima = minimise(pointwise(wells), {{1.2}, {0.9}, {-1.2}, {4}}, {{-5}, {5}});
  ASSERT_EQ(minima.size(), 2);
  EXPECT_NEAR(minima[0].x[0], -1.0123, 1e-3);
  EXPECT_NEAR(minima[1].x[0], 0.9873, 1e-3);
}

TEST(Random, StreamsAreStandardNormalAndDependOnEveryPartOfTheirKey) {
  Random random = test::stream(0);
  Vector probabilities(20000);
  for (double& p : probabilities) p = normal_cdf(random.normal());
  EXPECT_GT(test_uniformity(probabilities).p_value, 0.001);
  const std::uint64_t first = Random({1, 2, 3}, Purpose::field, 4, 5).bits();
  EXPECT_EQ(first, Random({1, 2, 3}, Purpose::field, 4, 5).bits());
  for (Random other : {Random({0, 2, 3}, Purpose::field, 4, 5), Random({1, 3, 2}, Purpose::field, 4, 5),
                       Random({1, 2, 3}, Purpose::noise, 4, 5), Random({1, 2, 3}, Purpose::field, 5, 5),
                       Random({1, 2, 3}, Purpose::field, 4, 4)}) {
    EXPECT_NE(first, other.bits());
  }
}

TEST(Special, NormalAndExponentialMapsAreInversesFarIntoTheTails) {
  for (const double x : {-30.0, -3.0, 0.0, 0.3, 5.0, 34.9, 35.1, 300.0})
    EXPECT_NEAR(normal_from_exponential(exponential_from_normal(x)), x, 1e-9);
  EXPECT_NEAR(exponential_from_normal(interval_z), -std::log(0.025), 1e-12);
}

TEST(Statistics, KolmogorovSmirnovHasItsTabulatedFivePercentPoint) {
  // Evenly spaced values, shifted until the statistic is 1.358 / sqrt(n).
  Vector values;
  for (size_t i = 0; i < 10000; ++i) values.push_back(std::min(1.0, real(i) / 10000 + 0.01358));
  EXPECT_NEAR(test_uniformity(values).statistic, 0.01358, 1e-12);
  EXPECT_NEAR(test_uniformity(values).p_value, 0.05, 0.001);
}

TEST(Statistics, WeightedQuantilesRecoverATiltedDistribution) {
  Vector values;
  for (size_t i = 0; i < 2000; ++i) values.push_back((real(i) + 0.5) / 2000);
  // Weights proportional to x give the distribution function x^2.
  EXPECT_NEAR(WeightedDistribution(values, values).quantile(0.25), 0.5, 1e-6);
}

}  // namespace
}  // namespace whittle
