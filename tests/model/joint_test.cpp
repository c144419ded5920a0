#include "model/example_data.hpp"
#include "whittle/simulate.hpp"

namespace whittle {
namespace {

/// Two responses of one field, whose correlation is 0.8. Their sds are 1 and 3.
Model known_pair() {
  Model model{.fields = {{.anisotropy = false, .fix = {{"range", 4}, {"smoothness", 0.5}}}},
              .noise = {.sd = 0.5},
              .trend = Trend::none};
  for (const auto& [label, sd] : {std::pair("a", 1.0), std::pair("b", 3.0)}) {
    Model own = model;
    own.responses.clear();
    own.label = label;
    own.fields[0].fix["sd"] = sd;
    model.responses.push_back(own);
  }
  model.fields[0].correlation = Matrix(1, 1, 0.8);
  model.noise.correlation = Matrix(1, 1, 0);
  return model;
}

TEST(JointFit, EachViewPredictsFromTheDataOfBothAndSurvivesAFile) {
  const Sites sites = test::example_sites(30, 1);
  Data data = simulate(known_pair(), sites);
  ASSERT_EQ(data.responses.size(), 2);
  std::fill(data.responses[0].response.begin() + 10, data.responses[0].response.end(), not_a_number);
  const Sites places = test::example_sites(4, 11);

  // Simple co-kriging of a, from its first 10 values and all of b.
  const auto site_of = [&](size_t value) { return point_at(sites.points, value < 10 ? value : value - 10); };
  const auto between = [](bool is_a, bool other_is_a) { return is_a != other_is_a ? 2.4 : is_a ? 1.0 : 9.0; };
  Matrix covariance(40, 40);
  Matrix with_places(40, places.rows());
  Matrix values(40, 1);
  for (size_t i = 0; i < 40; ++i) {
    values(i, 0) = i < 10 ? data.responses[0].response[i] : data.responses[1].response[i - 10];
    for (size_t j = 0; j < 40; ++j)
      covariance(i, j) = between(i < 10, j < 10) * std::exp(-length(site_of(i) - site_of(j)) / 2) + (i == j ? 0.25 : 0);
    for (size_t j = 0; j < places.rows(); ++j)
      with_places(i, j) = between(i < 10, true) * std::exp(-length(site_of(i) - point_at(places.points, j)) / 2);
  }
  const Matrix wanted = cross(with_places, Cholesky(covariance).solve(values));

  const Fit fitted = fit(data, known_pair(), {.method = Method::ml});
  const test::ScratchFolder folder;
  fitted.save(folder.path / "joint.h5");
  for (const Fit& each : {fitted, Fit::load(folder.path / "joint.h5")}) {
    test::expect_near(each.responses().at(0).predict(places).mean, wanted.values(), 1e-8);
    EXPECT_EQ(each.responses().at(1).parameter("sd").estimate, 3);
    EXPECT_NEAR(each.parameter("correlation").estimate, 0.8, 1e-12);
    EXPECT_EQ(each.validate().responses.size(), 2);
    EXPECT_TRUE(test::mentions(test::refusal([&] { each.predict(places); }), "responses()"));
  }
}

TEST(JointFit, RefusesAnSdBesideLoadings) {
  const Data data = simulate(known_pair(), test::example_sites(30, 1));
  Model model = known_pair();
  model.fields[0].correlation = {};
  model.fields[0].rank = 1;
  model.fields[0].loadings = Matrix(2, 1, 1);
  EXPECT_TRUE(test::mentions(test::refusal([&] { fit(data, model, {.method = Method::ml}); }), "settles the sds"));
}

}  // namespace
}  // namespace whittle
