#include "field/matern_field.hpp"
#include "geometry/mesher.hpp"
#include "geometry/sites.hpp"
#include "linalg/dense.hpp"
#include "solver/exact/exact.hpp"
#include "solver/spde/distributed.hpp"
#include "solver/spde/spde.hpp"
#include "solver/vecchia/vecchia.hpp"
#include "support.hpp"

namespace whittle {
namespace {

struct Case {
  std::string name;
  std::optional<SpdeOptions> spde;
  Batching batching;
  size_t rows;
  size_t fields;
  bool distributed = false;  ///< Over all the ranks.
  bool vecchia = false;      ///< With all earlier rows as neighbours.
  bool known_errors = false;
  /// Of the first field. Any other is constant.
  InTime in_time = InTime::constant;
};

/// A model's covariance between points, by dense inverses written from the formulas.
Matrix spde_covariance(const Mesh& mesh, const MaternField& field, const Points& points) {
  const size_t size = mesh.nodes().size();
  const Tensor h = anisotropy_tensor(field.v1, field.v2);
  Matrix k(size, size);
  Vector c(size);
  for (const Triangle& t : mesh.triangles()) {
    const auto edge = [&](size_t a) { return mesh.nodes()[t[(a + 1) % 3]] - mesh.nodes()[t[(a + 2) % 3]]; };
    const double area = std::abs(cross(edge(0), edge(1))) / 2;
    for (size_t a = 0; a < 3; ++a) {
      c[t[a]] += square(field.kappa()) * area / 3;
      for (size_t b = 0; b < 3; ++b) {
        const Point e = edge(a);
        const Point f = edge(b);
        k(t[a], t[b]) += (h.yy * e.x * f.x - h.xy * (e.x * f.y + e.y * f.x) + h.xx * e.y * f.y) / (4 * area);
      }
    }
  }
  for (size_t i = 0; i < size; ++i) k(i, i) += c[i];
  Matrix at(size, points.rows());
  const std::vector<Location> locations = mesh.locate_all(points);
  for (size_t i = 0; i < points.rows(); ++i) {
    for (size_t a = 0; a < 3; ++a) at(locations[i].nodes[a], i) = locations[i].weights[a];
  }
  Matrix root = Cholesky(k).solve(at);
  for (size_t j = 0; j < root.columns(); ++j) {
    for (size_t i = 0; i < size; ++i) root(i, j) *= field.sd * std::sqrt(4 * pi * c[i]);
  }
  return cross(root, root);
}

/// The same for the exact solver, from the standard library's Bessel function.
Matrix matern_covariance(const MaternField& field, const Points& points) {
  const Point major = unit_vector(field.angle());
  const double stretch = std::exp(field.log_ratio() / 2);
  const double nu = field.smoothness;
  Matrix covariance(points.rows(), points.rows(), square(field.sd));
  for (size_t j = 0; j < points.rows(); ++j) {
    for (size_t i = 0; i < j; ++i) {
      const Point lag = point_at(points, i) - point_at(points, j);
      const double z = field.kappa() * std::hypot(dot(lag, major) / stretch, cross(lag, major) * stretch);
      covariance(j, i) = covariance(i, j) *=
          std::pow(z, nu) * std::cyl_bessel_k(nu, z) / (std::pow(2, nu - 1) * std::tgamma(nu));
    }
  }
  return covariance;
}

/// Of the fields: on the meshes, or exactly if there are none.
Matrix dense_covariance(const Meshes& meshes, const Parameters& parameters, const Points& points,
                        const Matrix& first_in_time = {}) {
  Matrix sum(points.rows(), points.rows());
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    const MaternField field = matern_field(parameters, f);
    const Matrix part = meshes.empty() ? matern_covariance(field, points) : spde_covariance(*meshes[f], field, points);
    for (size_t k = 0; k < sum.values().size(); ++k)
      sum.values()[k] += part.values()[k] * (f > 0 || first_in_time.empty() ? 1 : first_in_time.values()[k]);
  }
  return sum;
}

/// Fails unless each draw is visited, once and in order.
std::vector<Sums> all_sums(Solver& solver, Draws draws) {
  std::vector<Sums> all;
  solver.sums(draws, [&all](size_t d, const Sums& sums) {
    EXPECT_EQ(d, all.size());
    all.push_back(sums);
  });
  EXPECT_EQ(all.size(), draws.size());
  all.resize(draws.size());
  return all;
}

class SolverTest : public testing::TestWithParam<Case> {
 protected:
  void SetUp() override {
    for (size_t f = 0; f < GetParam().fields && GetParam().spde; ++f) {
      meshes.push_back(
          std::make_shared<const Mesh>(generate_mesh({{1.3 + real(f), 3, Lattice::triangular, {}}, all, all.rows()})));
    }
    std::optional<SpdeOptions> spde = GetParam().spde;
    if (spde) spde->in_time = {GetParam().in_time};
    backend = GetParam().distributed ? make_distributed_backend(meshes, MPI_COMM_WORLD, spde->petsc)
              : spde                 ? make_spde_backend(meshes, *spde)
              : GetParam().vecchia   ? make_vecchia_backend(n)
                                     : make_exact_backend(GetParam().batching);
    // Uneven steps. Some targets fall between them, and beyond them.
    for (size_t i = 0; i < n && in_time(); ++i) sites.time.push_back(square(real(i % 3)));
    if (in_time()) places.time = {0, 1, 1, 2.5, 4, 6, 0};
    for (size_t i = 0; i < n && GetParam().known_errors; ++i) sites.known_sd.push_back(0.3 * real(i % 4));
    solver = backend->solver(sites, columns);
    Random random = test::stream(9);
    for (size_t d = 0; d < 11; ++d) {
      const double noise_sd = 0.1 + random.uniform();
      std::vector<MaternField> fields;
      for (size_t f = 0; f < GetParam().fields; ++f) {
        fields.push_back({{2 + 8 * random.uniform(), random.normal(), random.normal()}, 0.5 + random.uniform()});
        if (!GetParam().spde && d > 8) fields[f].smoothness = 0.2 * real(d);
        // Some draws share their correlations with the one before.
        if (d % 3 == 2) fields[f] = matern_field(draws[d - 1].scaled(1.5), f);
      }
      draws.push_back(placed_in_time(matern_parameters(fields, noise_sd), 2 + real(d)));
    }
  }

