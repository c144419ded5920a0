// Fits a field to arrays, saves the fit, loads it again and predicts from it.

#include <cmath>
#include <cstddef>
#include <iostream>
#include <random>
#include <whittle/fit.hpp>

namespace {

/// Ridges that run from south-west to north-east.
double surface(double x, double y) { return std::sin(x - y) + 0.5 * std::cos(0.4 * (x + y)); }

whittle::Data measurements(std::size_t count) {
  std::mt19937 engine(1);
  const auto uniform = [&engine] { return static_cast<double>(engine()) / 4294967296.0; };
  whittle::Data data{.sites = {whittle::Matrix(count, 2)}};
  for (std::size_t i = 0; i < count; ++i) {
    const double x = data.sites.points(i, 0) = 10 * uniform();
    const double y = data.sites.points(i, 1) = 10 * uniform();
    data.response.push_back(surface(x, y) + 0.3 * (uniform() - 0.5));
  }
  return data;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: arrays FIT.h5\n";
    return 2;
  }
  try {
    const whittle::Model model{.fields = {{.fix = {{"smoothness", 2.5}}}}};
    const whittle::Fit fit = whittle::fit(measurements(200), model, {.method = whittle::Method::reml});
    for (const whittle::Warning& warning : fit.warnings()) std::cerr << "warning: " << warning.text << '\n';
    const whittle::ParameterSummary angle = fit.parameter("angle");
    std::cout << "angle " << angle.estimate << ", from " << angle.interval.lower << " to " << angle.interval.upper
              << '\n';
    std::cout << "held-out CRPS " << fit.validate().scores.average(whittle::Score::crps).value << '\n';
    fit.save(argv[1]);

    // This could be another program, on another day.
    const whittle::Sites places{whittle::Matrix::from_columns({{2, 5, 8}, {3, 5, 4}})};
    const whittle::Prediction prediction = whittle::Fit::load(argv[1]).predict(places);
    std::cout << "x y mean sd truth\n";
    for (std::size_t i = 0; i < places.rows(); ++i) {
      const double x = places.points(i, 0);
      const double y = places.points(i, 1);
      std::cout << x << ' ' << y << ' ' << prediction.mean[i] << ' ' << prediction.sd[i] << ' ' << surface(x, y)
                << '\n';
    }
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
