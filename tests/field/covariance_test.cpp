#include "field/covariance_matrix.hpp"
#include "field/covariance_model.hpp"
#include "field/matern_field.hpp"
#include "linalg/dense.hpp"
#include "numerics/matern_table.hpp"
#include "support.hpp"

namespace whittle {
namespace {

Parameters fixed_at(const CovarianceFamily& family, const std::map<std::string, double>& values,
                    size_t dimensions = 2) {
  return CovarianceModel({{.covariance = family, .fix = values}}, {}, {dimensions}).fixed_part();
}

double value(const Parameters& parameters, const char* name) { return parameters[parameters.layout().item(name)]; }

TEST(Covariance, VectorisedMaternMatchesTheStandardLibraryToOnePartInTenBillion) {
  for (const double nu : {0.05, 0.3, 0.5, 1.0, 1.5, 2.3, 7.0, 20.0, 50.0}) {
    Random random = test::stream(1);
    Vector z(3001);
    const double least = nu > 10 ? 1e-3 : 1e-10;
    for (double& each : z) each = least * std::pow(280 / least, random.uniform());
    Vector found;
    for (const double each : z) found.push_back(each * each);
    matern_correlations(nu, found);
    for (size_t i = 0; i < z.size(); ++i) {
      const double expected =
          std::pow(z[i], nu) * std::cyl_bessel_k(nu, z[i]) / (std::pow(2, nu - 1) * std::tgamma(nu));
      ASSERT_NEAR(found[i] / expected, 1, 1e-10) << "nu " << nu << ", z " << z[i];
    }
  }
}

TEST(Covariance, FamiliesHaveTheirClosedForms) {
  const auto at = [](const CovarianceFamily& family, std::map<std::string, double> shape, double distance) {
    shape["range"] = 4;
    return covariance_at_lags(fixed_at(family, shape, 1), Points(1, 1, distance))[0];
  };
  EXPECT_NEAR(at(matern(), {{"smoothness", 0.5}}, 3), std::exp(-1.5), 1e-12);
  EXPECT_NEAR(at(gaussian(), {}, 3), std::exp(-1.125), 1e-14);
  EXPECT_NEAR(at(spherical(), {}, 2), 0.3125, 1e-14);
  EXPECT_NEAR(value(fixed_at(matern(), {{"smoothness", 0.5}, {"range", 2}}), "practical_range"), std::log(20), 1e-10);
}

TEST(Covariance, ReachesFurthestAlongTheAngle) {
  const Parameters parameters = fixed_at(matern(), {{"range", 2}, {"ratio", 9}, {"angle", 30}});
  const Points lags = to_points(std::vector{6 * unit_vector(30), 2.0 / 3 * unit_vector(120)});
  test::expect_near(covariance_at_lags(parameters, lags), Vector(2, std::sqrt(8) * std::cyl_bessel_k(1, std::sqrt(8))),
                    1e-10);
  EXPECT_NEAR(value(parameters, "azimuth"), 60, 1e-12);
  EXPECT_NEAR(value(parameters, "major_range"), 6, 1e-12);
}

/// What every listed family must do, so a new one is tested without a line here.
class EachCovariance : public testing::TestWithParam<std::string> {
 protected:
  CovarianceFamily family = find_covariance(GetParam());
  Parameters usual = fixed_at(family, {{"range", 4}, {"ratio", 2.5}, {"angle", 20}, {"sd", 1.5}});
};

TEST_P(EachCovariance, HandlesZeroInfinityAndNaN) {
  Vector values = {0, 1e300, infinity, not_a_number};
  family->radial()->correlation().correlate(family->radial()->shape(usual.field(0)), values);
  test::expect_near(std::span(values).first(3), Vector{1, 0, 0}, 1e-200);
  EXPECT_TRUE(std::isnan(values[3]));
}

TEST_P(EachCovariance, IsPositiveDefiniteAndSmallAtItsPracticalRange) {
  Matrix covariance;
  field_covariance(usual, {test::uniform_points(40, 10, 1)}, covariance);
  EXPECT_TRUE(Cholesky(covariance).ok());
  const Parameters line = fixed_at(family, {{"range", 4}}, 1);
  const double reach = value(line, "practical_range");
  EXPECT_LT(covariance_at_lags(line, Points(1, 1, reach))[0], 0.05 + 1e-9);
  EXPECT_GT(covariance_at_lags(line, Points(1, 1, reach / 2))[0], 0.05);
}

TEST_P(EachCovariance, DerivativesMatchDifferences) {
  constexpr double step = 1e-5;
  for (const size_t dimensions : {1, 2, 3}) {
    // Clustered, with a repeated site.
    Points points = stack(test::uniform_points(12, 5, 1, dimensions), test::uniform_points(6, 1e-3, 2, dimensions));
    points = stack(points, points.row_block(0, 1));
    for (const Parameters& at : {usual, fixed_at(family, {{"range", 7}}, dimensions)}) {
      for (const Item item : at.layout().held()) {
        const Parameters change = test::along(at, item, 1);
        Matrix found(points.rows(), points.rows());
        field_covariance_derivative(at, change, {points}, found);
        std::array<Matrix, 2> ends;
        for (size_t side = 0; side < 2; ++side) {
          Parameters moved = at;
          moved.set(item, at[item] + (side == 0 ? -step : step));
          field_covariance(moved, {points}, ends[side]);
        }
        for (size_t k = 0; k < found.values().size(); ++k)
          ASSERT_NEAR(found.values()[k], (ends[1].values()[k] - ends[0].values()[k]) / (2 * step), 1e-6) << item->name;
      }
    }
  }
}

TEST_P(EachCovariance, EveryParameterIsInTheCacheKeysThatItShouldBe) {
  const Sites sites{test::uniform_points(8, 3, 1)};
  const auto correlations = [&sites](const Parameters& parameters) {
    Matrix values = cross_covariance(parameters, sites, sites);
    for (double& x : values.values()) x = std::round(1e9 * x / parameters.field_variance());
    return values;
  };
  for (const Item item : usual.layout().held()) {
    Parameters moved = usual;
    moved.set(item, usual[item] + 0.25);
    EXPECT_NE(moved, usual) << item->name;
    EXPECT_NE(fingerprint({&moved, 1}), fingerprint({&usual, 1})) << item->name;
    EXPECT_EQ(moved.same_correlations(usual), correlations(moved) == correlations(usual)) << item->name;
  }
}

std::vector<std::string> family_names() {
  std::vector<std::string> names;
  for (const CovarianceFamily& family : listed_covariances()) names.push_back(family->name());
  return names;
}

// Families list themselves as the library loads, which is before this runs.
INSTANTIATE_TEST_SUITE_P(Listed, EachCovariance, testing::ValuesIn(family_names()),
                         [](const auto& each) { return each.param; });

TEST(ParameterLayout, KeepsTheOrderThatJournalsAndResultsRelyOn) {
  const CovarianceModel model({{.label = "a"}, {.label = "b", .covariance = gaussian(), .anisotropy = false}}, {});
  std::string items;
  for (const Item item : model.items()) items += item->name + (item->field == 1 ? "' " : " ");
  EXPECT_EQ(
      items,
      "range ratio angle v1 v2 sd noise_sd smoothness range' ratio' angle' v1' v2' sd' major_range minor_range "
      "practical_range partial_sill nugget azimuth major_range' minor_range' practical_range' partial_sill' azimuth' ");
  std::string held;
  for (const Item item : model.layout().held()) held += item->name + " ";
  EXPECT_EQ(held, "noise_sd range v1 v2 sd smoothness range v1 v2 sd ");
  EXPECT_EQ(model.estimated().size(), 7);
}

}  // namespace
}  // namespace whittle
