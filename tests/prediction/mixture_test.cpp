#include "prediction/mixture.hpp"

#include "numerics/special.hpp"
#include "support.hpp"

namespace whittle {
namespace {

double get(const RowScores& scores, Score score) { return scores[static_cast<size_t>(score)]; }

TEST(Mixture, OneNormalHasItsClosedForms) {
  Mixture mixture;
  mixture.add(0.3, 1, 4);
  const RowScores scores = mixture.score(6);
  EXPECT_NEAR(get(scores, Score::crps),
              2 * (2.5 * (2 * normal_cdf(2.5) - 1) + 2 * normal_density(2.5) - 1 / std::sqrt(pi)), 1e-12);
  EXPECT_NEAR(get(scores, Score::dss), 6.25 + std::log(4), 1e-12);
  EXPECT_NEAR(get(scores, Score::interval_score), 4 * interval_z + 40 * (5 - 2 * interval_z), 1e-9);
  EXPECT_EQ(get(scores, Score::coverage), 0);
}

TEST(Mixture, ManyNormalsMatchQuadratureOfTheUnmergedMixture) {
  constexpr size_t count = 1000;
  const Matrix z = test::normals(count, 2, 1);
  const auto centre = [&z](size_t k) { return 5 + z(k, 0) * (1 + z(k, 1)); };
  const auto sd = [&z](size_t k) { return std::exp(0.6 * z(k, 1)); };
  Mixture mixture;
  for (size_t k = 0; k < count; ++k) mixture.add(1.0 / count, centre(k), square(sd(k)));
  const auto cdf = [&](double x) {
    double sum = 0;
    for (size_t k = 0; k < count; ++k) sum += normal_cdf((x - centre(k)) / sd(k)) / count;
    return sum;
  };
  double crps = 0;
  for (int k = -2000; k < 2000; ++k) crps += 0.02 * square(cdf(6.5 + 0.02 * (k + 0.5)) - (k >= 0 ? 1 : 0));
  const RowScores scores = mixture.score(6.5);
  EXPECT_NEAR(get(scores, Score::crps) / crps, 1, 1e-3);
  EXPECT_NEAR(get(scores, Score::pit), cdf(6.5), 5e-4);
  EXPECT_NEAR(cdf(get(scores, Score::lower)), 0.025, 2e-4);
  EXPECT_NEAR(cdf(get(scores, Score::upper)), 0.975, 2e-4);
}

}  // namespace
}  // namespace whittle
