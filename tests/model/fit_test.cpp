#include "geometry/sites.hpp"
#include "model/example_data.hpp"
#include "parallel/communicator.hpp"
#include "whittle/mpi.hpp"

namespace whittle {
namespace {

using test::example_data;
using test::example_sites;

Model known_model() {
  return {.fields = {{.fix = {{"range", 4}, {"ratio", 1}, {"sd", 1.5}, {"smoothness", 0.5}}}},
          .noise = {.sd = 0.3},
          .covariates = {"w"}};
}

/// Universal kriging under known_model(), from the textbook's formulas.
std::pair<Matrix, Matrix> kriged_by_hand(const Data& data, const Sites& places) {
  const auto covariance = [](const Sites& a, const Sites& b) {
    Matrix values(a.rows(), b.rows());
    for (size_t i = 0; i < a.rows(); ++i) {
      for (size_t j = 0; j < b.rows(); ++j)
        values(i, j) = 2.25 * std::exp(-length(point_at(a.points, i) - point_at(b.points, j)) / 2);
    }
    return values;
  };
  const auto design = [](const Sites& sites) {
    return Matrix::from_columns({Vector(sites.rows(), 1), sites.covariates.at("w").values});
  };
  const auto plus = [](Matrix a, double factor, const Matrix& b) {
    for (size_t k = 0; k < a.values().size(); ++k) a.values()[k] += factor * b.values()[k];
    return a;
  };
  const Cholesky s(plus(covariance(data.sites, data.sites), 0.09, Matrix::identity(data.sites.rows())));
  const Matrix f = design(data.sites);
  const Matrix k = covariance(data.sites, places);
  const Matrix shortfall = plus(design(places).transposed(), -1, cross(f, s.solve(k)));
  const Matrix multipliers = Cholesky(cross(f, s.solve(f))).solve(shortfall);
  const Matrix weights = s.solve(plus(k, 1, multiply(f, multipliers)));
  return {cross(weights, Matrix::from_columns({data.response})),
          plus(plus(covariance(places, places), -1, cross(k, s.solve(k))), 1, cross(shortfall, multipliers))};
}

TEST(Fit, PredictsValidatesAndDrawsAsTheFormulasSay) {
  const Data data = example_data(40);
  const Sites places = example_sites(5, 11);
  const Fit fitted = fit(data, known_model());
  const auto [mean, covariance] = kriged_by_hand(data, places);
  const Prediction prediction = fitted.predict(places);
  test::expect_near(prediction.mean, mean.values(), 1e-8);

  constexpr size_t count = 4000;
  const Matrix draws = fitted.draw(places, count).draws;
  for (size_t i = 0; i < places.rows(); ++i) {
    EXPECT_NEAR(square(prediction.sd[i]), covariance(i, i), 1e-8);
    EXPECT_NEAR(square(prediction.sd_observation[i]), covariance(i, i) + 0.09, 1e-8);
    for (size_t j = 0; j <= i; ++j) {
      double sum = 0;
      for (size_t d = 0; d < count; ++d) sum += (draws(i, d) - mean(i, 0)) * (draws(j, d) - mean(j, 0)) / count;
      EXPECT_NEAR(sum, covariance(i, j),
                  4.5 * std::sqrt((covariance(i, i) * covariance(j, j) + square(covariance(i, j))) / count));
    }
  }

  const Validation validation = fitted.validate({.method = ValidationMethod::kfold, .folds = 4});
  std::array<std::vector<size_t>, 2> rows;
  for (size_t i = 0; i < 40; ++i) rows[validation.fold.at(i) == 0 ? 0 : 1].push_back(i);
  const std::span<const double> held_out = validation.scores.column(Score::mean);
  test::expect_near(select(Vector(held_out.begin(), held_out.end()), rows[0]),
                    kriged_by_hand(subset(data, rows[1]), data.sites.subset(rows[0])).first.values(), 1e-8);
}

TEST(Fit, DropsIncompleteRowsWithAWarningAndKeepsThePlacesInOrder) {
  Data data = example_data(40);
  data.response[3] = data.sites.points(7, 1) = data.sites.covariates["w"].values[9] = not_a_number;
  data.sites.covariates["soil"].values[0] = not_a_number;  // The model does not use it.
  const Fit fitted = fit(data, known_model());
  ASSERT_EQ(fitted.rows().size(), 37);
  ASSERT_EQ(fitted.warnings().size(), 1);
  EXPECT_TRUE(test::mentions(fitted.warnings()[0].text,
                             "3 of 40 rows have missing values and were dropped (the first at row 3)"));

  Sites places = example_sites(3, 11);
  const Matrix expected = kriged_by_hand(subset(data, fitted.rows()), places).first;
  places.covariates["w"].values[1] = not_a_number;
  const Prediction prediction = fitted.predict(places, {.observed = {not_a_number, 2, 1}});
  EXPECT_TRUE(std::isnan(prediction.mean[1]));
  test::expect_near(Vector{prediction.mean[0], prediction.mean[2]}, Vector{expected(0, 0), expected(2, 0)}, 1e-8);
  EXPECT_NEAR(prediction.scores.average(Score::absolute_error).value, std::abs(expected(2, 0) - 1), 1e-8);
}

TEST(Fit, MatchesTheLevelsOfAFactorByTheirText) {
  Model model = known_model();
  model.covariates = {"soil"};
  const Fit fitted = fit(example_data(40), model);
  EXPECT_EQ(fitted.coefficients().at(2).term, "soilsand");
  Sites places = example_sites(3, 11);
  const Vector expected = fitted.predict(places).mean;
  places.covariates["soil"] = {{2, 1, 0}, {"sand", "peat", "clay"}};
  test::expect_same(fitted.predict(places).mean, expected);
  places.covariates["soil"].levels[0] = "silt";
  EXPECT_TRUE(test::mentions(test::refusal([&] { fitted.predict(places); }), "the level 'silt'"));
  places.covariates["soil"].levels.clear();
  EXPECT_TRUE(test::mentions(test::refusal([&] { fitted.predict(places); }), "soil must be a factor"));
}

TEST(Fit, SaysWhereItShouldNotPredict) {
  const Fit fitted =
      fit(example_data(40), {.fields = {{.fix = {{"range", 4}, {"ratio", 1}, {"sd", 1}}, .mesh = MeshOptions{0.3, 8}}},
                             .noise = {.sd = 0.3}});
  const auto at = [](double x) { return Sites{Matrix::from_columns({{5, 5.5, 6, x}, {5, 6, 4, 5}})}; };
  EXPECT_TRUE(fitted.predict(at(4)).warnings.empty());
  const Warnings in_margin = fitted.predict(at(15)).warnings;
  ASSERT_EQ(in_margin.size(), 1);
  EXPECT_TRUE(test::mentions(in_margin[0].text, "1 of 4 places lie where the mesh is coarser"));
  EXPECT_TRUE(
      test::mentions(test::refusal([&] { fitted.predict(at(50)); }), "site 3: the point (50, 5) is outside the mesh"));
  EXPECT_TRUE(
      fit(example_data(40), fitted.model(), {.cover = at(50).points}).predict(at(50), {.extrapolate = true}).mean[3] <
      infinity);
  const Sites in_metres{scale_axes(example_sites(30, 11).points, Vector{1000, 1000})};
  EXPECT_TRUE(test::mentions(test::refusal([&] { fitted.predict(in_metres); }), "other units"));
}

TEST(Fit, NamesTheMemberAtFault) {
  using Slip = std::function<void(Data&, Model&, FitOptions&)>;
  const std::vector<std::pair<Slip, std::string>> slips = {
      {[](Data& d, Model&, FitOptions&) { d = {}; }, "0 coordinates"},
      {[](Data& d, Model&, FitOptions&) { d.response.pop_back(); }, "29 values for 30 sites"},
      {[](Data& d, Model&, FitOptions&) { d.response.assign(30, 2); }, "constant"},
      {[](Data& d, Model&, FitOptions&) { d.response[4] = infinity; }, "no-data value"},
      {[](Data& d, Model&, FitOptions&) { d.sites.points(4, 1) = infinity; }, "row 4: coordinate 1 is infinite"},
      {[](Data& d, Model&, FitOptions&) {
         d.sites.time = {1, 2};
       },
       "time has 2 values"},
      {[](Data& d, Model&, FitOptions&) { d.frame = Frame::lonlat, d.sites.points(2, 1) = 95; }, "row 2: ("},
      {[](Data& d, Model& m, FitOptions&) { m.covariates = {"soil"}, d.sites.covariates["soil"].values[1] = 3; },
       "row 1: soil is 3"},
      {[](Data& d, Model& m, FitOptions&) { m.covariates = {"w"}, d.sites.covariates["w"].values.clear(); },
       "w has 0 values"},
      {[](Data&, Model& m, FitOptions&) { m.covariates = {"soils"}; }, "did you mean 'soil'"},
      {[](Data&, Model& m, FitOptions&) { m.fields.resize(5); }, "up to 4 fields"},
      {[](Data&, Model& m, FitOptions&) { m.fields.resize(2); }, "a label of its own"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].covariance = nullptr; }, "covariance is null"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].fix["rnage"] = 1; }, "did you mean 'range'"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].fix["range"] = not_a_number; },
       "fix.range is nan: it must be above 0"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].fix["ratio"] = 2; }, "both fixed or both free"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].prior.shapes["smoothness"] = {-1}; }, "prior.smoothness.below"},
      {[](Data&, Model& m, FitOptions&) {
         m.fields[0].prior.range = Tail{1, 2};
       },
       "prior.range.probability is 2"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].mesh = MeshOptions{-1}; }, "mesh.max_edge is -1"},
      {[](Data&, Model& m, FitOptions&) { m.fields[0].mesh = MeshOptions{.boundary = Matrix(3, 1)}; },
       "finite x and y"},
      {[](Data&, Model& m, FitOptions& o) { m.noise.sd = 0, o.solver.type = spde_solver(); }, "Use `solver: exact`"},
      {[](Data&, Model&, FitOptions& o) { o.bayes.samples = 3; }, "samples is 3"},
      {[](Data&, Model&, FitOptions& o) { o.cover = Matrix(2, 3); }, "cover has 3 coordinates"},
      {[](Data&, Model&, FitOptions& o) { o.solver.ranks_per_factorisation = 2; }, "a multiple of 2 ranks"}};
  for (const auto& slip : slips) {
    Data data = example_data(30);
    Model model;
    FitOptions options;
    slip.first(data, model, options);
    EXPECT_TRUE(test::mentions(test::refusal([&] { fit(data, model, options); }), slip.second));
  }
  EXPECT_TRUE(test::mentions(test::refusal([] { fit(example_data(30), known_model()).parameter("nuget"); }),
                             "did you mean 'nugget'"));
}

