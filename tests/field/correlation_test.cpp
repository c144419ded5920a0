#include "field/correlation.hpp"

#include "field/covariance.hpp"
#include "support.hpp"

namespace whittle {
namespace {

TEST(Correlation, VectorisedMaternMatchesTheStandardLibraryToOnePartInTenBillion) {
  for (const double nu : {0.05, 0.3, 0.5, 1.0, 1.5, 2.3, 7.0, 20.0, 50.0}) {
    Random random = test::stream(1);
    Vector z(3001);
    const double least = nu > 10 ? 1e-3 : 1e-10;
    for (double& each : z) each = least * std::pow(280 / least, random.uniform());
    Vector found;
    for (const double each : z) found.push_back(each * each);
    correlate(Family::matern, nu, found);
    for (size_t i = 0; i < z.size(); ++i) {
      const double expected =
          std::pow(z[i], nu) * std::cyl_bessel_k(nu, z[i]) / (std::pow(2, nu - 1) * std::tgamma(nu));
      ASSERT_NEAR(found[i] / expected, 1, 1e-10) << "nu " << nu << ", z " << z[i];
    }
  }
}

TEST(Correlation, HandlesZeroInfinityAndNaN) {
  for (const Family family : {Family::matern, Family::gaussian, Family::spherical}) {
    Vector values = {0, 1e300, infinity, not_a_number};
    correlate(family, 1, values);
    test::expect_near(std::span(values).first(3), Vector{1, 0, 0}, 0);
    EXPECT_TRUE(std::isnan(values[3]));
  }
}

TEST(Correlation, FamiliesHaveTheirClosedForms) {
  const auto at = [](Family family, double smoothness, double distance) {
    Parameters parameters;
    parameters.fields[0] = {.range = 4, .smoothness = smoothness, .family = family};
    return cross_covariance(parameters, Points(1, 1), Points(1, 1, distance))(0, 0);
  };
  EXPECT_NEAR(at(Family::matern, 0.5, 3), std::exp(-1.5), 1e-12);
  EXPECT_NEAR(at(Family::gaussian, 1, 3), std::exp(-1.125), 1e-14);
  EXPECT_NEAR(at(Family::spherical, 1, 2), 0.3125, 1e-14);
  EXPECT_NEAR(practical_argument(Family::matern, 0.5), std::log(20), 1e-10);
}

TEST(Correlation, ReachesFurthestAlongTheAngle) {
  Parameters parameters;
  parameters.fields[0].range = 2;
  parameters.fields[0].set_anisotropy(std::log(9), 30);
  const auto towards = [&](double degrees, double distance) {
    const Point lag = distance * Point{std::cos(degrees * radians_per_degree), std::sin(degrees * radians_per_degree)};
    return cross_covariance(parameters, Points(1, 2), to_points({&lag, 1}))(0, 0);
  };
  const double at_range = std::sqrt(8) * std::cyl_bessel_k(1, std::sqrt(8));
  EXPECT_NEAR(towards(30, 6), at_range, 1e-10);
  EXPECT_NEAR(towards(120, 2.0 / 3), at_range, 1e-10);
  EXPECT_NEAR(value_of(parameters, {Quantity::azimuth}), 60, 1e-12);
  EXPECT_NEAR(value_of(parameters, {Quantity::major_range}), 6, 1e-12);
}

}  // namespace
}  // namespace whittle
