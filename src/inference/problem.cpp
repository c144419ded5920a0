#include "inference/problem.hpp"
#include <algorithm>
#include "geometry/sampled_extent.hpp"
#include "numerics/error.hpp"

namespace whittle {

namespace {

/// With more draws than this, each task takes whole draws.
constexpr size_t most_draws_by_parts = 24;

void pack(const Matrix& matrix, Vector& packed) {
  packed.insert(packed.end(), {real(matrix.rows()), real(matrix.columns())});
  append(packed, matrix.values());
}

void pack(const Sums& sums, Vector& packed) {
  packed.push_back(sums.log_determinant);
  pack(sums.gram, packed);
}

void pack(const Derivatives& derivatives, Vector& packed) {
  pack(derivatives.sums, packed);
  packed.push_back(real(derivatives.changes.size()));
  for (const Sums& change : derivatives.changes) pack(change, packed);
  for (const Matrix* each : {&derivatives.information, &derivatives.information_root, &derivatives.fisher})
    pack(*each, packed);
}

/// With no part that a scale could change.
std::vector<Likelihood> whole_likelihoods(const Vector& values) {
  std::vector<Likelihood> all;
  for (const double value : values) all.push_back({-2 * value, 0, 0});
  return all;
}

/// Reads what was packed, in that order.
struct Unpacker {
  std::span<const double> rest;

  double number() {
    const double first = rest[0];
    rest = rest.subspan(1);
    return first;
  }
  Matrix matrix() {
    const auto rows = static_cast<size_t>(number());
    Matrix result(rows, static_cast<size_t>(number()));
    for (double& x : result.values()) x = number();
    return result;
  }
  Sums sums() { return {number(), matrix()}; }
  Derivatives derivatives() {
    Derivatives result{sums()};
    result.changes.resize(static_cast<size_t>(number()));
    for (Sums& change : result.changes) change = sums();
    for (Matrix* each : {&result.information, &result.information_root, &result.fisher}) *each = matrix();
    return result;
  }
};

}  // namespace

Problem::Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd)
    : backend_(backend), sample_(std::move(sample)), regression_(sample_, coefficient_sd) {
  set_up();
}

Problem::Problem(Backend& backend, const Problem& other)
    : backend_(backend), sample_(other.sample_), regression_(other.regression_) {
  set_up();
}

void Problem::set_up() {
  if (sample_.family != nullptr) {
    laplace_ = std::make_unique<Laplace>(backend_, sample_, regression_);
  } else {
    solver_ = backend_.solver(sample_.sites, regression_.columns());
  }
}

std::unique_ptr<Solver> Problem::with_columns(const Parameters& at, const Matrix& columns) const {
  if (laplace_) return laplace_->latent().given(known_sd_at(at), columns);
  std::unique_ptr<Solver> solver = backend_.solver(sample_.sites, columns);
  if (LocalApproximation* own = solver->local()) own->follow(local()->anchor().value_or(at));
  return solver;
}

void Problem::fail_to_evaluate(std::string_view where) const {
  if (!laplace_) fail<NumericalError>("the covariance is singular {}: {}", where, singular_remedy);
  fail<NumericalError>(
      "the linear predictor has no mode {}. Check that any offset is a logarithm, and that any fixed sd is on the "
      "scale "
      "of the link",
      where);
}

const Box& Problem::core() const {
  if (!core_) core_ = core_box(sample_.sites.points);
  return *core_;
}

std::vector<Likelihood> Problem::likelihoods(Draws draws, Criterion criterion) const {
  if (laplace_) return whole_likelihoods(laplace_->rough_likelihoods(draws));
  std::vector<Likelihood> result(draws.size());
  solver_->sums(draws, [&](size_t d, const Sums& sums) { result[d] = regression_.likelihood(sums, criterion); });
  return result;
}