TEST(Fit, RefusesWhatWouldNotFitInMemory) {
  Data data{{test::uniform_points(2'000'000, 10, 1, 1)}};
  data.response.assign(data.sites.points.values().begin(), data.sites.points.values().end());
  const FitOptions options{.solver = {exact_solver()}};
  EXPECT_TRUE(test::mentions(test::refusal([&] { fit(data, {}, options); }), "dense matrices of 2000000 rows"));
}

TEST(Fit, ShowsProgressAndStopsWhenAsked) {
  size_t reports = 0;
  const Execution execution{.stop_requested = [&reports] { return reports >= 5; },
                            .progress = [&reports](std::string_view, size_t, size_t) { ++reports; }};
  EXPECT_THROW(fit(example_data(30), {}, {.execution = execution}), Interrupted);
  EXPECT_LE(reports, 6);
}

TEST(MpiFit, GivesTheSameBitsOnAnyRanks) {
  const Data data = example_data(40);
  const Sites places = example_sites(5, 11);
  for (const Method method : {Method::bayes, Method::reml}) {
    FitOptions options{.method = method, .bayes = {.samples = 300}, .likelihood = {2, false}};
    const Fit alone = fit(data, {}, options);
    options.execution.ranks = ranks_of(MPI_COMM_WORLD);
    const Fit shared = fit(data, {}, options);
    test::expect_same(shared.parameter("range").draws, alone.parameter("range").draws);
    test::expect_same(shared.predict(places).sd, alone.predict(places).sd);
    test::expect_same(shared.validate().scores.packed(), alone.validate().scores.packed());
    test::expect_same(shared.draw(places, 3).draws.values(), alone.draw(places, 3).draws.values());
  }
}

