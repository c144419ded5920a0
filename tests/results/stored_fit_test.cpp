#include <fstream>

#include "model/example_data.hpp"
#include "whittle/mpi.hpp"
#include "whittle/whittle.hpp"

namespace whittle {
namespace {

struct Case {
  std::string name;
  Model model;
  FitOptions options;
  Frame frame = Frame::unstated;
  bool in_time = false;
};

class StoredFit : public testing::TestWithParam<Case> {};

TEST_P(StoredFit, IsTheSameFitAfterLoadingAndAfterSavingAgain) {
  const test::ScratchFolder folder;
  Data data = test::example_data(45);
  data.frame = GetParam().frame;
  data.response[2] = not_a_number;
  Sites places = test::example_sites(6, 11);
  for (size_t i = 0; i < 45 && GetParam().in_time; ++i) {
    data.sites.time.push_back(real(i % 4));
    data.sites.known_sd.push_back(0.1 * real(i % 3));
  }
  if (GetParam().in_time) places.time = {0, 1, 1.5, 2, 3, 4};
  const Fit original = fit(data, GetParam().model, GetParam().options);
  original.save(folder.path / "first.h5");
  Fit::load(folder.path / "first.h5").save(folder.path / "second.h5");
  EXPECT_EQ(Result(folder.path / "second.h5").paths(), Result(folder.path / "first.h5").paths());
  const Fit loaded = Fit::load(folder.path / "second.h5");

  const auto printed = [](const Fit& fitted) {
    const Diagnostics d = fitted.diagnostics();
    std::string text = fmt::format("{} {} {} {} {} {}\n", fitted.log_likelihood(), d.aic, d.bic, d.pareto_k,
                                   d.effective_sample_size, d.log_evidence.value);
    for (const ParameterSummary& p : fitted.parameters())
      text += fmt::format("{} {} {} {} {} {} {}\n", p.field, p.name, p.fixed, p.estimate, p.interval.lower,
                          p.interval.upper, p.standard_error);
    for (const Coefficient& c : fitted.coefficients()) text += fmt::format("{} {} {}\n", c.term, c.estimate, c.sd);
    for (const Warning& warning : fitted.warnings())
      text += fmt::format("{}: {}\n", name_of(warning.doubt), warning.text);
    return text;
  };
  EXPECT_EQ(printed(loaded), printed(original));
  EXPECT_EQ(loaded.rows(), original.rows());
  test::expect_same(loaded.predict(places).mean, original.predict(places).mean);
  test::expect_same(loaded.predict(places).sd_observation, original.predict(places).sd_observation);
  test::expect_same(loaded.draw(places, 2).draws.values(), original.draw(places, 2).draws.values());
  // Refitting needs the priors, the options and the seed too.
  const ValidationOptions folds{.method = ValidationMethod::kfold, .folds = 2, .draws = 10};
  test::expect_same(loaded.validate(folds).scores.packed(), original.validate(folds).scores.packed());
}

std::vector<Case> cases() {
  const FieldPrior prior{PriorFamily::exponential_gaussian, Tail{0.5, 0.1}, Tail{3, 0.2}, Tail{4, 0.3}};
  const LikelihoodOptions quick{2, false};
  return {{"bayes",
           {{{.prior = prior}}, {.prior = Tail{0.7, 0.2}}, Trend::linear, {"w", "soil"}, 2.0},
           {.bayes = {.sampler = Sampler::paper, .samples = 200}, .seed = 0xFEDCBA9876543210}},
          {"smoothness",
           {{{.fix = {{"angle", 100}}, .estimate = {"smoothness"}}}},
           {.method = Method::reml, .likelihood = quick}},
          {"nested_meshes",
           {{{.label = "short", .anisotropy = false, .mesh = MeshOptions{1.2}},
             {.label = "long", .fix = {{"range", 9}, {"ratio", 2}, {"angle", 10}}, .mesh = MeshOptions{2.5}}}},
           {.method = Method::ml, .likelihood = quick, .solver = {.petsc = {{"pc_factor_mat_ordering_type", "rcm"}}}}},
          {"per_input",
           {{{.covariance = spherical(), .lengths = Lengths::per_input}}},
           {.method = Method::variogram, .variogram = {.bins = {.cutoff = 6, .bins = 6}}}},
          {"degrees", {{{.anisotropy = false}}}, {.method = Method::ml, .likelihood = quick}, Frame::lonlat},
          {"vecchia", {}, {.method = Method::reml, .likelihood = quick, .solver = {.neighbours = 4}}},
          {"sphere_in_time",
           {.fields = {{.label = "site", .in_time = InTime::constant}, {.label = "day", .fix = {{"time_range", 2}}}},
            .trend = Trend::quadratic},
           {.bayes = {.samples = 100}, .solver = {.neighbours = 6}},
           Frame::sphere,
           true},
          {"mesh_in_time",
           {{{.anisotropy = false, .mesh = MeshOptions{2.5}, .in_time = InTime::separable}}},
           {.method = Method::ml, .likelihood = quick},
           Frame::planar,
           true}};
}

INSTANTIATE_TEST_SUITE_P(Each, StoredFit, testing::ValuesIn(cases()), [](const auto& each) { return each.param.name; });

TEST(StoredFits, ComeFromARunAsFromACall) {
  const test::ScratchFolder folder;
  const Data data = test::example_data(45);
  std::ofstream table(folder.path / "data.csv");
  table << "x,y,w,z\n";
  for (size_t i = 0; i < 45; ++i)
    table << fmt::format("{},{},{},{}\n", data.sites.points(i, 0), data.sites.points(i, 1),
                         data.sites.covariates.at("w").values[i], data.response[i]);
  table.close();
  std::ofstream(folder.path / "c.yaml") << "data: {file: data.csv, coordinates: [x, y], response: z}\n"
                                           "models: {a: {covariates: [w], samples: 200}, b: {method: variogram}}\n";
  run(folder.path / "c.yaml", folder.path / "c.h5");
  const Fit called = fit(data, {.covariates = {"w"}}, {.bayes = {.samples = 200}});
  const Fit loaded = Fit::load(folder.path / "c.h5", "a");
  test::expect_same(Vector{called.diagnostics().effective_sample_size},
                    Result(folder.path / "c.h5").numbers("/models/a/posterior/ess"));
  test::expect_same(loaded.parameter("range").draws, called.parameter("range").draws);
  test::expect_same(loaded.predict(data.sites).sd, called.predict(data.sites).sd);
  EXPECT_TRUE(test::mentions(test::refusal([&] { Fit::load(folder.path / "c.h5"); }), "name one of a, b"));
  EXPECT_TRUE(test::mentions(test::refusal([&] { Fit::load(folder.path / "c.h5", "c"); }), "no model 'c'"));
  EXPECT_TRUE(test::mentions(test::refusal([&] { Fit::load(folder.path / "c.yaml"); }), "not an HDF5 file"));
}

TEST(MpiStoredFit, IsSavedOnceAndLoadedByAll) {
  int process = getpid();
  MPI_Bcast(&process, 1, MPI_INT, 0, MPI_COMM_WORLD);
  const test::ScratchFolder own;
  const std::filesystem::path file = own.path.parent_path() / fmt::format("whittle-test-{}", process) / "fit.h5";
  const Execution all{ranks_of(MPI_COMM_WORLD)};
  const Data data = test::example_data(30);
  const Fit original = fit(data, {}, {.bayes = {.samples = 100}, .execution = all});
  original.save(file);
  test::expect_same(Fit::load(file, "", all).predict(data.sites).mean, original.predict(data.sites).mean);
  EXPECT_NE(test::refusal([&] { original.save(file / "under a file.h5"); }), "(accepted)");
}

}  // namespace
}  // namespace whittle
