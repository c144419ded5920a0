#include "inference/prior.hpp"

#include "field/matern_field.hpp"
#include "inference/sampling/psis.hpp"
#include "io/files.hpp"
#include "io/table.hpp"
#include "linalg/dense.hpp"
#include "numerics/statistics.hpp"
#include "support.hpp"

namespace whittle {
namespace {

constexpr std::array families = {PriorFamily::pc, PriorFamily::exponential_gaussian, PriorFamily::beta,
                                 PriorFamily::uniform};

Prior prior_of(PriorFamily family, Field field = {}) {
  field.prior = {family, Tail{2, 0.1}, Tail{4, 0.2}, Tail{3, 0.3}};
  const Model stated{{field}, {.prior = Tail{0.5, 0.05}}};
  return {CovarianceModel(stated.fields, stated.noise), stated, {10, 1}};
}

TEST(Prior, RatesMatchTheLambertWFormula) {
  const double rate = pc_anisotropy_rate({10, 0.01});
  EXPECT_NEAR(rate, 0.4373871024, 1e-10);
  EXPECT_NEAR(pc_kappa_rate(rate, std::sqrt(8), 0.01), 0.5368081372, 1e-10);
  // As the ratio's limit nears 1, the formula's exp overflows and the prior becomes the isotropic one.
  EXPECT_NEAR(pc_kappa_rate(pc_anisotropy_rate({1 + 1e-7, 0.01}), 2, 0.01) * anisotropy_complexity(0),
              -std::log(0.01) / 2, 1e-9);
}

TEST(Prior, DrawsHaveTheStatedTails) {
  constexpr double count = 40000;
  const Field isotropic{.anisotropy = false, .fix = {{"smoothness", 2.5}}};
  for (const Prior& prior :
       {prior_of(PriorFamily::pc), prior_of(PriorFamily::exponential_gaussian), prior_of(PriorFamily::pc, isotropic)}) {
    Random random = test::stream(1);
    Vector shares(4);
    for (int i = 0; i < count; ++i) {
      const Parameters draw = prior.draw(random);
      const std::array beyond = {(matern_field(draw, 0).range < 2), matern_field(draw, 0).log_ratio() > std::log(4),
                                 matern_field(draw, 0).sd > 3, draw.noise_sd() > 0.5};
      for (size_t k = 0; k < 4; ++k) shares[k] += beyond[k] ? 1 / count : 0;
    }
    test::expect_near(shares, Vector{0.1, prior.size() == 5 ? 0.2 : 0, 0.3, 0.05}, 0.007);
  }
}

/// The share of the draws from a field's prior that `beyond` holds for.
template <class Test>
double share_of_draws(const Field& field, const Space& space, const Test& beyond) {
  const Model stated{{field}};
  const Prior prior(CovarianceModel(stated.fields, stated.noise, space), stated,
                    {10, 1, 1, Vector(space.dimensions, 10)});
  Random random = test::stream(1);
  double count = 0;
  for (int i = 0; i < 20000; ++i) {
    const Parameters draw = prior.draw(random);
    count += beyond([&draw](const std::string& name) { return draw[draw.layout().item(name)]; }) ? 1 : 0;
  }
  return count / 20000;
}

TEST(Prior, WiderModelsHaveTheStatedTails) {
  const FieldPrior prior{.range = Tail{2, 0.1},
                         .ratio = Tail{4, 0.2},
                         .time_range = Tail{3, 0.15},
                         .shapes = {{"smoothness", {0.12, 0.3}}}};
  const Field rough{.estimate = {"smoothness"}, .prior = prior};
  EXPECT_NEAR(share_of_draws(rough, {}, [](const auto& of) { return of("smoothness") < 0.12; }), 0.3, 0.01);
  EXPECT_NEAR(share_of_draws(rough, {}, [](const auto& of) { return of("range") < 2; }), 0.1, 0.01);
  EXPECT_NEAR(share_of_draws(rough, {2, false, true}, [](const auto& of) { return of("time_range") < 3; }), 0.15, 0.01);
  const Field tilted{.anisotropy = true, .prior = prior};
  EXPECT_NEAR(share_of_draws(tilted, {3}, [](const auto& of) { return of("ratio") > 4; }), 0.2, 0.01);
  // Half of all directions lie within 30 degrees of the horizontal.
  EXPECT_NEAR(share_of_draws(tilted, {3}, [](const auto& of) { return std::abs(of("dip")) < 30; }), 0.5, 0.012);
  const auto spread = [](const auto& of) {
    const auto [least, most] = std::minmax({of("range_1"), of("range_2"), of("range_3"), of("range_4")});
    return most > 4 * least;
  };
  EXPECT_NEAR(share_of_draws({.prior = prior, .lengths = Lengths::per_input}, {4}, spread), 0.2, 0.01);
}

TEST(Prior, DensityInThetaIsTheNormalDensityOverTheJacobian) {
  std::vector<Prior> priors = {prior_of(PriorFamily::pc, {.fix = {{"sd", 1}}, .estimate = {"smoothness"}})};
  for (const PriorFamily family : families) priors.push_back(prior_of(family));
  for (const Prior& prior : priors) {
    const Matrix points = test::normals(5, 20, 2);
    for (size_t p = 0; p < points.columns(); ++p) {
      Vector theta(5);
      const double log_density = prior.from_normal(points.column(p), theta);
      test::expect_near(prior.to_normal(theta), points.column(p), 1e-9);
      test::expect_near(prior.theta(prior.parameters(theta)), theta, 1e-12);
      Matrix jacobian(5, 5);
      for (size_t k = 0; k < 5; ++k) {
        Vector moved(points.column(p).begin(), points.column(p).end());
        moved[k] += 1e-7;
        prior.from_normal(moved, jacobian.column(k));
        for (size_t i = 0; i < 5; ++i) jacobian(i, k) = (jacobian(i, k) - theta[i]) / 1e-7;
      }
      ASSERT_NEAR(prior.log_density(theta) + Cholesky(cross(jacobian, jacobian)).log_determinant() / 2, log_density,
                  1e-5);
    }
  }
}

TEST(Prior, BetaDrawsFillTheStatedBox) {
  Random random = test::stream(3);
  const Prior prior = prior_of(PriorFamily::beta);
  Vector shares;
  for (int i = 0; i < 20000; ++i)
    shares.push_back(std::log(matern_field(prior.draw(random), 0).range / 0.1) / std::log(200 / 0.1));
  EXPECT_NEAR(mean(shares), 0.5, 0.007);
  EXPECT_NEAR(square(standard_deviation(shares)), 1 / (4 * 3.2), 0.002);
}

TEST(Psis, MatchesThePackageLoo) {
  const std::filesystem::path path = WHITTLE_SOURCE_DIR "/../shared/reference/psis.csv";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "the reference data is not beside the checkout";
  const Table table("psis.csv", read_file(path));
  const Vector expected_k = {-1.879849961, 0.500934922, 0.710890984};
  for (size_t c = 0; c < 3; ++c) {
    Smoothed smoothed = pareto_smooth(table.numbers(c));
    EXPECT_NEAR(smoothed.pareto_k, expected_k[c], 1e-8);
    for (double& weight : smoothed.weights) weight = std::log(weight);
    test::expect_near(smoothed.weights, table.numbers(c + 3), 1e-9);
  }
}

TEST(Psis, RecoversAParetoTailAndSurvivesDegenerateWeights) {
  Vector log_ratios;
  for (size_t i = 0; i < 100000; ++i) log_ratios.push_back(-0.8 * std::log((real(i) + 0.5) / 100000));
  EXPECT_NEAR(pareto_smooth(log_ratios).pareto_k, 0.8, 0.02);
  EXPECT_EQ(pareto_smooth(Vector(100, 3)).pareto_k, -infinity);
  Vector one_draw(100, -infinity);
  one_draw[7] = 0;
  EXPECT_GT(pareto_smooth(one_draw).pareto_k, pareto_k_limit);
  EXPECT_EQ(pareto_smooth(one_draw).weights[7], 1);
}

}  // namespace
}  // namespace whittle