  static bool in_time() { return GetParam().in_time != InTime::constant; }

  static Parameters placed_in_time(const Parameters& timeless, double time_range) {
    if (!in_time()) return timeless;
    std::vector<Field> fields = {{.label = "a", .in_time = GetParam().in_time},
                                 {.label = "b", .in_time = InTime::constant}};
    fields.resize(timeless.field_count());
    Parameters result = CovarianceModel(fields, {timeless.noise_sd()}, {2, false, true}).fixed_part();
    for (size_t f = 0; f < fields.size(); ++f) result.copy_field(timeless, f, f);
    if (const Item item = result.layout().find(names::time_range)) result.set(item, time_range);
    return result;
  }

  /// Of the field, among the observations and then the targets.
  Matrix covariance(const Parameters& draw) const {
    const Vector time = stack(sites, places).time;
    const Item time_range = draw.layout().find(names::time_range);
    Matrix factors(time.size(), time.size());
    for (size_t k = 0; k < factors.values().size(); ++k) {
      const double lag = std::abs(time[k % time.size()] - time[k / time.size()]);
      factors.values()[k] = time_range != nullptr ? std::exp(-2 * lag / draw[time_range]) : lag == 0 ? 1 : 0;
    }
    return dense_covariance(meshes, draw, all, factors);
  }

  Cholesky observed(const Matrix& field, const Parameters& draw) const {
    Matrix s = field.row_block(0, n).transposed().row_block(0, n);
    for (size_t i = 0; i < n; ++i)
      s(i, i) += square(draw.noise_sd()) + (sites.known_sd.empty() ? 0 : square(sites.known_sd[i]));
    return Cholesky(s);
  }

  void expect_sums(const Sums& sums, const Cholesky& s) const {
    EXPECT_NEAR(sums.log_determinant, s.log_determinant(), 1e-8);
    test::expect_near(sums.gram.values(), cross(columns, s.solve(columns)).values(), 1e-8);
  }

