#include "inference/gaussian_marginal.hpp"

#include "numerics/error.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

/// With more draws than this, each task takes whole draws.
constexpr size_t most_draws_by_parts = 24;

class GaussianMarginal final : public Marginal {
 public:
  using Marginal::Marginal;

  std::vector<Likelihood> likelihoods(Draws draws, Criterion criterion) const override {
    std::vector<Likelihood> result(draws.size());
    solver_->sums(draws, [&](size_t d, const Sums& sums) { result[d] = regression().likelihood(sums, criterion); });
    return result;
  }

  std::vector<Likelihood> likelihoods(const Team& team, std::string_view label, Draws draws,
                                      Criterion criterion) const override {
    // The ranks that will share the derivatives at a lone point all need its factors, so all make them now.
    if (is_local() || (draws.size() == 1 && solver_->has_derivatives())) {
      std::vector<Likelihood> result;
      for (const Sums& sums : shared_sums(team, label, draws))
        result.push_back(regression().likelihood(sums, criterion));
      return result;
    }
    const std::vector<Draws> parts = tasks(draws);
    return team.gather({label, parts.size(), fingerprint(draws)},
                       [&](size_t task) { return likelihoods(parts[task], criterion); });
  }

  Gradients gradients() const override {
    return solver_->has_derivatives() ? Gradients::analytic : Gradients::by_differences;
  }

  std::vector<Derivatives> derivatives(const Team& team, std::string_view label, Draws points,
                                       const std::vector<std::vector<Parameters>>& directions) const override {
    if (points.empty()) return {};
    if (!anchor()) follow(points[0]);
    // Parts would repeat a factorisation on each rank, which several points need not.
    const bool by_parts = is_local() || points.size() == 1;
    const auto work = [&](size_t task) {
      std::vector<Derivatives> found;
      if (!by_parts) found.push_back(solver_->derivatives(points[task], directions[task]));
      for (size_t k = 0; by_parts && k < points.size(); ++k)
        found.push_back(solver_->of_part(points[k], directions[k], task));
      return found;
    };
    std::vector<Derivatives> totals =
        team.gather({label, by_parts ? solver_->parts() : points.size(),
                     ~fingerprint(points) + static_cast<std::uint32_t>(1 + directions[0].size())},
                    work);
    for (size_t k = points.size(); k < totals.size(); ++k) totals[k % points.size()] += totals[k];
    totals.resize(points.size());
    for (Derivatives& total : totals) total.complete();
    return totals;
  }

  Sketch sketch(const Parameters& at) const override {
    if (at.field_count() == 0 || !sample().sites.terms.bases.empty()) return nullptr;
    static const std::unique_ptr<Backend> exact = make_exact_backend();
    std::unique_ptr<Solver> solver =
        (solver_->has_exact_stand_in() ? *exact : sketching_backend()).solver(sample().sites, regression().columns());
    if (LocalApproximation* own = solver->local()) own->follow(at);
    return sketch_by(std::move(solver));
  }

  void fail_to_evaluate(std::string_view where) const override {
    fail<NumericalError>("the covariance is singular {}: {}", where, singular_remedy);
  }

  GaussianRows gaussian_at(const Parameters& /*at*/) const override {
    return {predicting_ ? *predicting_ : *solver_, regression().columns(), sample().sites.known_sd};
  }

  std::unique_ptr<Solver> with_columns(const Parameters& at, const Matrix& columns) const override {
    if (predictor_) return predictor_->for_predictions(known_sd(), columns);
    std::unique_ptr<Solver> solver = backend().solver(sample().sites, columns);
    if (LocalApproximation* own = solver->local()) own->follow(anchor().value_or(at));
    return solver;
  }

  Solver* common_solver() const override { return solver_.get(); }

  void share_sums(const Team& team, Draws draws) const override {
    if (is_local() && !predictor_) local()->remember(draws, shared_sums(team, "evaluating", draws));
  }

  void prepare_predictions(const Parameters& estimate) const override {
    predicting_.reset();
    predictor_ = backend().predictor(sample().sites, estimate);
    if (!predictor_) return;
    predicting_ = predictor_->for_predictions(known_sd(), regression().columns());
    if (trend_at(estimate)) return;
    // It has broken down, and the plainer solver may not.
    predicting_.reset();
    predictor_.reset();
  }

 private:
  LocalApproximation* local() const override { return solver_->local(); }

  Vector known_sd() const {
    Vector sds = sample().sites.known_sd;
    sds.resize(sample().rows());
    return sds;
  }

  std::vector<Sums> shared_sums(const Team& team, std::string_view label, Draws draws) const {
    if (draws.size() <= most_draws_by_parts) {
      std::vector<Sums> all;
      for (Derivatives& found : derivatives(team, label, draws, std::vector<std::vector<Parameters>>(draws.size())))
        all.push_back(std::move(found.sums));
      return all;
    }
    if (!anchor()) follow(draws[0]);
    const std::vector<Draws> parts = tasks(draws);
    return team.gather({label, parts.size(), fingerprint(draws)}, [&](size_t task) {
      std::vector<Sums> found;
      solver_->sums(parts[task], [&found](size_t /*draw*/, const Sums& sums) { found.push_back(sums); });
      return found;
    });
  }

  std::unique_ptr<Solver> solver_ = backend().solver(sample().sites, regression().columns());
  // Null unless the backend has a predictor.
  mutable std::unique_ptr<LatentSolver> predictor_;
  mutable std::unique_ptr<Solver> predicting_;
};

}  // namespace

std::unique_ptr<Marginal> make_gaussian_marginal(Backend& backend, Sample sample, Regression regression) {
  return std::make_unique<GaussianMarginal>(backend, std::move(sample), std::move(regression));
}

}  // namespace whittle
