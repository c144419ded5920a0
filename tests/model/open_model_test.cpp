#include "model/example_data.hpp"
#include "numerics/scalar.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

/// Exponential in space and in time, with a log sd that is linear in the covariate w. Nothing in src knows of it.
class SpaceTime final : public Covariance {
 public:
  std::string name() const override { return "space-time"; }
  bool uses_time() const override { return true; }
  std::vector<std::string> covariates() const override { return {"w"}; }
  double smoothness(Values /*values*/) const override { return 0.5; }

  std::vector<Quantity> quantities() const override {
    return {{.name = names::range, .role = Role::range, .search = {-6, 4}},
            {.name = names::sd, .role = Role::sd, .search = {-9, 9}},
            {.name = "time_range", .role = Role::shape, .search = {-5, 5}},
            {.name = "slope",
             .role = Role::shape,
             .transform = Transform::none,
             .bounds = {-infinity, infinity},
             .search = {-3, 3},
             .usual = 0}};
  }

  static double between(Values values, const Sites& a, size_t i, const Sites& b, size_t j) {
    return square(values[1]) * std::exp(dot(Vector{-1 / values[0], -1 / values[2], values[3]}, terms(a, i, b, j)));
  }

  void write(Values values, const Sites& rows, const Sites& columns, Entries entries, Writing writing,
             Matrix& matrix) const override {
    for (size_t j = 0; j < columns.rows(); ++j) {
      for (size_t i = entries == Entries::all ? 0 : j + 1; i < rows.rows(); ++i)
        matrix(i, j) = (writing == Writing::add ? matrix(i, j) : 0) + between(values, rows, i, columns, j);
    }
  }

  void add_variances(Values values, const Sites& sites, std::span<double> sums) const override {
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += between(values, sites, i, sites, i);
  }

  void add_derivative(Values values, Values change, const Sites& sites, Matrix& sum) const override {
    const Vector rates = {change[0] / square(values[0]), change[2] / square(values[2]), change[3]};
    for (size_t j = 0; j < sum.columns(); ++j) {
      for (size_t i = j; i < sites.rows(); ++i)
        sum(i, j) +=
            between(values, sites, i, sites, j) * (2 * change[1] / values[1] + dot(rates, terms(sites, i, sites, j)));
    }
  }

 private:
  static std::array<double, 3> terms(const Sites& a, size_t i, const Sites& b, size_t j) {
    return {length(point_at(a.points, i) - point_at(b.points, j)), std::abs(a.time[i] - b.time[j]),
            a.covariates.at("w").values[i] + b.covariates.at("w").values[j]};
  }
};

/// Few rows are searched by differences, and many by the covariance's own derivatives.
class OpenModel : public testing::TestWithParam<size_t> {};

TEST_P(OpenModel, ACovarianceOverTimeAndACovariateIsFittedAndPredictedFrom) {
  const size_t rows = GetParam();
  const Vector truth = {3, 1.5, 2, 0.4};
  Data data{test::example_sites(rows, 1)};
  const Matrix times = test::uniform_points(rows, 10, 7, 1);
  data.sites.time.assign(times.values().begin(), times.values().end());
  Matrix covariance(rows, rows);
  for (size_t k = 0; k < rows * rows; ++k)
    covariance.values()[k] =
        SpaceTime::between(truth, data.sites, k % rows, data.sites, k / rows) + (k % rows == k / rows ? 0.04 : 0);
  const Cholesky factor(covariance);
  const Matrix normals = test::normals(rows, 1, 8);
  const Matrix response = factor.colour(normals);
  data.response.assign(response.values().begin(), response.values().end());
  const double true_likelihood =
      -(real(rows) * log_two_pi + factor.log_determinant() + dot(normals.values(), normals.values())) / 2;

  Model model{.fields = {{.covariance = std::make_shared<SpaceTime>(), .estimate = {"time_range", "slope"}}},
              .noise = {.sd = 0.2},
              .trend = Trend::none};
  const Fit free = fit(data, model, {.method = Method::ml, .likelihood = {1, false}});
  EXPECT_TRUE(free.warnings().empty());
  // Twice the gain over the truth is chi-squared on 4 degrees of freedom, whose 99.9% point is 18.5.
  EXPECT_GT(free.log_likelihood(), true_likelihood);
  EXPECT_LT(2 * (free.log_likelihood() - true_likelihood), 18.5);
  const ParameterSummary slope = free.parameter("slope");
  EXPECT_NEAR(slope.estimate, 0.4, 3.3 * slope.standard_error);
  // Each independent row would give it an information of 2 w^2, and correlated ones give more.
  EXPECT_LT(slope.standard_error, 1 / std::sqrt(2 * real(rows)));

  const Fit local = fit(data, model, {.method = Method::ml, .likelihood = {1, false}, .solver = {vecchia_solver()}});
  EXPECT_NEAR(local.parameter("slope").estimate, slope.estimate, slope.standard_error);

  model.fields[0].estimate.clear();
  model.fields[0].fix = {{"range", 3}, {"sd", 1.5}, {"time_range", 2}, {"slope", 0.4}};
  const Fit known = fit(data, model);
  EXPECT_NEAR(known.log_likelihood(), true_likelihood, 1e-8);
  EXPECT_NEAR(fit(data, model, {.solver = {.neighbours = rows}}).log_likelihood(), true_likelihood, 1e-8);
  Sites later = test::example_sites(1, 11);
  later.time = {10.5};
  Matrix k(rows, 1);
  for (size_t i = 0; i < rows; ++i) k(i, 0) = SpaceTime::between(truth, data.sites, i, later, 0);
  const Prediction prediction = known.predict(later);
  EXPECT_NEAR(prediction.mean[0], cross(k, factor.solve(response))(0, 0), 1e-8);
  EXPECT_NEAR(square(prediction.sd[0]), SpaceTime::between(truth, later, 0, later, 0) - cross(k, factor.solve(k))(0, 0),
              1e-8);
  later.time.clear();
  EXPECT_TRUE(test::mentions(test::refusal([&] { known.predict(later); }), "the sites have none"));
}

INSTANTIATE_TEST_SUITE_P(Rows, OpenModel, testing::Values(120, 330));

}  // namespace
}  // namespace whittle