  size_t n = GetParam().rows;
  Points points = test::uniform_points(n, 10, 1);
  Points targets = test::uniform_points(7, 10, 2);
  Points all = stack(points, targets);
  Sites sites{points};
  Sites places{targets};
  Matrix columns = test::normals(n, 3, 3);
  Meshes meshes;
  std::unique_ptr<Backend> backend;
  std::unique_ptr<Solver> solver;
  std::vector<Parameters> draws;
};

TEST_P(SolverTest, SumsAndPrecisionMatchDenseAlgebra) {
  size_t visits = 0;
  solver->sums(draws, [&](size_t d, const Sums& sums) {
    ++visits;
    expect_sums(sums, observed(covariance(draws[d]), draws[d]));
  });
  solver->precision(draws, [&](size_t d, const Sums& sums, const Precision& precision) {
    ++visits;
    const Cholesky s = observed(covariance(draws[d]), draws[d]);
    expect_sums(sums, s);
    test::expect_near(precision.solved.values(), s.solve(columns).values(), 1e-8);
    const Matrix inverse = s.solve(Matrix::identity(n));
    for (size_t i = 0; i < n; ++i) ASSERT_NEAR(precision.diagonal[i], inverse(i, i), 1e-7);
  });
  EXPECT_EQ(visits, 2 * draws.size());
}

TEST_P(SolverTest, KrigingMatchesDenseAlgebra) {
  size_t visits = 0;
  solver->kriger(places)->krige(draws, 2, 5, [&](size_t d, const Sums& sums, const Kriged& kriged) {
    ++visits;
    const Matrix field = covariance(draws[d]);
    const Cholesky s = observed(field, draws[d]);
    expect_sums(sums, s);
    const Matrix k = field.row_block(n + 2, 5).transposed().row_block(0, n);
    EXPECT_EQ(kriged.first, 2);
    test::expect_near(kriged.columns.values(), cross(k, s.solve(columns)).values(), 1e-8);
    const Matrix explained = cross(k, s.solve(k));
    for (size_t t = 0; t < 5; ++t) ASSERT_NEAR(kriged.variance[t], field(n + 2 + t, n + 2 + t) - explained(t, t), 1e-8);
  });
  EXPECT_EQ(visits, draws.size());
}

TEST_P(SolverTest, ADrawDoesNotDependOnItsCompanionsEvenIfTheyFail) {
  std::vector<Sums> alone;
  for (const Parameters& draw : draws) alone.push_back(all_sums(*solver, {&draw, 1})[0]);
  draws[0].set(draws[0].layout().item(names::range), not_a_number);
  draws[4].set(draws[4].layout().item(names::v1), 1e4);  // H overflows.
  const std::vector<Sums> together = all_sums(*solver, draws);
  for (size_t d = 0; d < draws.size(); ++d) {
    EXPECT_EQ(together[d].ok(), d != 0 && d != 4) << d;
    if (!together[d].ok()) continue;
    // Ranks add their shares up in the order in which they arrive.
    const double rounding = GetParam().distributed ? 1e-11 : 0;
    test::expect_near(Vector{together[d].log_determinant}, Vector{alone[d].log_determinant}, rounding);
    test::expect_near(together[d].gram.values(), alone[d].gram.values(), rounding);
  }
}

TEST_P(SolverTest, SimulationsHaveTheModelsCovariance) {
  // Each spread draw is a solve over all ranks.
  const size_t count = GetParam().distributed ? 600 : 3000;
  std::vector<Random> streams;
  for (size_t s = 0; s < count; ++s) streams.push_back(test::stream(s));
  const Matrix fields = backend->simulate(draws[0], places, streams);
  const Matrix found = multiply(fields, fields, Transpose::no, Transpose::yes);
  const Matrix expected = covariance(draws[0]);
  for (size_t i = 0; i < 7; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      const double error =
          std::sqrt((expected(n + i, n + i) * expected(n + j, n + j) + square(expected(n + i, n + j))) / real(count));
      EXPECT_NEAR(found(i, j) / real(count), expected(n + i, n + j), 4.5 * error);
    }
  }
}

