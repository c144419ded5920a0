#include "solver/vecchia/vecchia.hpp"

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "inference/marginal.hpp"
#include "linalg/dense.hpp"
#include "solver/exact/exact.hpp"
#include "support.hpp"

namespace whittle {
namespace {

struct Case {
  std::string name;
  std::vector<Field> fields;
  Space space;
};

/// Clustered, at a few times, with places that repeat and known errors that some of those share.
Sites awkward_sites(size_t count, const Space& space) {
  Sites sites{stack(test::uniform_points(count / 2, 3, 1, space.dimensions),
                    test::uniform_points(count / 4, 0.05, 2, space.dimensions))};
  sites.points = stack(sites.points, sites.points.row_block(0, count / 4));
  for (size_t i = 0; i < sites.rows(); ++i) {
    if (space.has_time) sites.time.push_back(0.7 * real(i % 4));
    sites.known_sd.push_back(i % 7 < 2 ? 0.2 : 0.0);
  }
  return sites;
}

std::vector<Parameters> each_direction(const Parameters& at) {
  std::vector<Parameters> directions;
  for (const Item item : at.layout().held()) directions.push_back(test::along(at, item, 1));
  return directions;
}

class VecchiaSolver : public testing::TestWithParam<Case> {
 protected:
  CovarianceModel model{GetParam().fields, {}, GetParam().space};
  Parameters at = test::somewhere(model, 4);
  std::vector<Parameters> directions = each_direction(at);
  Sites sites = awkward_sites(48, GetParam().space);
  Matrix columns = test::normals(48, 3, 3);
};

TEST_P(VecchiaSolver, WithAllNeighboursHasTheExactDerivativesAndInformation) {
  const Derivatives found = make_vecchia_backend(47)->solver(sites, columns)->derivatives(at, directions);
  const Derivatives exact = make_exact_backend(Batching::none)->solver(sites, columns)->derivatives(at, directions);
  EXPECT_NEAR(found.sums.log_determinant, exact.sums.log_determinant, 1e-8);
  test::expect_near(found.sums.gram.values(), exact.sums.gram.values(), 1e-8);
  Matrix covariance = cross_covariance(at, sites, sites);
  add_noise(at, sites, covariance);
  const Cholesky factor(covariance);
  std::vector<Matrix> whitened;
  for (size_t j = 0; j < directions.size(); ++j) {
    EXPECT_NEAR(found.changes[j].log_determinant, exact.changes[j].log_determinant, 1e-7) << j;
    test::expect_near(found.changes[j].gram.values(), exact.changes[j].gram.values(), 1e-7);
    Matrix change(48, 48);
    field_covariance_derivative(at, directions[j], sites, change);
    for (size_t i = 0; i < 48; ++i) {
      change(i, i) += directions[j].noise_sd();
      for (size_t k = 0; k < i; ++k) change(k, i) = change(i, k);
    }
    whitened.push_back(factor.whiten(factor.whiten(change).transposed()));
    for (size_t k = 0; k <= j; ++k)
      test::expect_near(Vector{found.fisher(j, k)}, Vector{dot(whitened[j].values(), whitened[k].values()) / 2}, 1e-7);
  }
}

TEST_P(VecchiaSolver, WithFewNeighboursHasTheDerivativesOfItsOwnSums) {
  constexpr double step = 1e-5;
  const auto backend = make_vecchia_backend(5);
  const auto solver = backend->solver(sites, columns);
  const Derivatives found = solver->derivatives(at, directions);
  for (const Item item : at.layout().held()) {
    const Sums before = solver->derivatives(test::moved(at, item, -step), {}).sums;
    const Sums after = solver->derivatives(test::moved(at, item, step), {}).sums;
    Vector differences = {(after.log_determinant - before.log_determinant) / (2 * step)};
    for (size_t k = 0; k < 9; ++k)
      differences.push_back((after.gram.values()[k] - before.gram.values()[k]) / (2 * step));
    Vector changes = {found.changes[item->slot].log_determinant};
    append(changes, found.changes[item->slot].gram.values());
    test::expect_near(changes, differences, 1e-5);
  }
}

std::vector<Case> cases() {
  const auto nested = [](InTime in_time) {
    return std::vector<Field>{{.label = "a", .in_time = in_time},
                              {.label = "b", .covariance = cauchy(), .in_time = InTime::constant}};
  };
  return {{"line", {{.covariance = spherical()}}, {1}},
          {"plane", {{.label = "a"}, {.label = "b", .covariance = gaussian()}}, {2}},
          {"ellipsoid", {{.anisotropy = true}}, {3, false, true}},
          {"inputs", {{.lengths = Lengths::per_input}}, {5}},
          {"metric", nested(InTime::metric), {2, false, true}},
          {"separable", nested(InTime::separable), {2, false, true}},
          {"independent", nested(InTime::independent), {3, true, true}}};
}

INSTANTIATE_TEST_SUITE_P(Each, VecchiaSolver, testing::ValuesIn(cases()),
                         [](const auto& each) { return each.param.name; });

TEST(VecchiaSolverOrder, FollowsTheMetric) {
  // Under a ratio of 100, the nearest places on the map are not those that screen the rest.
  const Sites sites{test::uniform_points(600, 10, 1)};
  const Matrix columns = test::normals(600, 1, 2);
  const auto with_ratio = [](double ratio) {
    return CovarianceModel({{.fix = {{"range", 3}, {"ratio", ratio}, {"angle", 35}}}}, {0.05}).fixed_part();
  };
  const Parameters thin = with_ratio(100);
  const double exact = make_exact_backend()->solver(sites, columns)->derivatives(thin, {}).sums.log_determinant;
  const auto backend = make_vecchia_backend(20);
  const auto solver = backend->solver(sites, columns);
  // Half the excess of the log determinant is the Kullback-Leibler divergence.
  const auto divergence = [&] { return (solver->derivatives(thin, {}).sums.log_determinant - exact) / 2; };
  EXPECT_TRUE(solver->local()->follow(with_ratio(1)));
  EXPECT_FALSE(solver->local()->follow(with_ratio(1.1)));
  const double astray = divergence();
  EXPECT_TRUE(solver->local()->follow(thin));
  EXPECT_GT(divergence(), 0);
  EXPECT_LT(divergence(), astray / 50);
}

TEST(MpiVecchiaSolver, GivesTheSameBitsWhenRanksShareTheRows) {
  const CovarianceModel model({{}}, {}, {2, false, true});
  const Parameters at = test::somewhere(model, 4);
  const Matrix response = test::normals(1500, 1, 3);
  const Sample sample{awkward_sites(1500, model.space()),
                      {response.values().begin(), response.values().end()},
                      Matrix(1500, 1, 1),
                      {"1"},
                      Matrix::identity(1)};
  const auto backend = make_vecchia_backend(12);
  Monitor monitor;
  const Derivatives shared =
      Marginal::of(*backend, sample)
          ->derivatives(Team(Communicator(MPI_COMM_WORLD), monitor), "", {&at, 1}, {each_direction(at)})[0];
  const auto alone = Marginal::of(*backend, sample);
  const Derivatives own = alone->common_solver()->derivatives(at, each_direction(at));
  ASSERT_GT(alone->common_solver()->parts(), 3);
  EXPECT_EQ(shared.sums.log_determinant, own.sums.log_determinant);
  test::expect_same(shared.fisher.values(), own.fisher.values());
  for (size_t j = 0; j < own.changes.size(); ++j)
    test::expect_same(shared.changes[j].gram.values(), own.changes[j].gram.values());
}

}  // namespace
}  // namespace whittle