std::vector<Likelihood> Problem::likelihoods(const Team& team, std::string_view label, Draws draws,
                                             Criterion criterion) const {
  if (laplace_) return whole_likelihoods(laplace_->likelihoods(team, label, draws, criterion));
  std::vector<Likelihood> result;
  // The ranks that will share the derivatives at a lone point all need its factors, so all make them now.
  if (solver_->local() != nullptr || (draws.size() == 1 && solver_->has_derivatives())) {
    for (const Sums& sums : shared_sums(team, label, draws)) result.push_back(regression_.likelihood(sums, criterion));
    return result;
  }
  const std::vector<Draws> parts = tasks(draws);
  const Vector values = team.gather({label, parts.size(), fingerprint(draws)}, [&](size_t task) {
    Vector packed;
    for (const Likelihood& each : likelihoods(parts[task], criterion)) {
      packed.insert(packed.end(), {each.log_determinant, each.quadratic, each.degrees});
    }
    return packed;
  });
  for (size_t k = 0; k < values.size(); k += 3) result.push_back({values[k], values[k + 1], values[k + 2]});
  return result;
}

std::vector<Derivatives> Problem::derivatives(const Team& team, std::string_view label, Draws points,
                                              const std::vector<std::vector<Parameters>>& directions) const {
  if (points.empty()) return {};
  LocalApproximation* own = local();
  if (own != nullptr && !own->anchor()) own->follow(points[0]);
  // Parts would repeat a factorisation on each rank, which several points need not.
  const bool by_parts = own != nullptr || points.size() == 1;
  const auto work = [&](size_t task) {
    Vector packed;
    if (!by_parts) pack(solver_->derivatives(points[task], directions[task]), packed);
    for (size_t k = 0; by_parts && k < points.size(); ++k)
      pack(solver_->of_part(points[k], directions[k], task), packed);
    return packed;
  };
  std::vector<Derivatives> totals;
  team.run({label, by_parts ? solver_->parts() : points.size(),
            ~fingerprint(points) + static_cast<std::uint32_t>(1 + directions[0].size())},
           work, [&](size_t task, std::span<const double> packed) {
             Unpacker found{packed};
             for (size_t k = 0; !found.rest.empty(); ++k) {
               if (by_parts && task > 0) {
                 totals[k] += found.derivatives();
               } else {
                 totals.push_back(found.derivatives());
               }
             }
           });
  for (Derivatives& total : totals) total.complete();
  return totals;
}

std::vector<Sums> Problem::shared_sums(const Team& team, std::string_view label, Draws draws) const {
  std::vector<Sums> all;
  if (draws.size() <= most_draws_by_parts) {
    for (Derivatives& found : derivatives(team, label, draws, std::vector<std::vector<Parameters>>(draws.size())))
      all.push_back(std::move(found.sums));
    return all;
  }
  if (!solver_->local()->anchor()) solver_->local()->follow(draws[0]);
  const std::vector<Draws> parts = tasks(draws);

  team.run(
      {label, parts.size(), fingerprint(draws)},
      [&](size_t task) {
        Vector packed;
        solver_->sums(parts[task], [&packed](size_t /*draw*/, const Sums& sums) { pack(sums, packed); });
        return packed;
      },
      [&all](size_t /*task*/, std::span<const double> packed) {
        for (Unpacker found{packed}; !found.rest.empty();) all.push_back(found.sums());
      });
  return all;
}

void Problem::share_sums(const Team& team, Draws draws) const {
  if (LocalApproximation* own = laplace_ ? nullptr : local())
    own->remember(draws, shared_sums(team, "evaluating", draws));
}

std::vector<Draws> Problem::tasks(Draws draws) const {
  std::vector<Draws> parts;
  for (size_t first = 0, last = 0; first < draws.size(); first = last) {
    for (size_t factorisations = 0; last < draws.size(); ++last) {
      const bool shared =
          last > first && solver_ && solver_->shares_factorisations() && draws[last].same_correlations(draws[last - 1]);
      if (!shared && factorisations++ == draws_per_task()) break;
    }
    parts.push_back(draws.subspan(first, last - first));
  }
  return parts;
}

}  // namespace whittle
