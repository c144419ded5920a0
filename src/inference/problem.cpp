#include "inference/problem.hpp"
#include <algorithm>

namespace whittle {

namespace {

/// With more draws than this, each task takes whole draws.
constexpr size_t most_draws_by_parts = 24;

/// Calls `visit` on every number of some derivatives, in one order.
template <class Visit>
void for_each_number(Derivatives& derivatives, const Visit& visit) {
  const auto of_sums = [&visit](Sums& sums) {
    visit(sums.log_determinant);
    std::ranges::for_each(sums.gram.values(), visit);
  };
  of_sums(derivatives.sums);
  std::ranges::for_each(derivatives.changes, of_sums);
  std::ranges::for_each(derivatives.fisher.values(), visit);
}

Derivatives zero_derivatives(size_t columns, size_t directions) {
  const Sums zero{0, Matrix(columns, columns)};
  return {zero, std::vector(directions, zero), {}, Matrix(directions, directions)};
}

}  // namespace

Problem::Problem(Backend& backend, Sample sample, std::optional<double> coefficient_sd)
    : backend_(backend),
      sample_(std::move(sample)),
      regression_(sample_, coefficient_sd),
      solver_(backend.solver(sample_.sites, regression_.columns())) {}

std::vector<Likelihood> Problem::likelihoods(Draws draws, Criterion criterion) const {
  std::vector<Likelihood> result(draws.size());
  solver_->sums(draws, [&](size_t d, const Sums& sums) { result[d] = regression_.likelihood(sums, criterion); });
  return result;
}

std::vector<Likelihood> Problem::likelihoods(const Team& team, std::string_view label, Draws draws,
                                             Criterion criterion) const {
  std::vector<Likelihood> result;
  if (solver_->local() != nullptr) {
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

std::vector<Derivatives> Problem::shared_derivatives(const Team& team, std::string_view label, Draws points,
                                                     const std::vector<std::vector<Parameters>>& directions) const {
  if (points.empty()) return {};
  LocalApproximation& local = *solver_->local();
  if (!local.anchor()) local.follow(points[0]);
  std::vector<Derivatives> totals;
  for (const auto& own : directions) totals.push_back(zero_derivatives(regression_.terms() + 1, own.size()));
  team.run(
      {label, local.parts(), fingerprint(points) + static_cast<std::uint32_t>(directions[0].size())},
      [&](size_t part) {
        Vector packed;
        for (size_t k = 0; k < points.size(); ++k) {
          Derivatives found = local.of_part(points[k], directions[k], part);
          for_each_number(found, [&packed](double x) { packed.push_back(x); });
        }
        return packed;
      },
      [&totals](size_t /*part*/, std::span<const double> packed) {
        const double* next = packed.data();
        for (Derivatives& total : totals) for_each_number(total, [&next](double& x) { x += *next++; });
      });
  return totals;
}

std::vector<Sums> Problem::shared_sums(const Team& team, std::string_view label, Draws draws) const {
  std::vector<Sums> all;
  if (draws.size() <= most_draws_by_parts) {
    for (Derivatives& found :
         shared_derivatives(team, label, draws, std::vector<std::vector<Parameters>>(draws.size())))
      all.push_back(std::move(found.sums));
    return all;
  }
  if (!solver_->local()->anchor()) solver_->local()->follow(draws[0]);
  const std::vector<Draws> parts = tasks(draws);
  const size_t columns = regression_.terms() + 1;
  team.run(
      {label, parts.size(), fingerprint(draws)},
      [&](size_t task) {
        Vector packed;
        solver_->sums(parts[task], [&packed](size_t /*draw*/, const Sums& sums) {
          packed.push_back(sums.log_determinant);
          append(packed, sums.gram.values());
        });
        return packed;
      },
      [&](size_t /*task*/, std::span<const double> packed) {
        for (; !packed.empty(); packed = packed.subspan(1 + columns * columns))
          std::copy_n(&packed[1], columns * columns,
                      all.emplace_back(Sums{packed[0], Matrix(columns, columns)}).gram.data());
      });
  return all;
}

void Problem::share_sums(const Team& team, Draws draws) const {
  if (LocalApproximation* local = solver_->local()) local->remember(draws, shared_sums(team, "evaluating", draws));
}

std::vector<Draws> Problem::tasks(Draws draws) const {
  std::vector<Draws> parts;
  for (size_t first = 0, last = 0; first < draws.size(); first = last) {
    for (size_t factorisations = 0; last < draws.size(); ++last) {
      const bool shared =
          last > first && solver_->shares_factorisations() && draws[last].same_correlations(draws[last - 1]);
      if (!shared && factorisations++ == solver_->draws_per_task()) break;
    }
    parts.push_back(draws.subspan(first, last - first));
  }
  return parts;
}

}  // namespace whittle
