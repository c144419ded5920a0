#include "model/pace.hpp"

#include <algorithm>

#include "inference/search/starts.hpp"
#include "numerics/simd.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

constexpr size_t most_rows = 1200;
constexpr double seconds_to_measure = 0.05;

}  // namespace

Kernel::Kernel(const PreparedModel& model)
    : solver(model.model().fields.empty() ? nullptr : model.solver().type),
      factorisation(model.solver().plan->resolved(model.options().solver).factorisation),
      rows(solver == nullptr ? Kernel().rows : std::clamp<size_t>(model.rows(), 10, most_rows)) {}

double measure_pace(const Kernel& kernel) {
  Random random({}, Purpose::locations);
  Sample sample{{Points(kernel.rows, 2)}, Vector(kernel.rows), Matrix(kernel.rows, 0), {}, {}};
  for (double& x : sample.sites.points.values()) x = random.uniform();
  for (double& value : sample.response) value = random.normal();
  const PreparedModel model({}, {.solver = {kernel.solver, kernel.factorisation}}, {kernel.rows, sample.sites.points});
  SolverPlan& plan = *model.solver().plan;
  const std::unique_ptr<Marginal> marginal = Marginal::of(plan.backend(), sample);
  const std::vector<Parameters> draws =
      candidate_starts(model.covariance(), *marginal, std::max<size_t>(2, marginal->draws_per_task()));
  // The first call sets the solver up.
  marginal->likelihoods(Draws(draws).last(1), Criterion::ml);
  double best = infinity;
  for (const Stopwatch total; std::isinf(best) || total.seconds() < seconds_to_measure;) {
    const Stopwatch clock;
    marginal->likelihoods(draws, Criterion::ml);
    best = std::min(best, clock.seconds());
  }
  return best / real(draws.size()) / plan.cost(kernel.rows, 0).seconds;
}

}  // namespace whittle
