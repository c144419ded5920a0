// Adds a covariance, a family and a basis to whittle from outside it, simulates with all three, and fits them back.
#include <cmath>
#include <iostream>
#include <numbers>
#include <whittle/basis.hpp>
#include <whittle/covariance.hpp>
#include <whittle/family.hpp>
#include <whittle/fit.hpp>
#include <whittle/simulate.hpp>

namespace {

/// rho(z) = exp(-z^1.5).
class Stable final : public whittle::Correlation {
 public:
  std::string name() const override { return "stable"; }
  double smoothness(whittle::Shape /*shape*/) const override { return 0.75; }
  void correlate(whittle::Shape /*shape*/, std::span<double> squares) const override {
    for (double& value : squares) value = std::exp(-std::pow(value, 0.75));
  }
  void differentiate(whittle::Shape /*shape*/, std::span<double> squares) const override {
    for (double& value : squares) {
      const double power = std::fmin(std::pow(value, 0.75), 1e3);
      value = -1.5 * power * std::exp(-power);
    }
  }
};

/// Waiting times, whose log density is -eta - y exp(-eta).
class Exponential final : public whittle::Family {
 public:
  std::string name() const override { return "exponential"; }
  whittle::Support support() const override { return whittle::Support::positive; }
  whittle::LogKernel kernel(whittle::Outcome outcome, double predictor, whittle::Values /*own*/) const override {
    const double ratio = outcome.value * std::exp(-predictor);
    return {-predictor - ratio, ratio - 1, ratio, -ratio};
  }
  double constant(whittle::Outcome /*outcome*/, whittle::Values /*own*/) const override { return 0; }
  double variance(double mean, double /*trials*/, whittle::Values /*own*/) const override { return mean * mean; }
  double draw(double mean, double /*trials*/, whittle::Values /*own*/, whittle::Random& random) const override {
    return -mean * std::log(random.uniform());
  }
};

/// Three harmonics of a covariate whose period is 1.
class Season final : public whittle::Basis {
 public:
  std::string name() const override { return "season"; }
  bool takes_levels() const override { return false; }
  std::size_t expected_columns(std::size_t /*levels*/, std::optional<std::size_t> /*knots*/) const override {
    return 2 * harmonics;
  }
  whittle::BasisRows rows(const whittle::BasisSource& /*source*/, const whittle::Covariate& at) const override {
    whittle::Matrix waves(at.values.size(), 2 * harmonics);
    for (std::size_t row = 0; row < waves.rows(); ++row) {
      for (std::size_t k = 0; k < harmonics; ++k) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(k + 1) * at.values[row];
        waves(row, 2 * k) = std::sin(angle) / std::sqrt(harmonics);
        waves(row, 2 * k + 1) = std::cos(angle) / std::sqrt(harmonics);
      }
    }
    return {waves.columns(), std::vector<std::uint32_t>(waves.rows()), waves};
  }
  whittle::Covariate grid(const whittle::BasisSource& /*source*/) const override { return {{0, 0.25, 0.5, 0.75}}; }

 private:
  static constexpr std::size_t harmonics = 3;
};

}  // namespace

int main() {
  constexpr std::size_t rows = 400;
  whittle::Random random({1}, whittle::Purpose::locations);
  whittle::Sites sites{whittle::Matrix(rows, 2)};
  for (double& coordinate : sites.points.values()) coordinate = 10 * random.uniform();
  for (std::size_t row = 0; row < rows; ++row) sites.covariates["phase"].values.push_back(random.uniform());

  const whittle::Model model{
      .fields = {{.covariance = whittle::radial_covariance(std::make_shared<Stable>()), .anisotropy = false}},
      .response = {.family = std::make_shared<Exponential>()},
      .terms = {{std::make_shared<Season>(), "phase"}}};
  whittle::Model truth = model;
  truth.fields[0].fix = {{"range", 1.5}, {"sd", 1}};
  truth.terms[0].sd = 1;

  const whittle::Fit fit = whittle::fit(whittle::simulate(truth, sites), model, {.method = whittle::Method::reml});
  for (const whittle::ParameterSummary& found :
       {fit.parameter("range"), fit.parameter("sd"), fit.parameter("sd", "season(phase)")})
    std::cout << found.name << ' ' << found.estimate << ' ' << found.interval.lower << ' ' << found.interval.upper
              << '\n';
}
