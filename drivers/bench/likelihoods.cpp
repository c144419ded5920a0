#include "bench.hpp"
#include "config/yaml/inputs.hpp"
#include "geometry/mesher.hpp"
#include "inference/sampling/bayes.hpp"
#include "numerics/simd.hpp"
#include "solver/exact/exact.hpp"
#include "solver/spde/spde.hpp"
#include "solver/spde/spde_cost.hpp"

namespace whittle::bench {
namespace {

constexpr size_t observations = 15;

/// Every draw has its own range and anisotropy, so none shares a factorisation.
std::vector<Parameters> distinct_draws(size_t count) {
  Random random({}, Purpose::truth);
  std::vector<Parameters> draws(count, matern_parameters({MaternField{}}));
  for (Parameters& draw : draws) {
    const auto set = [&draw](const char* name, double value) { draw.set(draw.layout().item(name), value); };
    set(names::range, 5 * std::exp(0.5 * random.normal()));
    set(names::v1, 0.5 * random.normal());
    set(names::v2, 0.5 * random.normal());
    set(names::sd, std::exp(0.3 * random.normal()));
    set(names::noise_sd, 0.3 * std::exp(0.3 * random.normal()));
  }
  return draws;
}

/// Times each way of evaluating, checks that they agree, and returns the seconds that the baseline takes.
template <class Baseline>
double compare(std::string_view baseline_name, const Baseline& baseline,
               const std::vector<std::pair<std::string_view, const Marginal*>>& tuned, size_t count) {
  const std::vector<Parameters> draws = distinct_draws(count);
  Vector expected(count);
  const double base =
      seconds_for([&] { std::transform(draws.begin(), draws.end(), expected.begin(), baseline); }) / real(count);
  fmt::print("  {:<44}{:10.2f} us\n", baseline_name, 1e6 * base);
  for (const auto& way : tuned) {
    std::vector<Likelihood> found;
    const double seconds = seconds_for([&] { found = way.second->likelihoods(draws, Criterion::ml); }) / real(count);
    double gap = 0;
    for (size_t d = 0; d < count && !std::isnan(gap); ++d)
      gap = std::max(std::abs(found[d].value() - expected[d]), gap);
    if (!(gap < 1e-5)) fail<NumericalError>("{} differs from the baseline by {}", way.first, gap);
    fmt::print("  {:<44}{:10.2f} us {:7.1f} times as fast   (agrees to {:.0e})\n", way.first, 1e6 * seconds,
               base / seconds, gap);
  }
  return base;
}

/// The baseline gets whichever of PETSc's factorisations suits it best.
PetscSettings fastest_petsc_settings(const Square& square) {
  const std::string package = "pc_factor_mat_solver_type";
  const Parameters draw = distinct_draws(1)[0];
  std::map<double, PetscSettings> by_seconds;
  for (const PetscSettings& settings : {PetscSettings{{package, "petsc"}}, PetscSettings{{package, "mumps"}},
                                        PetscSettings{{package, "petsc"}, {"pc_factor_mat_ordering_type", "nd"}}}) {
    Textbook textbook(square, settings);
    by_seconds[seconds_for([&] { textbook.log_likelihood(draw); })] = settings;
  }
  return by_seconds.begin()->second;
}

void time_fit(const Marginal& marginal, const Mesh& mesh, double textbook_seconds) {
  const double nominal = spde_cost({{real(mesh.nodes().size())}}, Factorisation::batched, 1, observations, 0).seconds;
  const Model stated{{Field{.prior = {PriorFamily::pc, Tail{1, 0.01}, Tail{10, 0.01}, Tail{10, 0.01}}}},
                     {.prior = Tail{1.5, 0.01}}};
  const CovarianceModel model(stated.fields, stated.noise);
  const Prior prior(model, stated, {10, 1});
  BayesFit fit;
  const double seconds = seconds_for([&] { fit = fit_bayes(Team(), marginal, model, prior, {}, nominal, {}); });
  fmt::print("\nA whole Bayesian fit on that mesh: mode, adaptation and {} weighted draws\n",
             fit.fit.posterior.draws.size());
  fmt::print("  {:.3f} s, or {:.0f} textbook evaluations; effective sample size {:.0f}, Pareto k {:.2f}\n", seconds,
             seconds / textbook_seconds, fit.effective_size, fit.pareto_k);
}

}  // namespace

Square::Square(const std::filesystem::path& folder) {
  if (std::filesystem::exists(folder / "square_mesh_nodes.csv")) {
    const ConfigNode files =
        parse_config("{nodes: square_mesh_nodes.csv, triangles: square_mesh_triangles.csv, data: square.csv}",
                     "the benchmark", folder);
    const Setting names(files);
    Inputs inputs({});
    mesh = inputs.mesh(names);
    const Table& table = inputs.table(names["data"]);
    sample.sites.points = leading_columns(table, 2);
    sample.response = table.numbers(2);
    description = "square_mesh";
  } else {
    sample.sites.points = Points(observations, 2);
    Random random({}, Purpose::locations);
    for (double& x : sample.sites.points.values()) x = 10 * random.uniform();
    mesh = std::make_shared<const Mesh>(
        generate_mesh({{0.3, 4, Lattice::triangular, to_points(Polygon{{0, 0}, {10, 0}, {10, 10}, {0, 10}})},
                       sample.sites.points,
                       observations}));
    const Matrix field = make_exact_backend()->simulate(distinct_draws(1)[0], sample.sites, {&random, 1});
    for (const double u : field.values()) sample.response.push_back(u + 0.3 * random.normal());
    description = "a generated stand-in for square_mesh";
  }
  sample.design = Matrix(sample.rows(), 0);
}

void time_likelihoods(const Square& square) {
  fmt::print("One core, {} doubles to a vector.\n\nA likelihood of {} observations on {} ({} nodes)\n", native_width(),
             square.sample.rows(), square.description, square.mesh->nodes().size());
  Textbook textbook(square, fastest_petsc_settings(square));
  const auto batched = make_spde_backend({square.mesh}, {Factorisation::batched});
  const auto petsc = make_spde_backend({square.mesh}, {Factorisation::petsc});
  const auto on_lanes = Marginal::of(*batched, square.sample);
  const auto on_petsc = Marginal::of(*petsc, square.sample);
  const double textbook_seconds = compare(
      "textbook: two PETSc Cholesky factorisations",
      [&](const Parameters& draw) { return textbook.log_likelihood(draw); },
      {{"factorisation: petsc", on_petsc.get()}, {"factorisation: batched (the default)", on_lanes.get()}}, 32);

  fmt::print("\nThe exact likelihood of the same observations\n");
  const auto exact = make_exact_backend();
  const auto dense = Marginal::of(*exact, square.sample);
  compare(
      "std::cyl_bessel_k and Eigen",
      [&](const Parameters& draw) { return plain_exact_log_likelihood(square.sample, draw); },
      {{"solver: exact", dense.get()}}, 512);
  time_fit(*on_lanes, *square.mesh, textbook_seconds);
}

}  // namespace whittle::bench