TEST(MpiFit, KeepsToTheCommunicatorThatItIsGiven) {
  const Communicator world(MPI_COMM_WORLD);
  // The first rank works apart from the others, on other rows.
  const Communicator own = Communicator(MPI_COMM_WORLD).split(world.is_root() ? 0 : 1);
  const Data data = example_data(world.is_root() ? 30 : 40);
  const Model model{.fields = {{.fix = {{"range", 4}, {"ratio", 1}, {"sd", 1}}, .mesh = MeshOptions{1, 4}}},
                    .noise = {.sd = 0.3}};
  const Fit spread =
      fit(data, model, {.solver = {.ranks_per_factorisation = own.size()}, .execution = {ranks_of(own.handle())}});
  EXPECT_NEAR(spread.log_likelihood(), fit(data, model).log_likelihood(), 1e-8);

  const std::string differing = test::refusal([&] { fit(data, model, {.execution = {ranks_of(MPI_COMM_WORLD)}}); });
  EXPECT_TRUE(test::mentions(differing, world.size() > 1 ? "different data" : "(accepted)"));
  const Data faulty = world.rank() + 1 == world.size() ? Data{} : data;
  EXPECT_TRUE(test::mentions(test::refusal([&] { fit(faulty, model, {.execution = {ranks_of(MPI_COMM_WORLD)}}); }),
                             "0 coordinates"));
}

}  // namespace
}  // namespace whittle
