#include "inference/sampling/representative_draws.hpp"

#include "field/matern_field.hpp"
#include "linalg/dense.hpp"
#include "numerics/statistics.hpp"
#include "support.hpp"

namespace whittle {
namespace {

/// Skewed and correlated, with uneven weights and a fixed anisotropy.
WeightedDraws example() {
  Random random = test::stream(1);
  WeightedDraws posterior;
  for (int d = 0; d < 900; ++d) {
    const double ridge = -std::log(random.uniform());
    posterior.draws.push_back(matern_parameters({{{std::exp(ridge), 0.2, 0}, std::exp(ridge + 0.1 * random.normal())}},
                                                0.5 + 0.05 * random.normal()));
    posterior.weights.push_back(random.normal());
  }
  posterior.weights = normalised_weights(posterior.weights);
  return posterior;
}

double line(const Parameters& draw) {
  return 1 + std::log(matern_field(draw, 0).range) - 3 * std::log(matern_field(draw, 0).sd) + 5 * draw.noise_sd();
}

double mean_square_of_line(const WeightedDraws& of) {
  double sum = 0;
  for (size_t d = 0; d < of.draws.size(); ++d) sum += of.weights[d] * square(line(of.draws[d]));
  return sum;
}

TEST(FewDraws, AverageAQuadraticAsAllTheDrawsDo) {
  const WeightedDraws all = example();
  const WeightedDraws few = representative_draws(all, 20);
  ASSERT_LE(few.draws.size(), 20);
  EXPECT_NEAR(mean_square_of_line(few), mean_square_of_line(all), 1e-10);
  for (const Parameters& draw : few.draws) EXPECT_EQ(matern_field(draw, 0).v1, 0.2);
}

TEST(FewDraws, ExtendALinearFunctionExactly) {
  const WeightedDraws all = example();
  const WeightedDraws few = representative_draws(all, 20);
  Vector known;
  Vector wanted;
  for (const Parameters& draw : few.draws) known.push_back(line(draw));
  for (const Parameters& draw : all.draws) wanted.push_back(line(draw));
  test::expect_near(multiply(linear_emulator(few, all.draws), Matrix::from_columns({known})).values(), wanted, 1e-10);
}

}  // namespace
}  // namespace whittle
