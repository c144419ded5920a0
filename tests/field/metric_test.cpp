#include "field/covariance_matrix.hpp"
#include "field/covariance_model.hpp"
#include "field/ellipsoid.hpp"
#include "numerics/matern_slopes.hpp"
#include "support.hpp"

namespace whittle {
namespace {

Parameters ellipsoid(const Vector& ranges, const Orientation& angles) {
  Field field{.anisotropy = true, .fix = fixed_ellipsoid(ranges, angles.azimuth, angles.dip, angles.plunge)};
  field.fix[names::smoothness] = 0.5;
  return CovarianceModel({field}, {}, {3}).fixed_part();
}

double correlation(const Parameters& parameters, const Vector& lag) {
  return covariance_at_lags(parameters, Matrix::from_columns({lag}).transposed())[0];
}

TEST(Ellipsoid, HasEachRangeAlongTheAxisThatItsAnglesName) {
  const double one_range = std::exp(-2);
  const double c = std::sqrt(3) / 2;
  // Towards the east and downwards. Its right is then the south.
  const Parameters dipping = ellipsoid({8, 4, 1}, {90, 30, 0});
  EXPECT_NEAR(correlation(dipping, {8 * c, 0, -4}), one_range, 1e-9);
  EXPECT_NEAR(correlation(dipping, {0, 4, 0}), one_range, 1e-9);
  EXPECT_NEAR(correlation(dipping, {0.5, 0, c}), one_range, 1e-9);
  // Towards the north, with the eastern end of the middle axis sunk.
  const Parameters rolled = ellipsoid({8, 4, 1}, {0, 0, 30});
  EXPECT_NEAR(correlation(rolled, {0, 8, 0}), one_range, 1e-9);
  EXPECT_NEAR(correlation(rolled, {4 * c, 0, -2}), one_range, 1e-9);
}

TEST(Ellipsoid, GivesItsRangesAndAnglesBack) {
  Random random = test::stream(1);
  for (int k = 0; k < 200; ++k) {
    const Vector wanted = {20 + 500 * random.uniform(), 3 + 10 * random.uniform(),   0.1 + random.uniform(),
                           180 * random.uniform(),      178 * random.uniform() - 89, 178 * random.uniform() - 89};
    const Parameters parameters = ellipsoid({wanted[0], wanted[1], wanted[2]}, {wanted[3], wanted[4], wanted[5]});
    Vector found;
    for (const char* name : {"major_range", "middle_range", "minor_range", "azimuth", "dip", "plunge"})
      found.push_back(parameters[parameters.layout().item(name)]);
    test::expect_near(found, wanted, 1e-9);
  }
}

TEST(RangesPerInput, EachScalesItsOwnCoordinate) {
  const Vector ranges = {1e-3, 5, 2e4, 7, 0.2, 1, 30, 4, 9, 11};
  Field field{.covariance = gaussian(), .fix = fixed_input_ranges(ranges), .lengths = Lengths::per_input};
  const Parameters parameters = CovarianceModel({field}, {}, {ranges.size()}).fixed_part();
  for (size_t k = 0; k < ranges.size(); ++k) {
    Vector lag(ranges.size());
    lag[k] = ranges[k];
    EXPECT_NEAR(correlation(parameters, lag), std::exp(-2), 1e-12);
    EXPECT_NEAR(parameters[parameters.layout().input_ranges(0).at(k)] / ranges[k], 1, 1e-12);
  }
}

TEST(MetricCovariance, DerivativesMatchDifferences) {
  constexpr double step = 1e-5;
  for (const InTime in_time : {InTime::metric, InTime::separable, InTime::independent, InTime::constant}) {
    for (const auto& [dimensions, lengths] :
         {std::pair(2U, Lengths::one), {3U, Lengths::one}, {4U, Lengths::per_input}}) {
      const CovarianceModel model({{.anisotropy = true, .lengths = lengths, .in_time = in_time}}, {},
                                  {dimensions, false, true});
      const Parameters at = test::somewhere(model, 3);
      Sites sites{test::uniform_points(14, 3, 1, dimensions)};
      for (size_t i = 0; i < sites.rows(); ++i) sites.time.push_back(0.7 * real(i % 3));
      for (const Item item : at.layout().held()) {
        Matrix found(sites.rows(), sites.rows());
        field_covariance_derivative(at, test::along(at, item, 1), sites, found);
        std::array<Matrix, 2> ends;
        for (size_t side = 0; side < 2; ++side)
          field_covariance(test::moved(at, item, side == 0 ? -step : step), sites, ends[side]);
        for (size_t k = 0; k < found.values().size(); ++k)
          ASSERT_NEAR(found.values()[k], (ends[1].values()[k] - ends[0].values()[k]) / (2 * step), 1e-6) << item->name;
      }
    }
  }
}

TEST(CovarianceTable, SlopesMatchTheBesselFunction) {
  const auto bessel = [](long double nu, long double z) {
    return 2 * std::pow(z / 2, nu) / std::tgamma(nu) * std::cyl_bessel_kl(nu, z);
  };
  Vector squares = {0, infinity, not_a_number};
  for (int k = 0; k < 300; ++k) squares.push_back(1e-20 * std::pow(1.215, k));
  for (const long double nu : {0.05L, 0.27L, 0.5L, 1.0L, 3.3L, 49.0L}) {
    Matrix found(squares.size(), 3);
    matern_slopes(static_cast<double>(nu), squares, {&found(0, 0), &found(0, 1), &found(0, 2)});
    test::expect_same(found.row_block(0, 2).values(), Vector{1, 0, 0, 0, 0, 0});
    EXPECT_TRUE(std::isnan(found(2, 0)));
    for (size_t i = 3; i < squares.size(); ++i) {
      const long double z = std::sqrt(static_cast<long double>(squares[i]));
      const auto scaled = [&](long double factor) { return bessel(nu * factor, z * std::sqrt(factor)); };
      ASSERT_NEAR(found(i, 0), static_cast<double>(bessel(nu, z)), 2e-13);
      ASSERT_NEAR(found(i, 1), static_cast<double>(2 * nu * (bessel(nu, z) - bessel(nu + 1, z))), 1e-9);
      ASSERT_NEAR(found(i, 2), static_cast<double>((scaled(1 + 1e-5L) - scaled(1 - 1e-5L)) / (2e-5L * nu)), 1e-8);
    }
  }
}

}  // namespace
}  // namespace whittle
