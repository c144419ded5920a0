#include "inference/sampling/emulator.hpp"

#include "inference/sampling/importance.hpp"
#include "solver/exact/exact.hpp"
#include "support.hpp"

namespace whittle {
namespace {

/// Draws from the posterior of 60 rows, weighed by an emulator whose sketch is the truth plus a chosen error.
struct Emulation {
  explicit Emulation(const std::function<double(const Vector& theta)>& error) {
    Random random = test::stream(1);
    Sites sites{Points(60, 2)};
    for (double& x : sites.points.values()) x = 10 * random.uniform();
    Vector values;
    for (size_t i = 0; i < sites.rows(); ++i) values.push_back(std::sin(sites.points(i, 0)) + 0.3 * random.normal());
    const std::unique_ptr<Backend> backend = make_exact_backend();
    const std::unique_ptr<Marginal> marginal = Marginal::of(*backend, around_constants(sites, values));
    const Model stated{{Field{.anisotropy = false}}};
    const CovarianceModel model(stated.fields, stated.noise);
    const Prior prior(model, stated, {10, 1});
    const Team team;
    const Mode mode = find_modes(team, *marginal, model, prior, nullptr)[0];
    const auto truth = [&](const Parameters& at) {
      return marginal->likelihoods({&at, 1}, Criterion::reml)[0].value();
    };
    const Sketch sketch = [&](Draws all) {
      Vector found;
      for (const Parameters& at : all) found.push_back(truth(at) + error(prior.theta(at)));
      return found;
    };
    Emulator emulator(team, *marginal, sketch, prior, mode, {});
    ImportanceDraws draws =
        ImportanceSampler(team, *marginal, prior, mode, {}, &emulator).draw(mode.gaussian(), DrawnIn::theta, 400, 1, 0);
    confirmed = emulator.confirm(draws);
    const Vector weights = weigh(draws, true).weights;
    for (size_t i = 0; i < draws.size(); ++i)
      true_error += weights[i] * square(draws.log_likelihood[i] - truth(prior.parameters(draws.theta.column(i))));
    true_error = std::sqrt(true_error);
  }

  std::optional<double> confirmed;
  double true_error = 0;
};

TEST(Emulator, RemovesALargeQuadraticError) {
  const Emulation found([](const Vector& theta) { return 40 + 5 * theta[0] - 3 * theta[0] * theta[1]; });
  EXPECT_TRUE(found.confirmed.has_value());
  EXPECT_LT(found.true_error, 0.01);
}

TEST(Emulator, ReportsASmallErrorThatItCannotRemove) {
  const Emulation found([](const Vector& theta) { return 0.1 * std::sin(40 * theta[0]); });
  EXPECT_NEAR(found.confirmed.value_or(0), found.true_error, 0.03);
  EXPECT_GT(found.true_error, 0.05);
}

TEST(Emulator, IsRefusedIfThatIsLarge) {
  EXPECT_FALSE(Emulation([](const Vector& theta) { return 0.4 * std::sin(40 * theta[0]); }).confirmed.has_value());
}

}  // namespace
}  // namespace whittle