std::vector<Case> cases() {
  std::vector<Case> all;
  const std::vector<std::pair<std::string, SpdeOptions>> sparse = {
      {"batched", {Factorisation::batched}},
      {"petsc", {Factorisation::petsc}},
      {"mumps", {Factorisation::petsc, {{"pc_factor_mat_solver_type", "mumps"}}}},
      {"supernodal", {Factorisation::supernodal}}};
  for (const size_t rows : {13, 61}) {
    for (const size_t fields : {1, 2}) {
      const std::string size = fmt::format("_{}_rows_{}_fields", rows, fields);
      all.push_back({"lanes" + size, std::nullopt, Batching::lanes, rows, fields});
      all.push_back({"lapack" + size, std::nullopt, Batching::none, rows, fields});
      all.push_back({"vecchia" + size, std::nullopt, Batching::none, rows, fields, false, true});
      for (const auto& [name, options] : sparse) all.push_back({name + size, options, Batching::none, rows, fields});
    }
  }
  for (Case each : std::vector(all)) {
    if (each.name.starts_with("mumps")) continue;
    each.name += "_known_errors";
    each.known_errors = true;
    if (each.fields == 1) all.push_back(each);
    each.in_time = each.rows == 13 ? InTime::independent : InTime::separable;
    each.name += "_in_time";
    all.push_back(each);
  }
  return all;
}

INSTANTIATE_TEST_SUITE_P(Each, SolverTest, testing::ValuesIn(cases()),
                         [](const auto& each) { return each.param.name; });

std::vector<Case> distributed_cases() {
  const SpdeOptions mumps{Factorisation::petsc, {{"pc_factor_mat_solver_type", "mumps"}}};
  return {{"one_field", mumps, Batching::none, 13, 1, true},
          {"two_fields", mumps, Batching::none, 61, 2, true},
          {"known_errors", mumps, Batching::none, 13, 1, true, false, true}};
}

INSTANTIATE_TEST_SUITE_P(MpiDistributed, SolverTest, testing::ValuesIn(distributed_cases()),
                         [](const auto& each) { return each.param.name; });

TEST(SpdeSolver, ApproachesTheExactCovarianceOnAFineMesh) {
  const Points points = test::uniform_points(10, 4, 4);
  const Matrix columns = test::normals(10, 1, 5);
  const Parameters parameters = matern_parameters({{{3, 0.4, -0.5}, 1.2}}, 0.3);
  const auto log_determinant = [&](const std::unique_ptr<Backend>& backend) {
    return all_sums(*backend->solver({points}, columns), {&parameters, 1})[0].log_determinant;
  };
  const auto on_mesh = [&](double edge) {
    return log_determinant(make_spde_backend(
        {std::make_shared<const Mesh>(generate_mesh({{edge, 8, Lattice::triangular, {}}, points, 10}))}, {}));
  };
  const double exact = log_determinant(make_exact_backend());
  const double error = std::abs(on_mesh(0.05) - exact);
  EXPECT_LT(error, 0.05);
  // The graded margin's share of the error falls as the square root of the edge, and the rest faster.
  EXPECT_LT(std::abs(on_mesh(0.025) - exact), error / std::sqrt(2));
}

/// On the meshes, or exactly if there are none.
void expect_dense_derivatives(Backend& backend, const Meshes& meshes, const Points& points, const Parameters& at,
                              const Vector& known_sd = {}) {
  constexpr double step = 1e-5;
  const size_t rows = points.rows();
  const Matrix columns = test::normals(rows, 3, 3);
  std::vector<Parameters> directions;
  std::vector<Item> items;
  for (const Item item : at.layout().held()) {
    if (item->role == Role::shape && !meshes.empty()) continue;
    directions.push_back(test::along(at, item, step));
    items.push_back(item);
  }
  const auto observed = [&](const Parameters& parameters) {
    Matrix covariance = dense_covariance(meshes, parameters, points);
    for (size_t i = 0; i < rows; ++i)
      covariance(i, i) += square(parameters.noise_sd()) + (known_sd.empty() ? 0 : square(known_sd[i]));
    return covariance;
  };
  const auto solver = backend.solver({points, {}, {}, known_sd}, columns);
  const Derivatives found = solver->derivatives(at, directions);

  const Cholesky s(observed(at));
  Matrix trend(rows, 2);
  Matrix response(rows, 1);
  std::copy_n(columns.data(), 2 * rows, trend.data());
  std::ranges::copy(columns.column(2), response.data());
  const Matrix fitted = multiply(trend, Cholesky(cross(trend, s.solve(trend))).solve(cross(trend, s.solve(response))));
  for (size_t i = 0; i < rows; ++i) response(i, 0) -= fitted(i, 0);
  Matrix moved(rows, directions.size());
  for (size_t d = 0; d < directions.size(); ++d) {
    const Matrix before = observed(test::moved(at, items[d], -step));
    Matrix change = observed(test::moved(at, items[d], step));
    EXPECT_NEAR(found.changes[d].log_determinant / step,
                (Cholesky(change).log_determinant() - Cholesky(before).log_determinant()) / (2 * step), 1e-5)
        << d;
    for (size_t k = 0; k < change.values().size(); ++k)
      change.values()[k] = (change.values()[k] - before.values()[k]) / (2 * step);
    const Matrix gram = cross(s.solve(columns), multiply(change, s.solve(columns)));
    for (size_t k = 0; k < 9; ++k) EXPECT_NEAR(found.changes[d].gram.values()[k] / step, -gram.values()[k], 1e-5) << d;
    const Matrix column = multiply(change, s.solve(response));
    std::ranges::copy(column.values(), moved.column(d).begin());
  }
  const Matrix information = cross(moved, s.solve(moved));
  for (size_t k = 0; k < information.values().size(); ++k)
    EXPECT_NEAR(found.information.values()[k] / square(step), information.values()[k], 1e-4) << k;

  // The inverses have used the factors up, and the same parameters must not find them remembered.
  test::expect_same(all_sums(*solver, {&at, 1})[0].gram.values(), found.sums.gram.values());
}

TEST(SpdeSolver, DerivativesMatchDenseAlgebra) {
  const Points points = test::uniform_points(70, 10, 1);
  Meshes meshes;
  for (const double edge : {1.1, 2.7})
    meshes.push_back(std::make_shared<const Mesh>(generate_mesh({{edge, 3}, points, points.rows()})));
  const auto backend = make_spde_backend(meshes, {Factorisation::supernodal});
  ASSERT_TRUE(backend->solver({points}, Matrix(70, 1))->has_derivatives());
  expect_dense_derivatives(*backend, meshes, points,
                           matern_parameters({{{3, 0.4, -0.5}, 1.2}, {{9, -0.2, 0.3}, 0.7}}, 0.3));
  const Matrix errors = test::uniform_points(70, 0.5, 6, 1);
  expect_dense_derivatives(*backend, meshes, points, matern_parameters({{{3, 0.4, -0.5}, 1.2}, {{9, 0, 0}, 0.7}}, 0.3),
                           {errors.values().begin(), errors.values().end()});
}

TEST(ExactSolver, HasADerivativeByTheNoiseWhereThatIsZero) {
  const Parameters at = matern_parameters({{{3, 0.4, -0.5}, 1.2, 0.5}}, 0);
  const Parameters noisy = test::moved(at, at.layout().item(names::noise_sd), 1e-8);
  const auto backend = make_exact_backend(Batching::none);
  const auto solver = backend->solver({test::uniform_points(30, 10, 1)}, test::normals(30, 1, 3));
  const Derivatives found = solver->derivatives(at, std::vector{noisy - at});
  const double change = all_sums(*solver, {&noisy, 1})[0].log_determinant - found.sums.log_determinant;
  EXPECT_NEAR(found.changes[0].log_determinant / change, 1, 1e-4);
}

TEST(ExactSolver, DerivativesMatchDenseAlgebra) {
  // Enough rows for three parts.
  expect_dense_derivatives(*make_exact_backend(Batching::none), {}, test::uniform_points(200, 17, 1),
                           matern_parameters({{{3, 0.4, -0.5}, 1.2, 0.4}, {{9, 0, 0}, 0.7, 2.3}}, 0.3));
}

TEST(PetscSettings, BadOnesAreRefused) {
  EXPECT_EQ(test::refusal([] { check_petsc_settings({{"pc_factor_mat_ordering_type", "rcm"}}); }), "(accepted)");
  EXPECT_TRUE(test::mentions(test::refusal([] {
                               check_petsc_settings({{"pc_factor_ordering", "rcm"}});
                             }),
                             "did not use"));
  EXPECT_TRUE(test::mentions(test::refusal([] {
                               check_petsc_settings({{"pc_factor_mat_ordering_type", "best"}});
                             }),
                             "best"));
  EXPECT_TRUE(test::mentions(test::refusal([] { check_petsc_settings({{"pc_type", "gamg"}}); }), "determinant"));
}

}  // namespace
}  // namespace whittle
